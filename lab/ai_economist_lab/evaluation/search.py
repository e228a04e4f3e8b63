"""Searches for the static schedule that does best against given workers."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ai_economist_env.checks import whole_number
from ai_economist_env.errors import InputError
from ai_economist_env.protocols import Floats
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.settings import Source
from ai_economist_env.workers import WorkersSpec
from ai_economist_lab.evaluation.comparison import OnProgress
from ai_economist_lab.evaluation.episodes import (
    SEARCH,
    checked_episodes,
    other_seed,
    play,
    play_schedules,
)
from ai_economist_lab.evaluation.lineup import Lineup, economy
from ai_economist_lab.evaluation.measures import objective
from ai_economist_lab.evaluation.results import Comparison, Evaluation

MAX_COUNT = 10_000
FOUND, BEST_FLAT, UNTAXED = "searched", "best flat", "free-market"

_START_SPREAD = 0.2

Score = Callable[[Floats, int, str], Floats]
"""(rates (schedules, brackets), episodes, what is being done) -> each one's mean objective."""


@dataclass(frozen=True)
class Solution:
    """`comparison` scores `schedule`, the best flat tax and no tax on seeds new to the search."""

    schedule: TaxSchedule
    flat_rate: float
    comparison: Comparison
    search_episodes: int


def solve_schedule(
    workers: WorkersSpec | None = None,
    config: Source = None,
    *,
    flat: bool = False,
    generations: int = 15,
    population: int = 12,
    search_episodes: int = 4,
    episodes: int = 64,
    seed: int = 0,
    overrides: Mapping[str, Any] | None = None,
    on_progress: OnProgress | None = None,
) -> Solution:
    """Maximise the config's `welfare` over one rate for each bracket, or over one `flat` rate.

    The flat rate comes from a grid. CMA-ES starts there, and plays each generation's `population`
    on `search_episodes` common seeds, which are new in each generation. Workers do not train.
    """
    for name, value, least in (("generations", generations, 1), ("population", population, 4)):
        if whole_number(value, name, least) > MAX_COUNT:
            raise InputError(f"{name}: {value:,} is more than the limit of {MAX_COUNT:,}")
    checked_episodes(search_episodes, "search_episodes")
    checked_episodes(episodes)
    whole_number(seed, "seed", 0)
    notes: list[str] = []
    settings = economy(config, overrides, [], workers, notes)
    crew = Lineup(workers, settings, notes).crew()
    cutoffs, played = settings.tax.cutoffs, []
    metric = objective(settings)

    def told(doing: str) -> Callable[[float], object]:
        return lambda share: on_progress and on_progress(doing, share)

    def score(rates: Floats, count: int, doing: str) -> Floats:
        played.append(len(rates) * count)
        fresh = other_seed(seed, SEARCH, len(played))
        scores = play_schedules(rates, crew.workers, settings, count, fresh, metric, told(doing))
        return np.asarray(scores.mean(axis=1))

    flat_rate = best_flat_rate(score, len(cutoffs), search_episodes)
    rates = {BEST_FLAT: np.full(len(cutoffs), flat_rate), UNTAXED: np.zeros(len(cutoffs))}
    method: dict[str, Any] = {"method": "grid of flat rates"}
    if not flat and len(cutoffs) > 1:
        found = evolve(score, rates[BEST_FLAT], generations, population, search_episodes, seed)
        rates = {FOUND: found, **rates}
        method = {"method": "CMA-ES", "generations": generations, "population": population}
    results = {
        label: Evaluation(
            play(TaxSchedule(cutoffs, row), crew.workers, settings, episodes, seed, told(label)),
            crew,
        )
        for label, row in rates.items()
    }
    winner = next(iter(rates))
    final = {k: v for k, v in asdict(results[winner][metric]).items() if np.isfinite(v)}
    source = method | crew.to_json() | {"seed": seed, "search_episodes": sum(played)}
    source |= {"objective": metric, "score": final, "episodes": episodes}
    source["config"] = settings.model_dump(mode="json", exclude_defaults=True)
    schedule = TaxSchedule(cutoffs, rates[winner], source=source)
    return Solution(
        schedule, flat_rate, Comparison(results, settings, episodes, seed, notes), sum(played)
    )


def best_flat_rate(score: Score, brackets: int, episodes: int) -> float:
    """The best tenth, then the top of a parabola through seven rates around it."""
    coarse = np.linspace(0, 1, 11)
    near = coarse[score(coarse[:, None].repeat(brackets, 1), 2 * episodes, "flat rates").argmax()]
    low, high = max(near - 0.15, 0), min(near + 0.15, 1)
    fine = np.linspace(low, high, 7)
    scores = score(fine[:, None].repeat(brackets, 1), 4 * episodes, "flat rates near the best")
    percents = np.arange(round(low * 100), round(high * 100) + 1) / 100
    return float(percents[np.polyval(np.polyfit(fine, scores, 2), percents).argmax()])


def evolve(
    score: Score, start: Floats, generations: int, population: int, episodes: int, seed: int
) -> Floats:
    """The mean of CMA-ES's last distribution; its best sample would be the luckiest one."""
    with warnings.catch_warnings(action="ignore"):
        import cma

    rng = np.random.default_rng(other_seed(seed, SEARCH))
    options = {"bounds": [0, 1], "popsize": population, "verbose": -9, "seed": np.nan}
    options["randn"] = lambda *shape: rng.standard_normal(shape)
    strategy = cma.CMAEvolutionStrategy(start.copy(), _START_SPREAD, options)
    for generation in range(1, generations + 1):
        candidates = strategy.ask()
        doing = f"generation {generation} of {generations}"
        strategy.tell(candidates, (-score(np.clip(candidates, 0, 1), episodes, doing)).tolist())
    return np.asarray(np.clip(strategy.result.xfavorite, 0, 1).round(3))
