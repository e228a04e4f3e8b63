"""Plays episodes in batches. Episode i depends on the seed and i alone."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_env.batched import BatchedEnv
from ai_economist_env.checks import whole_number
from ai_economist_env.config import EconomyConfig
from ai_economist_env.errors import InputError
from ai_economist_env.kernel.state import Array
from ai_economist_env.protocols import Floats, LearningPlanner, Planner, PlannerView, Workers
from ai_economist_env.records import Record, Recorder
from ai_economist_env.records.recorder import fits_a_record
from ai_economist_env.schedule import TaxSchedule
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation import measures

MAX_EPISODES = 100_000
WORKERS_PER_PART = 1024
WARM_UP_ROUNDS, _WARM_UP_WORKERS = 10, 64

# Purposes that need seeds other than those on which planners are scored.
WARM_UP, ADAPTATION, SEARCH = range(1, 4)

OnShare = Callable[[float], object]


@dataclass(frozen=True)
class Episodes:
    """Every array has one row for each episode."""

    outcomes: dict[str, Floats]
    by_skill: dict[str, Floats]  # (episodes, skill groups)
    rates: Floats  # (episodes, brackets), the mean over taxed periods
    first: Record | None = None

    def __getitem__(self, metric: str) -> Estimate:
        return Estimate.of(self.outcomes[metric])

    def minus(self, other: "Episodes", metric: str) -> Estimate:
        """The paired difference from episodes on the same seeds."""
        return Estimate.of(self.outcomes[metric] - other.outcomes[metric])


class Frozen:
    """A learning planner that learns no more, so that its episodes are independent."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner

    def set_rates(self, view: PlannerView) -> ArrayLike:
        return self._planner.set_rates(view)


def checked_episodes(episodes: int, name: str = "episodes") -> int:
    if whole_number(episodes, name, 1) > MAX_EPISODES:
        raise InputError(f"{name}: {episodes:,} are more than the limit of {MAX_EPISODES:,}")
    return int(episodes)


def other_seed(seed: int, *purpose: int) -> int:
    """A seed for `purpose` that follows from `seed`, and has other episodes."""
    return int(np.random.SeedSequence(seed, spawn_key=purpose).generate_state(1)[0] >> 1)


def play(
    planner: Planner | TaxSchedule,
    workers: Workers,
    config: EconomyConfig,
    episodes: int,
    seed: int,
    on_share: OnShare | None = None,
    record: bool = False,
) -> Episodes:
    """Episodes 0 to `episodes` − 1 of `seed`; with `record`, the first in full if it fits."""
    parts: list[Episodes] = []
    for numbers in _parts(episodes, config):
        worlds = BatchedEnv(config, len(numbers), planner, auto_reset=False)
        report = _within(on_share, numbers, episodes)
        parts.append(_play_part(worlds, workers, seed, numbers, report, record and not parts))
    return _joined(parts)


def play_schedules(
    rates: Floats,
    workers: Workers,
    config: EconomyConfig,
    episodes: int,
    seed: int,
    metric: str,
    on_share: OnShare | None = None,
) -> Floats:
    """`metric` (schedules, episodes) for each row of `rates`, side by side on the same seeds."""
    values, total = [], episodes * len(rates)
    for jobs in _parts(total, config):
        worlds = BatchedEnv(config, len(jobs), TaxSchedule([0], [0]), auto_reset=False)
        worlds.set_rates(rates[jobs % len(rates)])
        part = _play_part(worlds, workers, seed, jobs // len(rates), _within(on_share, jobs, total))
        values.append(part.outcomes[metric])
    return np.concatenate(values).reshape(episodes, len(rates)).T


def warm_up(
    planner: LearningPlanner,
    workers: Workers,
    config: EconomyConfig,
    rounds: int,
    seed: int,
    on_share: OnShare | None = None,
) -> int:
    """Let the planner learn on seeds of its own; return from how many episodes."""
    count = max(_WARM_UP_WORKERS // config.workers.count, 1)
    worlds = BatchedEnv(config, count, planner, auto_reset=False)
    for numbers in np.arange(rounds * count).reshape(rounds, count):
        report = _within(on_share, numbers, rounds * count)
        _play_part(worlds, workers, other_seed(seed, WARM_UP), numbers, report)
    return rounds * count


def _parts(total: int, config: EconomyConfig) -> list[Array]:
    size = max(WORKERS_PER_PART // config.workers.count, 1)
    return np.array_split(np.arange(total), -(-total // size))


def _within(on_share: OnShare | None, part: Array, total: int) -> OnShare:
    """Turns the share done of one part into the share done of all."""
    return lambda share: on_share and on_share((part[0] + share * len(part)) / total)


def _play_part(
    worlds: BatchedEnv,
    workers: Workers,
    seed: int,
    numbers: Array,
    on_share: OnShare,
    record: bool = False,
) -> Episodes:
    """World i plays episode `numbers[i]`. The numbers rise by one or repeat."""
    config, state = worlds.config, worlds.state
    observation, _ = worlds.reset(seed, first_world=int(numbers[0]))
    if numbers[-1] - numbers[0] + 1 < len(numbers):
        state.clock["stream"] = state.clock["stream"][numbers - numbers[0]]
        state.clock["episode"] = 0
        observation, _ = worlds.reset()
    workers.reset(worlds, seed)
    recorder = Recorder(worlds) if record and fits_a_record(worlds) else None
    ledger = measures.TaxLedger(worlds.rules.cutoffs, *state.workers.shape)
    for step in range(1, config.episode_length + 1):
        observation = worlds.step(workers.act(observation))[0]
        if recorder:
            recorder.capture()
        if step % config.tax.period == 0:
            ledger.enter(state.workers["last_income"], state.rates)
        if step % 50 == 0:
            on_share(step / config.episode_length)
    return Episodes(
        measures.outcomes(state.workers, config),
        measures.accounts(state.workers, ledger, config),
        ledger.rates / ledger.periods if ledger.periods else state.rates.copy(),
        recorder.record() if recorder else None,
    )


def _joined(parts: list[Episodes]) -> Episodes:
    def join(tables: list[dict[str, Floats]]) -> dict[str, Floats]:
        return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}

    return Episodes(
        join([part.outcomes for part in parts]),
        join([part.by_skill for part in parts]),
        np.concatenate([part.rates for part in parts]),
        parts[0].first,
    )
