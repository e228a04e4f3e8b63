"""Plays episodes in batches. Episode i depends on the seed and i alone."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_env.core.arrays import Array, Floats
from ai_economist_env.core.checks import rates_from, whole_number
from ai_economist_env.core.economy import EconomySettings, by_skill
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.protocols import LearningPlanner, Planner, PlannerView, Workers
from ai_economist_env.records import Record, Recorder, fits_a_record
from ai_economist_env.registry import make_economy
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation import measures
from ai_economist_lab.evaluation.cores import OnShare, Task, code_in, run_tasks, twin
from ai_economist_lab.notes import Aside

MAX_EPISODES = 100_000
WARM_UP_ROUNDS, _WARM_UP_WORKERS = 10, 64
_STEADY = 0.02  # the most that the rates of a settled planner move

# Episodes are played in parts, whose sizes never depend on the number of cores.
WORKERS_PER_PART, _FEWEST_WORKERS_PER_PART, _ENOUGH_PARTS = 1024, 128, 16
_MOST_NUMBERS_BY_PERIOD, _MOST_ROWS_BY_WORKER = 2_000_000, 100_000

# Purposes that need seeds other than those on which planners are scored.
WARM_UP, ADAPTATION, SEARCH, AUDIT, RATE_CHANGES = 1, 2, 3, 4, 100

NO_TAX = TaxSchedule([0], [0])


@dataclass(frozen=True)
class Periods:
    """The first episodes period by period: all of them, unless that would take much memory."""

    rates: Floats  # (episodes, periods, brackets)
    incomes: Floats  # (episodes, taxed periods, workers by rising skill)


@dataclass(frozen=True, repr=False)
class Episodes:
    """Every array has one row for each episode. With several `runs`, a row is their mean."""

    outcomes: dict[str, Floats]
    by_skill: dict[str, Floats]  # (episodes, skill groups)
    rates: Floats  # (episodes, brackets), the mean over taxed periods
    first: Record | None = None
    periods: Periods | None = None
    runs: tuple["Episodes", ...] = ()  # the same episodes under each training seed
    by_worker: dict[str, Floats] = field(default_factory=dict)  # (first episodes, workers)
    cutoffs: tuple[float, ...] = ()

    @classmethod
    def pooled(cls, runs: Sequence["Episodes"]) -> "Episodes":
        """The training seeds of one method. `first` is the first one's."""
        if len(runs) == 1:
            return runs[0]
        return replace(_combined(runs, lambda each: np.mean(each, axis=0)), runs=tuple(runs))

    def __getitem__(self, metric: str) -> Estimate:
        return Estimate.of_runs(self._by_run(metric))

    def minus(self, other: "Episodes", metric: str) -> Estimate:
        """The paired difference from episodes on the same seeds."""
        return Estimate.of_runs(self._by_run(metric), other._by_run(metric))

    def change_from(self, before: "Episodes", metric: str) -> Estimate:
        """As `minus`, where both are of the same training seeds."""
        return Estimate.of_runs(self._by_run(metric) - before._by_run(metric))

    def __repr__(self) -> str:
        return f"<{len(self.rates):,} episodes>"

    def _by_run(self, metric: str) -> Floats:
        return np.array([run.outcomes[metric] for run in self.runs or [self]])


class WarmUp(NamedTuple):
    """What a planner learned from before it was frozen, and whether its rates had come to rest."""

    episodes: int = 0
    settled: bool = True

    def caveats(self, label: str) -> Iterator[str]:
        learned = f"{label} first learned from {self.episodes:,} other episodes"
        if not self.settled:
            yield (
                f"{learned}, and had not settled, so its score depends on when it was frozen. "
                "Take it from a run, or give it more rounds of --warm-up."
            )
        elif self.episodes:
            yield Aside(f"{learned}. Its rates hardly moved in the second half, but may drift on.")


