"""Adds up the moves between jobs: in all, by decile, and as a change in the distribution.

They are measured among the model's own choices for these households. Rank by rank, they are then
added to the table's incomes.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ai_economist_baselines.reform.distribution import DECILES, PERCENTILES, Distribution
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.reform.responses import Response, respond
from ai_economist_baselines.reform.tax_code import TaxCode
from ai_economist_env.core.arrays import Floats

_FEWEST, _MOST = 10_000, 200_000  # households simulated


class Moves(NamedTuple):
    """What one reform's moves change. The four totals are revenue, hours, workers and income."""

    by_decile: Floats  # (4, deciles)
    margins: Floats  # (4,) half of each total's 95% interval
    percentile_gains: Floats  # in income an adult
    mean_gain: float
    spread_gain: float  # in mean income × Gini, which is linear in the income at each rank

    def gini_from(self, start: Distribution) -> float:
        """The Gini of `start` after these moves."""
        change, mean = self.spread_gain - start.gini * self.mean_gain, start.mean + self.mean_gain
        return start.gini + change / mean if mean > 0 else np.nan


NO_MOVES = Moves(np.zeros((4, DECILES)), np.zeros(4), np.zeros(PERCENTILES.size), 0.0, 0.0)


def simulate(
    households: Households,
    model: LabourSupply,
    baseline: TaxCode,
    reforms: Sequence[TaxCode],
    draws: int,
    seed: int,
    on_progress: Callable[[int], None],
) -> list[Moves]:
    """`on_progress` counts the table's households × reforms."""
    simulated = _stand_ins(households, seed)
    done = told = 0

    def advance(more: int) -> None:
        nonlocal done, told
        done += more
        before, told = told, done * len(households) // len(simulated)
        on_progress(told - before)

    responses = respond(simulated, model, baseline, reforms, draws, seed, advance)
    adults = simulated.adults
    ranking = Distribution(responses[0].income_before / adults, simulated.weight * adults)
    return [_added_up(simulated, ranking, response) for response in responses]


def _stand_ins(households: Households, seed: int) -> Households:
    """A small table several times over, or of a large one a sample that is stratified by weight."""
    weight, kept = households.weight, np.flatnonzero(households.weight)
    if kept.size <= _MOST:
        copies = -(-_FEWEST // kept.size)
        return households.taken(kept.repeat(copies), weight[kept].repeat(copies) / copies)
    running = np.cumsum(weight[kept])
    points = (np.arange(_MOST) + np.random.default_rng([seed, 6]).random(_MOST)) / _MOST
    drawn = kept[np.searchsorted(running, points * running[-1])]
    return households.taken(drawn, np.full(_MOST, running[-1] / _MOST))


def _added_up(simulated: Households, ranking: Distribution, response: Response) -> Moves:
    weight, adults = simulated.weight, simulated.adults
    by_decile = np.array([ranking.totals(weight * change, DECILES) for change in response.drawn])
    # The jobs drawn miss the expected total by noise alone, which the deciles share equally.
    by_decile += (response.expected @ weight - by_decile.sum(axis=1))[:, None] / DECILES

    # Each household stands for those like it who keep their jobs, and those who move.
    people = weight * adults
    movers = people * response.move_chance
    day_after = Distribution(response.income_if_kept / adults, people)
    settled = Distribution(
        (np.stack([response.income_if_kept, response.income_if_moved]) / adults).ravel(),
        np.concatenate([people - movers, movers]),
    )
    return Moves(
        by_decile=by_decile,
        margins=np.array([_margin(simulated, change) for change in response.expected]),
        percentile_gains=settled.percentile_means - day_after.percentile_means,
        mean_gain=settled.mean - day_after.mean,
        spread_gain=settled.mean * settled.gini - day_after.mean * day_after.gini,
    )


def _margin(simulated: Households, amounts: Floats) -> float:
    """Over the sample and the draws. The copies of one household count as one."""
    weight = simulated.weight
    deviations = np.bincount(simulated.rows, weight * (amounts - weight @ amounts / weight.sum()))
    return 1.96 * float(np.sqrt(deviations @ deviations))
