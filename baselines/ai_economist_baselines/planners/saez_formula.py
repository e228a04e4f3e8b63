"""Saez's (2001) optimal tax formula, run online as in Zheng et al. (2020), section 4.1.

The marginal rate at income z is (1 − G) / (1 − G + a·e): G is the mean welfare weight above
z relative to everyone's, a = z·f(z) / (1 − F(z)) the local Pareto parameter, and e the elasticity
of income to the share kept.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.protocols import PlannerView
from ai_economist_env.tax.schedule import TaxSchedule, checked_cutoffs

__all__ = ["SaezPlanner", "estimate_elasticity", "saez_rates"]

BUFFER_PAIRS = 30_000
WARM_UP_PAIRS = 500
BINS = 100
START_ELASTICITY = 0.5
SMOOTHING = 0.98  # of the old estimate, once per tax period of a world

_PAPER_PAIRS_PER_PERIOD = 60 * 4  # its worlds and their workers
_STALE_SHARE = 0.02  # of the buffer may be new before the rates are worked out again
_FEWEST_FOR_REGRESSION = 10
_STATE_VERSION = 1


def estimate_elasticity(incomes: Floats, marginal_rates: Floats) -> float | None:
    """Estimate the elasticity of income to the share of it that is kept.

    Args:
        incomes: One for each worker and period.
        marginal_rates: The rate at each of those incomes.

    Returns:
        The OLS slope of log income on log(1 − rate), at least 0; None if the data cannot tell.

    Example:
        >>> rates = np.linspace(0, 0.8, 100)
        >>> round(estimate_elasticity(50 * (1 - rates) ** 0.4, rates), 3)
        0.4
    """
    usable = (incomes > 0) & (marginal_rates < 1)
    rates = marginal_rates[usable]
    if rates.size < _FEWEST_FOR_REGRESSION or rates.std() < 1e-6:
        return None
    kept = np.log1p(-rates)
    kept -= kept.mean()
    return max(0.0, float(np.sum(kept * np.log(incomes[usable])) / np.sum(kept * kept)))


def saez_rates(incomes: Floats, cutoffs: ArrayLike, elasticity: float) -> Floats:
    """Each bracket's rate for a sample of incomes, under welfare weights 1 / max(1, income).

    Args:
        incomes: The sample.
        cutoffs: Where each bracket starts, in the same unit.
        elasticity: Of income to the share kept.

    Returns:
        The marginal rates, from 0 to 1.

    Example:
        >>> incomes = np.random.default_rng(0).lognormal(4, 1, 30_000)
        >>> low, high = (saez_rates(incomes, [0, 40, 160], each) for each in (0.1, 1))
        >>> bool((high < low).all())
        True
    """
    starts = checked_cutoffs(cutoffs)
    if starts.size < 2:
        raise InputError("tax.cutoffs: saez needs at least two brackets")
    edges = np.linspace(0, starts[-1], BINS + 1)
    by_bin = TaxSchedule(edges, _bin_rates(incomes, edges, elasticity))
    means = np.diff(by_bin.tax(starts)) / np.diff(starts)
    return np.clip(np.append(means, by_bin.rates[-1]), 0.0, 1.0)


def _bin_rates(incomes: Floats, edges: Floats, elasticity: float) -> Floats:
    """The formula in the middle of each bin, and last for the open bin above them."""
    middles, top = (edges[:-1] + edges[1:]) / 2, edges[-1]
    rich = incomes[incomes > top]
    people = np.append(np.histogram(incomes, BINS, (0, top))[0], rich.size)
    weights = np.append(people[:-1] / np.maximum(1, middles), np.sum(1 / np.maximum(1, rich)))
    mean_weight = (weights.sum() + np.count_nonzero(incomes < 0)) / incomes.size

    people_above = people[::-1].cumsum()[::-1]
    g_at_edges = _ratio(weights[::-1].cumsum()[::-1] / mean_weight, people_above)
    g = np.append((g_at_edges[:-1] + g_at_edges[1:]) / 2, g_at_edges[-1])

    hazard = _ratio(people, people_above - people / 2)[:-1] / np.diff(edges)
    tail = rich.mean() / (rich.mean() - top) if rich.size else 0.0
    pareto = np.append(middles * hazard, tail)

    gain = np.maximum(1 - g, 0.0)
    rates = _ratio(gain, gain + pareto * elasticity)
    # Empty bins lie on a line between their neighbours, or from a rate of 0 below the first bin.
    known = np.append(np.flatnonzero(people[:-1]), BINS)
    line = np.append(-1, known), np.append(0.0, rates[known])
    return np.asarray(np.interp(np.arange(BINS + 1), *line))


def _ratio(numerator: NDArray[Any], denominator: NDArray[Any]) -> Floats:
    """0 where the denominator is."""
    zeros = np.zeros(numerator.shape)
    return np.asarray(np.divide(numerator, denominator, out=zeros, where=denominator > 0))


class SaezPlanner:
    """Applies the formula to the latest 30,000 (income, marginal rate) pairs of all worlds.

    Its rates are random until it has 500 pairs. Given an `elasticity`, it estimates none.

    Args:
        cutoffs: The economy's brackets, at least two.
        elasticity: Of income to the share kept. Left out, it is estimated.

    Example:
        >>> SaezPlanner([0, 40, 160], elasticity=0.25).elasticity
        0.25
    """

    def __init__(self, cutoffs: ArrayLike, *, elasticity: float | None = None) -> None:
        self._cutoffs = checked_cutoffs(cutoffs)
        if self._cutoffs.size < 2:
            raise InputError("tax.cutoffs: saez needs at least two brackets")
        if elasticity is not None and not 0 <= elasticity < np.inf:
            raise InputError(f"saez: the elasticity must be 0 or more, not {elasticity}")
        self._fixed_elasticity = elasticity
        self._estimate = START_ELASTICITY
        self._pairs = np.zeros((2, BUFFER_PAIRS))  # a ring of incomes and marginal rates
        self._seen = 0
        self._seen_at_update = 0
        self._rates = np.zeros(self._cutoffs.size)
        self._pairs_per_period = 0  # that the worlds which it taxes yield; 0 until it taxes any

    @property
    def elasticity(self) -> float:
        """The one that the rates rest on."""
        return self._estimate if self._fixed_elasticity is None else self._fixed_elasticity

    @property
    def needs_data(self) -> bool:
        """Whether its rates are still random."""
        return not self._seen_at_update

    def set_rates(self, view: PlannerView) -> Floats:
        pairs = (int(view.worlds.max(initial=0)) + 1) * view.incomes.shape[1]
        self._pairs_per_period = max(self._pairs_per_period, pairs)
        if self.needs_data:
            return view.uniform * view.rate_cap
        return np.minimum(self._rates, view.rate_cap)

    def learn(self, incomes: Floats, marginal_rates: Floats) -> None:
        pairs = np.stack([np.ravel(incomes), np.ravel(marginal_rates)])
        if not np.isfinite(pairs).all():
            raise InputError("saez: incomes and marginal rates must be finite")
        self._seen += pairs.shape[1]
        latest = pairs[:, -BUFFER_PAIRS:]
        self._pairs[:, np.arange(self._seen - latest.shape[1], self._seen) % BUFFER_PAIRS] = latest
        held = min(self._seen, BUFFER_PAIRS)
        if held >= WARM_UP_PAIRS and self._seen - self._seen_at_update >= _STALE_SHARE * held:
            self._update()

    def get_state(self) -> dict[str, NDArray[Any]]:
        """The buffer, oldest pair first, and what has been worked out from it."""
        order = np.arange(max(0, self._seen - BUFFER_PAIRS), self._seen) % BUFFER_PAIRS
        return {
            "version": np.array([_STATE_VERSION]),
            "incomes": self._pairs[0, order],
            "marginal_rates": self._pairs[1, order],
            "seen": np.array([self._seen, self._seen_at_update]),
            "elasticity": np.array([self.elasticity]),
            "rates": self._rates.copy(),
        }

    def set_state(self, state: dict[str, NDArray[Any]]) -> None:
        try:
            if (version := np.asarray(state["version"]).item()) != _STATE_VERSION:
                raise ValueError(f"version {version} is newer; upgrade ai-economist-env")
            seen, seen_at_update = map(int, state["seen"])
            pairs = np.zeros_like(self._pairs)
            order = np.arange(max(0, seen - BUFFER_PAIRS), seen) % BUFFER_PAIRS
            pairs[:, order] = state["incomes"], state["marginal_rates"]
            rates = np.array(state["rates"], dtype=np.float64).reshape(self._rates.shape)
            estimate = float(np.asarray(state["elasticity"]).item())
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"saez: the saved state does not fit this planner: {error}") from None
        self._pairs, self._rates, self._estimate = pairs, rates, estimate
        self._seen, self._seen_at_update = seen, seen_at_update

    def _update(self) -> None:
        incomes, marginal_rates = self._pairs[:, : self._seen]
        if self._fixed_elasticity is None:
            slope = estimate_elasticity(incomes, marginal_rates)
            if slope is not None:
                self._estimate = slope + SMOOTHING ** self._new_periods() * (self._estimate - slope)
        self._rates = saez_rates(incomes, self._cutoffs, self.elasticity)
        self._seen_at_update = self._seen

    def _new_periods(self) -> float:
        """Tax periods per world since the last update. The warm-up counts as one."""
        if not self._seen_at_update:
            return 1.0
        new_pairs = self._seen - self._seen_at_update
        return new_pairs / (self._pairs_per_period or _PAPER_PAIRS_PER_PERIOD)
