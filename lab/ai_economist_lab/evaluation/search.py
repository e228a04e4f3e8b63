"""Searches for the schedule, or the timetable, that does best against given workers."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.checks import whole_number
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import Source
from ai_economist_env.registry import WorkersSpec
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import MAX_RATES, Timetable
from ai_economist_lab.evaluation.caveats import caveats
from ai_economist_lab.evaluation.episodes import (
    SEARCH,
    checked_episodes,
    other_seed,
    play_schedules,
)
from ai_economist_lab.evaluation.experiment import evaluations
from ai_economist_lab.evaluation.matchmaking import Matchmaker, economy
from ai_economist_lab.evaluation.measures import objective, period_count
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.evaluation.runner import OnProgress, Pairing, Runner
from ai_economist_lab.evaluation.verdicts import verdict
from ai_economist_lab.notes import noting, warn

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_COUNT, MAX_SEARCHED_RATES = 10_000, 1000
TIMETABLE, FOUND, BEST_FLAT, UNTAXED = "timetable", "searched", "best flat", "free-market"

_START_SPREAD, _TIMETABLE_SPREAD = 0.2, 0.12
_PERCENTS, _MOST_SWEEPS = np.arange(101) / 100, 10

Score = Callable[[Floats, int, str], Floats]
"""(a row of rates for each candidate, episodes, what is being done) -> their mean objectives."""


@dataclass(frozen=True, repr=False)
class Solution:
    """`comparison` scores `schedule`, the best flat tax and no tax on seeds new to the search.

    If a timetable was asked for, `schedule` is the best constant one, from which it was searched.
    """

    schedule: TaxSchedule
    flat_rate: float
    comparison: Comparison
    search_episodes: int
    timetable: Timetable | None = None

    @property
    def notes(self) -> list[str]:
        return self.comparison.notes

    def to_frame(self, by: str = "planner") -> "pd.DataFrame":
        """That of `comparison`."""
        return self.comparison.to_frame(by)

    def plot(self, kind: str = "scores", ax: "Axes | None" = None) -> "Figure":
        """That of `comparison`."""
        return self.comparison.plot(kind, ax)

    def _repr_html_(self) -> str:
        return self.comparison._repr_html_()

    def __repr__(self) -> str:
        return f"<Solution, with {len(self.notes)} notes: {verdict(self.comparison)}>"


def solve_schedule(
    workers: WorkersSpec | None = None,
    config: Source = None,
    *,
    flat: bool = False,
    timetable: bool = False,
    knots: int = 3,
    generations: int = 15,
    population: int = 12,
    search_episodes: int = 4,
    episodes: int = 64,
    seed: int = 0,
    overrides: Mapping[str, Any] | None = None,
    on_progress: OnProgress | None = None,
) -> Solution:
    """Search for the rates that maximise the config's `welfare`, against workers who do not train.

    The best flat rate comes from a grid, and CMA-ES starts there. Against `exact` workers, whose
    scores have no noise, each rate is then moved to its best whole percent until none gains.

    Args:
        workers: As for `compare`.
        config: As for `compare`.
        flat: Search one rate for all brackets.
        timetable: Go on from the result, and search rates by period.
        knots: The evenly spaced periods whose rates a timetable's search sets. The periods between
            lie on straight lines.
        generations: Of CMA-ES.
        population: Schedules in each generation.
        search_episodes: That each of them plays, on common seeds that are new in each generation.
        episodes: That the result is scored on, which the search has not seen.
        seed: Of those episodes. All other seeds follow from it.
        overrides: Keys of the economy.
        on_progress: Is told what is being done, and the share of it that is done.

    Returns:
        The `schedule`, the `timetable` if asked for, and their `comparison` with the best flat tax
        and with none.

    Example:
        >>> short = {"episode_length": 10, "tax": {"period": 10}}
        >>> 0 <= solve_schedule("scripted", short, flat=True, episodes=2).flat_rate <= 1
        True
    """
    for name, value, least in (("generations", generations, 1), ("population", population, 4)):
        if whole_number(value, name, least) > MAX_COUNT:
            raise InputError(f"{name}: {value:,} is more than the limit of {MAX_COUNT:,}")
    checked_episodes(search_episodes, "search_episodes")
    notes: list[str] = []
    settings = economy(config, overrides, [], workers, notes)
    runner = Runner(settings, episodes, seed, on_progress)
    cutoffs, periods, metric = settings.tax.cutoffs, period_count(settings), objective(settings)
    knots, free = min(whole_number(knots, "knots", 2), periods), 1 if flat else len(cutoffs)
    if timetable:
        _require_searchable(periods, len(cutoffs), knots * free)
    workforce, played = Matchmaker(workers, settings, notes).workforce(), []
    exact = getattr(workforce.workers, "is_exact", False)

    def score(rates: Floats, count: int, doing: str) -> Floats:
        count = 1 if exact else count
        played.append(len(rates) * count)
        fresh, told = other_seed(seed, SEARCH, len(played)), runner.told(doing)
        scores = play_schedules(rates, workforce.workers, settings, count, fresh, metric, told)
        return np.asarray(scores.mean(axis=1))

    def by_period(searched: Floats) -> Floats:
        rates = between_knots(searched.reshape(-1, knots, free), periods)
        return np.broadcast_to(rates, (len(rates), periods, len(cutoffs)))

    budget = (generations, population, search_episodes, seed)
    evolved = {"method": "CMA-ES", "generations": generations, "population": population}
    with noting(notes):
        flat_rate = best_flat_rate(score, len(cutoffs), search_episodes, exact)
        rates = {BEST_FLAT: np.full(len(cutoffs), flat_rate), UNTAXED: np.zeros(len(cutoffs))}
        if free > 1:
            rates = {FOUND: evolve(score, rates[BEST_FLAT], *budget), **rates}
        if free > 1 and exact:
            rates[FOUND] = climb(score, np.array([rates[FOUND], rates[BEST_FLAT]]))
            evolved["method"] = "CMA-ES, then one rate at a time"
        constant = next(iter(rates))
        planners: dict[str, Any] = {name: TaxSchedule(cutoffs, row) for name, row in rates.items()}
        if timetable:
            found = evolve(
                lambda tried, count, doing: score(by_period(tried), count, f"timetable, {doing}"),
                np.tile(rates[constant][:free], knots),
                *budget,
                spread=_TIMETABLE_SPREAD,
            )
            planners = {TIMETABLE: Timetable(cutoffs, by_period(found)[0].round(3)), **planners}
        scored = evaluations(runner, [Pairing(planner, workforce) for planner in planners.values()])
    results = dict(zip(planners, scored, strict=True))
    notes += caveats(results)
    warn(notes)

    def source(label: str, method: Mapping[str, Any]) -> dict[str, Any]:
        final = {k: v for k, v in asdict(results[label][metric]).items() if np.isfinite(v)}
        return {
            **method,
            **workforce.to_json(),
            **{"seed": seed, "search_episodes": sum(played), "objective": metric},
            **{"score": final, "episodes": episodes},
            "config": settings.model_dump(mode="json", exclude_defaults=True),
        }

    method = evolved if free > 1 else {"method": "grid of flat rates"}
    schedule = TaxSchedule(cutoffs, rates[constant], source=source(constant, method))
    timed = None
    if timetable:
        about = source(TIMETABLE, {**evolved, "knots": knots})
        timed = Timetable(cutoffs, planners[TIMETABLE].rates, source=about)
    comparison = Comparison(results, settings, episodes, seed, notes)
    return Solution(schedule, flat_rate, comparison, sum(played), timed)


def between_knots(rates: Floats, periods: int) -> Floats:
    """(…, periods, brackets) from the rates (…, knots, brackets) of evenly spaced periods."""
    knots = np.linspace(0, periods - 1, rates.shape[-2])
    weights = [np.interp(np.arange(periods), knots, one) for one in np.eye(len(knots))]
    return np.asarray(np.clip(np.transpose(weights) @ rates, 0, 1))


def _require_searchable(periods: int, brackets: int, searched: int) -> None:
    if periods < 2:
        raise InputError("--timetable: an episode has one tax period; lower tax.period")
    if periods * brackets > MAX_RATES or searched > MAX_SEARCHED_RATES:
        raise InputError(
            f"--timetable: the limits are {MAX_RATES:,} periods × brackets, and "
            f"{MAX_SEARCHED_RATES:,} knots × brackets"
        )


def best_flat_rate(score: Score, brackets: int, episodes: int, exact: bool = False) -> float:
    """The best tenth, then the top of a parabola through seven rates around it.

    If scores are `exact`, it is the best of all whole percents.
    """
    if exact:
        flat = _PERCENTS[:, None].repeat(brackets, 1)
        return float(_PERCENTS[score(flat, 1, "flat rates").argmax()])
    coarse = np.linspace(0, 1, 11)
    near = coarse[score(coarse[:, None].repeat(brackets, 1), 2 * episodes, "flat rates").argmax()]
    low, high = max(near - 0.15, 0), min(near + 0.15, 1)
    fine = np.linspace(low, high, 7)
    scores = score(fine[:, None].repeat(brackets, 1), 4 * episodes, "flat rates near the best")
    percents = np.arange(round(low * 100), round(high * 100) + 1) / 100
    return float(percents[np.polyval(np.polyfit(fine, scores, 2), percents).argmax()])


def evolve(
    score: Score,
    start: Floats,
    generations: int,
    population: int,
    episodes: int,
    seed: int,
    spread: float = _START_SPREAD,
) -> Floats:
    """The mean of CMA-ES's last distribution; its best sample would be the luckiest one."""
    with warnings.catch_warnings(action="ignore"):
        import cma

    rng = np.random.default_rng(other_seed(seed, SEARCH))
    options = {"bounds": [0, 1], "popsize": population, "verbose": -9, "seed": np.nan}
    options["randn"] = lambda *shape: rng.standard_normal(shape)
    strategy = cma.CMAEvolutionStrategy(start.copy(), spread, options)
    for generation in range(1, generations + 1):
        candidates = strategy.ask()
        doing = f"generation {generation} of {generations}"
        strategy.tell(candidates, (-score(np.clip(candidates, 0, 1), episodes, doing)).tolist())
    return np.asarray(np.clip(strategy.result.xfavorite, 0, 1).round(3))


def climb(score: Score, starts: Floats) -> Floats:
    """From the best row of `starts`, each rate in turn goes to its best whole percent."""
    scores = score(starts, 1, "one rate at a time")
    rates, best, settled = starts[scores.argmax()], scores.max(), 0
    for bracket in [*reversed(range(len(rates)))] * _MOST_SWEEPS:
        tried = np.tile(rates, (len(_PERCENTS), 1))
        tried[:, bracket] = _PERCENTS
        scores = score(tried, 1, f"one rate at a time: bracket {bracket + 1}")
        if scores.max() > best + 1e-12 * abs(best):
            rates, best, settled = tried[scores.argmax()], scores.max(), 0
        settled += 1
        if settled == len(rates):
            break
    return np.asarray(rates)