class Frozen:
    """A learning planner that learns no more, so that its episodes are independent."""

    def __init__(self, planner: Planner) -> None:
        self.planner = planner

    def set_rates(self, view: PlannerView) -> ArrayLike:
        return rates_from(self.planner, view)

    def twin(self) -> "Frozen | None":
        planner = twin(self.planner)
        return None if planner is None else Frozen(planner)


@dataclass(frozen=True)
class Match:
    """Episodes 0 to `episodes` − 1 of `seed`, each `repeats` times in a row."""

    planner: Planner | TaxSchedule
    workers: Workers
    config: EconomySettings
    episodes: int
    seed: int
    record: bool = False  # the first episode in full, if it fits
    repeats: int = 1
    by_role: bool = False  # each role's utility and return are outcomes too
    discount: float = 1  # of those returns, per step
    rates: Callable[[Array, int], Floats] | None = None
    """(rows of the result, period) -> their rates, in place of a fixed `planner`'s."""


def checked_episodes(episodes: int, name: str = "episodes") -> int:
    if whole_number(episodes, name, 1) > MAX_EPISODES:
        raise InputError(f"{name}: {episodes:,} are more than the limit of {MAX_EPISODES:,}")
    return int(episodes)


def other_seed(seed: int, *purpose: int) -> int:
    """A seed for `purpose` that follows from `seed`, and has other episodes."""
    return int(np.random.SeedSequence(seed, spawn_key=purpose).generate_state(1)[0] >> 1)


def play_matches(matches: Sequence[Match], on_share: OnShare | None = None) -> list[Episodes]:
    """All at once, on every core."""
    tasks = [_tasks(match) for match in matches]
    parts = iter(run_tasks([task for some in tasks for task in some], on_share))
    return [_combined(list(islice(parts, len(some))), np.concatenate) for some in tasks]


def play_schedules(
    rates: Floats,
    workers: Workers,
    config: EconomySettings,
    episodes: int,
    seed: int,
    metric: str,
    on_share: OnShare | None = None,
) -> Floats:
    """`metric` (schedules, episodes) on common seeds. A schedule may have a row for each period."""

    def rates_of(rows: Array, period: int) -> Floats:
        return np.asarray((rates[:, period] if rates.ndim == 3 else rates)[rows % len(rates)])

    match = Match(NO_TAX, workers, config, episodes, seed, repeats=len(rates), rates=rates_of)
    [played] = play_matches([match], on_share)
    return played.outcomes[metric].reshape(episodes, len(rates)).T


