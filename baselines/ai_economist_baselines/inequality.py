"""Inequality of weighted incomes."""

import numpy as np

from ai_economist_env.core.arrays import Floats


def weighted_gini(incomes: Floats, weights: Floats) -> float:
    """Half the mean absolute difference over the mean. `incomes` are in rising order."""
    shares = weights / weights.sum()
    total = shares @ incomes
    ranks = np.cumsum(shares) - shares / 2
    return float((shares * incomes) @ (2 * ranks - 1) / total) if total > 0 else float("nan")
