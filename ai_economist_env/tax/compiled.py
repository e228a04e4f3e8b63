"""The built-in welfare functions of one world, compiled so that kernels can call them."""

import math

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import entry
from ai_economist_env.core.sorting import sort

EQUALITY_TIMES_PRODUCTIVITY, INVERSE_INCOME, UTILITARIAN, RAWLSIAN = range(4)


@entry
def equality_of_sorted(coin: Array) -> float:
    """1 − Gini × N/(N − 1), from coin in rising order."""
    count = len(coin)
    total = spread = 0.0
    for rank in range(count):
        total += coin[rank]
        spread += (2 * rank + 1 - count) * coin[rank]
    return 1 - spread / (total * (count - 1)) if total > 0 and count > 1 else 1.0


@entry
def welfare(kind: int, coin: Array, utility: Array) -> float:
    """One of the four welfare functions. It may reorder `coin`."""
    count = len(coin)
    total, least = 0.0, math.inf
    for who in range(count):
        total += coin[who]
        least = min(least, coin[who])
    if kind == EQUALITY_TIMES_PRODUCTIVITY:
        sort(coin)
        return equality_of_sorted(coin) * total / count
    weighted = weights = 0.0
    for who in range(count):
        weight = 1.0
        if kind == INVERSE_INCOME:
            weight = 1 / max(coin[who], 1.0)
        elif kind == RAWLSIAN and coin[who] > least:
            weight = 0.0
        weighted += weight * utility[who]
        weights += weight
    return weighted / weights
