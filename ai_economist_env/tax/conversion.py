"""Takes any tax function to brackets.

A bracket's rate is the mean marginal rate over it, (T(b) − T(a)) / (b − a), so the tax due at every
cutoff is preserved. The top bracket has no end: its rate is the mean up to twice its cutoff.
"""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.tax.schedule import TaxSchedule, checked_cutoffs, positive

__all__ = ["ClippedRateWarning", "from_function", "to_economy"]

_ROUNDING = 1e-9  # a rate this close to 0 or 1 is there, and not worth a warning
_SAME_CUTOFF = 2e-3  # relative


class ClippedRateWarning(ValidityWarning):
    """A rate was moved into 0–100%, so the tax due above that bracket is not preserved.

    Example:
        >>> with warnings.catch_warnings(action="ignore", category=ClippedRateWarning):
        ...     from_function(lambda income: 2 * income, [0])
        TaxSchedule([0.0], [1.0])
    """


def from_function(
    tax: Callable[[Any], ArrayLike],
    cutoffs: ArrayLike,
    *,
    top: float | None = None,
    clip: bool = True,
    mean_income: float | None = None,
    source: Mapping[str, Any] | None = None,
) -> TaxSchedule:
    """The schedule that agrees with a tax function at each cutoff.

    Args:
        tax: Maps an income, or an array of incomes, to the net tax. `-tax(0)` becomes the grant.
        cutoffs: Where each bracket starts, in the function's currency.
        top: The income up to which the top rate is averaged; twice the last cutoff if left out.
        clip: Move rates outside 0–100% into that range, with a `ClippedRateWarning`.
        mean_income: Mean income in that currency, unless it is coin.
        source: Where it came from.

    Returns:
        A `TaxSchedule` on `cutoffs`.

    Example:
        >>> from_function(lambda income: income**2 / 100, [0, 10])
        TaxSchedule([0.0, 10.0], [0.1, 0.3])
    """
    edges = bracket_edges(cutoffs, top, mean_income)
    due = _evaluate(tax, edges)
    rates = np.diff(due) / np.diff(edges)
    return TaxSchedule(
        edges[:-1],
        _clipped(rates, edges) if clip else rates,
        mean_income=mean_income,
        grant=0.0 - due[0],
        source=source,
    )


def to_economy(
    schedule: TaxSchedule, cutoffs: ArrayLike, mean_income: float, *, scale: float = 1.0
) -> TaxSchedule:
    """A schedule in coin, on an economy's brackets.

    The grant is dropped, as the economy hands all revenue back as a lump sum.

    Args:
        schedule: One with a mean income of its own is rescaled so that the two means coincide. Any
            other is in coin already.
        cutoffs: The economy's.
        mean_income: What the economy's workers earn in a period, on average.
        scale: Multiplies the cutoffs of a schedule in coin, unless they are `cutoffs`.

    Returns:
        A `TaxSchedule` on `cutoffs`, with rates from 0 to 1.

    Example:
        >>> to_economy(TaxSchedule([0, 20_000], [0, 0.5], mean_income=40_000), [0, 40], 80)
        TaxSchedule([0.0, 40.0], [0.0, 0.5])
    """
    edges = bracket_edges(cutoffs, None, mean_income)
    starts = cutoffs_in_coin(schedule, edges[:-1], mean_income, scale)
    rates = overlaps(starts, edges) @ schedule.rates
    return TaxSchedule(edges[:-1], _clipped(rates, edges), source=schedule.source)


def cutoffs_in_coin(
    schedule: TaxSchedule, cutoffs: Floats, mean_income: float, scale: float
) -> Floats:
    """Where the schedule's brackets start, once `to_economy` has rescaled them."""
    starts = schedule.cutoffs
    if schedule.mean_income is not None:
        return starts * (positive("mean_income", mean_income) / schedule.mean_income)
    if scale == 1:
        return starts
    # Cutoffs that a file has rounded still mean the economy's own.
    for meant in (starts, starts * positive("scale", scale)):
        if len(meant) == len(cutoffs) and np.allclose(meant, cutoffs, rtol=_SAME_CUTOFF):
            return cutoffs
    return starts * scale


def overlaps(starts: Floats, edges: Floats) -> Floats:
    """The share of each bracket between `edges` that lies in each bracket from `starts`.

    Weighting rates by these, rather than differencing the tax, leaves an unsplit bracket's exact.
    """
    covered = np.diff(np.clip(np.append(starts, np.inf), edges[:-1, None], edges[1:, None]))
    return np.asarray(covered / np.diff(edges)[:, None])


def bracket_edges(cutoffs: ArrayLike, top: float | None, mean_income: float | None) -> Floats:
    """The cutoffs, and after them the income up to which the top rate is averaged."""
    starts = checked_cutoffs(cutoffs)
    if top is None:
        top = 2 * (starts[-1] or mean_income or 1.0)
    if positive("top", top) <= starts[-1]:
        raise InputError(f"top: must be above the last cutoff, {starts[-1]:g}, not {top:g}")
    return np.append(starts, top)


def _evaluate(tax: Callable[[Any], ArrayLike], incomes: Floats) -> Floats:
    try:
        due = np.asarray(tax(incomes.copy()), dtype=np.float64).reshape(incomes.shape)
    except (TypeError, ValueError):  # it was written for one income at a time
        due = np.array([tax(income) for income in incomes.tolist()], dtype=np.float64)
    if not np.isfinite(due).all():
        income = incomes[np.isfinite(due).argmin()]
        raise InputError(f"the tax function gives no finite number for an income of {income:g}")
    return due


def clipping(rates: Floats, edges: Floats) -> str | None:
    """What clipping to 0–100% does to `rates`, if anything."""
    allowed = np.clip(rates, 0.0, 1.0)
    moved = np.flatnonzero(np.abs(allowed - rates) > _ROUNDING)
    if not moved.size:
        return None
    changes = [f"{rates[i]:.1%} to {allowed[i]:.0%} from {edges[i]:g}" for i in moved[:7]]
    gap = np.abs(np.cumsum((allowed - rates) * np.diff(edges))).max()
    return (
        f"{moved.size} of {rates.size} marginal rates clipped to 0–100% ({'; '.join(changes)}"
        f"), which moves the tax due on incomes up to {edges[-1]:g} by at most {gap:.4g}"
    )


def _clipped(rates: Floats, edges: Floats) -> Floats:
    if message := clipping(rates, edges):
        warnings.warn(message, ClippedRateWarning, stacklevel=3)
    return np.clip(rates, 0.0, 1.0)
