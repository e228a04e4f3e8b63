"""A weighted distribution of incomes, and the comparison of two (the paper's appendix A)."""

from typing import Literal, NamedTuple

import numpy as np

from ai_economist_baselines.inequality import weighted_gini
from ai_economist_env.core.arrays import Floats

DECILES = 10
PERCENTILES = np.arange(1, 101)
_ROUNDING = 1e-9  # a difference below this share of the mean income is none

Dominance = Literal["first-order", "second-order", "none", "dominated", "equal"]


class Curves(NamedTuple):
    """At each of `PERCENTILES`, as fractions. NaN where an income is not above 0."""

    growth_incidence: Floats  # growth of the mean income in that percentile (equation A.1.1)
    poverty_growth: Floats  # log growth of the mean income up to it (equation A.1.2)
    dominance: Dominance  # of the new distribution over the old


class Distribution:
    def __init__(self, incomes: Floats, weights: Floats) -> None:
        kept = np.flatnonzero(weights > 0)
        self._order = kept[np.argsort(incomes[kept], kind="stable")]
        ranked, ranked_weights = incomes[self._order], weights[self._order]
        self.gini = weighted_gini(ranked, ranked_weights)
        # Equal incomes count as one, so that the order of the rows decides nothing.
        self._starts = np.flatnonzero(np.append(True, np.diff(ranked) > 0))
        running = np.append(0.0, np.cumsum(np.add.reduceat(ranked_weights, self._starts)))
        self._ranks = running / running[-1]
        self.mean = float(ranked_weights @ ranked / running[-1])
        self.percentile_means = self.totals(incomes * weights, 100) * 100 / running[-1]

    def totals(self, amounts: Floats, groups: int) -> Floats:
        """The sum of `amounts` in each of equally heavy groups. A row on a border is shared."""
        running = np.append(0.0, np.cumsum(np.add.reduceat(amounts[self._order], self._starts)))
        at_borders: Floats = np.interp(np.linspace(0, 1, groups + 1), self._ranks, running)
        return at_borders[1:] - at_borders[:-1]

    def against(self, old: "Distribution", shift: Floats | float = 0.0) -> Curves:
        """`shift` is a further gain in each percentile."""
        before, tolerance = old.percentile_means, _ROUNDING * np.abs(old.percentile_means).mean()
        gain = self.percentile_means + shift - before
        gain[np.abs(gain) <= tolerance] = 0
        running = np.cumsum(gain)
        running[np.abs(running) <= tolerance] = 0
        growth = ratio(running, np.cumsum(before))
        poverty_growth = np.log1p(np.where(growth > -1, growth, np.nan))
        return Curves(ratio(gain, before), poverty_growth, _dominance(gain, running))


def ratio(part: Floats, whole: Floats) -> Floats:
    """NaN where `whole` is not above 0."""
    return part / np.where(whole > 0, whole, np.nan)


def _dominance(gain: Floats, running_gain: Floats) -> Dominance:
    """Nowhere worse and somewhere better, as no income tax moves those without taxable income."""
    if not gain.any():
        return "equal"
    if (gain >= 0).all():
        return "first-order"
    if (running_gain >= 0).all():
        return "second-order"
    return "dominated" if (running_gain <= 0).all() else "none"
