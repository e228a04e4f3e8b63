"""A mean with its 95% interval, and how numbers are written for people."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Estimate:
    """A mean with its 95% interval, `mean ± ci95`.

    Attributes:
        mean: Of the samples.
        ci95: Half the interval's width. One sample gives no interval, and it is then NaN.

    Example:
        >>> f"{Estimate.of([9, 10, 11]):.1f}"
        '10.0 ± 2.5'
    """

    mean: float
    ci95: float

    @classmethod
    def of(cls, samples: ArrayLike, confidence: float = 0.95) -> "Estimate":
        """Student's interval for the mean of independent samples."""
        values = np.asarray(samples, dtype=np.float64).ravel()
        if values.size < 2:
            return cls(float(values[0]) if values.size else math.nan, math.nan)
        error = float(values.std(ddof=1)) / math.sqrt(values.size)
        return cls(float(values.mean()), _student(values.size - 1, confidence) * error)

    @classmethod
    def of_runs(cls, runs: ArrayLike, less: ArrayLike = 0.0) -> "Estimate":
        """The mean of `runs`, less that of other runs, each (training seeds, common episodes).

        Student's interval over the episodes and Welch's over the seeds add in squares, which errs
        on the wide side. With one seed a side, only the first is left.
        """
        first, second = (np.atleast_2d(np.asarray(side, np.float64)) for side in (runs, less))
        if len(first) == len(second) == 1:
            return cls.of(first - second)
        paired = cls.of(first.mean(axis=0) - second.mean(axis=0))
        by_seed = [side.mean(axis=1) for side in (first, second) if len(side) > 1]
        variances = np.array([means.var(ddof=1) / means.size for means in by_seed])
        if not (total := variances.sum()) > 0:
            return paired
        freedom = 1 / ((variances / total) ** 2 / [means.size - 1 for means in by_seed]).sum()
        return cls(paired.mean, math.hypot(paired.ci95, _student(freedom, 0.95) * math.sqrt(total)))

    @property
    def low(self) -> float:
        return self.mean - self.ci95

    @property
    def high(self) -> float:
        return self.mean + self.ci95

    def __format__(self, spec: str) -> str:
        spec = spec or ".4g"
        mean = format_number(self.mean, spec)
        if math.isnan(self.ci95):
            return mean
        return f"{mean} ± {format_number(self.ci95, spec.replace('+', ''))}"


@lru_cache
def _student(freedom: float, confidence: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + confidence) / 2))


def format_number(value: Any, spec: str) -> str:
    """`format`, with a real minus sign and no negative zero."""
    text = format(value, spec)
    if text.startswith("-") and math.isfinite(value) and not set(text) & set("123456789"):
        text = format(0.0, spec)
    return text.replace("-", "−", 1) if text.startswith("-") else text