def warm_up(
    planner: LearningPlanner,
    workers: Workers,
    config: EconomySettings,
    rounds: int,
    seed: int,
    on_share: OnShare | None = None,
) -> WarmUp:
    """Let the planner learn on seeds of its own, and see whether its rates still moved after half.

    The median bracket counts, since Saez's rate leaps in one that few incomes reach.
    """
    count = max(_WARM_UP_WORKERS // config.workers.count, 1)
    match = Match(planner, workers, config, rounds * count, other_seed(seed, WARM_UP))

    def told(done: int, share: float) -> None:
        if on_share:
            on_share((done + share) / rounds)

    rates = [
        _play_part(match, rows, partial(told, done)).rates.mean(axis=0)
        for done, rows in enumerate(np.arange(rounds * count).reshape(rounds, count))
    ]
    if rounds == 1 or getattr(planner, "needs_data", False):
        return WarmUp(rounds * count, settled=False)
    if not rounds:  # it has learned elsewhere
        return WarmUp()
    change = np.median(np.abs(rates[-1] - rates[rounds // 2 - 1]))
    return WarmUp(rounds * count, bool(change <= _STEADY))


def can_share_cores(planner: object, workers: Workers, config: EconomySettings) -> bool:
    """Users' own code runs in the caller's thread alone."""
    return not (code_in(config) or twin(planner) is None or twin(workers) is None)


def _tasks(match: Match) -> list[Task[Episodes]]:
    total, count = match.episodes * match.repeats, match.config.workers.count
    learns = isinstance(match.planner, LearningPlanner)
    anywhere = not learns and can_share_cores(match.planner, match.workers, match.config)
    size = WORKERS_PER_PART
    if anywhere:
        size = min(size, max(total * count // _ENOUGH_PARTS, _FEWEST_WORKERS_PER_PART))

    def work(rows: Array, on_share: OnShare) -> Episodes:
        own = match
        if anywhere:
            planner, workers = twin(match.planner), twin(match.workers)
            own = replace(match, planner=planner or match.planner, workers=workers or match.workers)
        return _play_part(own, rows, on_share)

    parts = np.array_split(np.arange(total), -(-total // max(size // count, 1)))
    return [Task(partial(work, rows), len(rows), anywhere) for rows in parts]


def _play_part(match: Match, rows: Array, on_share: OnShare) -> Episodes:
    """World i plays row `rows[i]` of the match."""
    config, workers, numbers = match.config, match.workers, rows // match.repeats
    worlds = make_economy(config, len(rows), match.planner, auto_reset=False)
    period = config.tax.period
    if match.rates:
        worlds.set_rates(match.rates(rows, 0))
    observation, _ = worlds.reset(match.seed, first_world=numbers)
    workers.reset(worlds, match.seed)
    recorded = match.record and not rows[0] and fits_a_record(worlds)
    recorder = Recorder(cast(Any, worlds)) if recorded else None
    ledger = measures.TaxLedger(np.array(config.tax.cutoffs), len(rows), worlds.num_workers)
    log = _blank_periods(config, rows)
    kept = len(log.rates)
    order = by_skill(worlds.outcomes())[:kept]
    returns = np.zeros((len(rows), worlds.num_workers))
    for step in range(config.episode_length):
        number, within = divmod(step, period)
        if match.rates and not within:
            worlds.set_rates(match.rates(rows, number))
        observation, rewards = worlds.step(workers.act(observation))[:2]
        if match.by_role:
            returns += match.discount**step * rewards
        if recorder:
            recorder.capture()
        if not within:
            log.rates[:, number] = worlds.rates[:kept]
        if within == period - 1:
            incomes = worlds.outcomes()["last_income"]
            ledger.enter(incomes, worlds.rates)
            log.incomes[:, number] = np.take_along_axis(incomes[:kept], order, 1)
        if step % 50 == 49:
            on_share((step + 1) / config.episode_length)
    final = worlds.outcomes()
    accounts = measures.accounts(final, ledger)
    early = rows < _MOST_ROWS_BY_WORKER // worlds.num_workers
    return Episodes(
        measures.outcomes(final, config)
        | (measures.by_role(final, returns) if match.by_role else {}),
        {name: measures.group_means(values) for name, values in accounts.items()},
        ledger.rates / ledger.periods if ledger.periods else worlds.rates.copy(),
        recorder.record() if recorder else None,
        log if kept else None,
        by_worker={name: values[early] for name, values in accounts.items()},
        cutoffs=tuple(config.tax.cutoffs),
    )


def _blank_periods(config: EconomySettings, rows: Array) -> Periods:
    periods, brackets = measures.period_count(config), len(config.tax.cutoffs)
    most = _MOST_NUMBERS_BY_PERIOD // (periods * (brackets + config.workers.count))
    kept, taxed = int((rows < most).sum()), config.episode_length // config.tax.period
    return Periods(
        np.zeros((kept, periods, brackets)), np.zeros((kept, taxed, config.workers.count))
    )


def _combined(parts: Sequence[Episodes], combine: Callable[[list[Floats]], Floats]) -> Episodes:
    def each(tables: list[dict[str, Floats]]) -> dict[str, Floats]:
        return {name: combine([table[name] for table in tables]) for name in tables[0]}

    logs = [vars(part.periods) for part in parts if part.periods]
    return Episodes(
        each([part.outcomes for part in parts]),
        each([part.by_skill for part in parts]),
        combine([part.rates for part in parts]),
        parts[0].first,
        Periods(**each(logs)) if logs else None,
        by_worker=each([part.by_worker for part in parts]),
        cutoffs=parts[0].cutoffs,
    )
