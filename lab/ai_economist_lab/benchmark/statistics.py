"""Statistics over training seeds, as Agarwal et al. (2021) recommend, from SciPy."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_lab.estimates import format_number

RESAMPLES = 10_000
ENOUGH_SEEDS = 5


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    def scaled(self, zero: float, one: float) -> "Interval":
        return Interval(*((end - zero) / (one - zero) for end in self))

    def __format__(self, spec: str) -> str:
        if math.isnan(self.value):
            return "–"
        value, low, high = (format_number(each, spec) for each in self)
        return value if self.low == self.high else f"{value} [{low}, {high}]"


def interquartile_mean(samples: ArrayLike, axis: int = -1) -> Any:
    """The mean without the lowest and the highest quarter, each rounded down."""
    from scipy.stats import trim_mean

    return trim_mean(samples, 0.25, axis=axis)


def widened_confidence(count: int) -> float:
    """The level at which a percentile interval covers about 95% (Hesterberg's expansion).

    With few samples the plain one is too narrow, as a normal interval is beside Student's.
    """
    from scipy.special import ndtr, stdtrit

    tail = ndtr(-math.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.975))
    return float(1 - 2 * max(tail, 1 / RESAMPLES))


def bootstrap(samples: ArrayLike, statistic: Callable[..., Any] = np.mean) -> Interval:
    """The statistic with its 95% interval. It depends on the values alone, not on their order."""
    from scipy import stats

    values = np.sort(np.asarray(samples, np.float64))
    if values[0] == values[-1]:
        return Interval(*[float(values[0])] * 3)
    low, high = stats.bootstrap(
        (values,),
        statistic,
        n_resamples=RESAMPLES,
        batch=max(1_000_000 // len(values), 1),
        confidence_level=widened_confidence(len(values)),
        method="percentile",
        random_state=np.random.default_rng(0),
    ).confidence_interval
    return Interval(float(statistic(values)), float(low), float(high))


def chance_of_beating(first: ArrayLike, second: ArrayLike) -> tuple[float, float]:
    """That a run of `first` beats one of `second`, ties counting half; and its two-sided p."""
    from scipy.stats import mannwhitneyu

    test = mannwhitneyu(first, second)
    p_value = 1.0 if math.isnan(test.pvalue) else float(test.pvalue)  # all are tied
    return float(test.statistic) / (np.size(first) * np.size(second)), p_value
