"""Social welfare (Zheng et al. 2020, section 3.2). Workers are on the last axis."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_env.core.arrays import Floats

__all__ = [
    "WELFARE_FUNCTIONS",
    "equality",
    "equality_times_productivity",
    "inverse_income",
    "productivity",
    "rawlsian",
    "utilitarian",
    "utility_of_coin",
]


def utility_of_coin(coin: ArrayLike, eta: float) -> Floats:
    """(c^(1−η) − 1)/(1 − η), and log(max(c, 1)) at η = 1. A worker's utility is this less labor.

    Args:
        coin: Any array of amounts.
        eta: The curvature η, from 0 to 1.

    Returns:
        The utility of each amount.

    Example:
        >>> float(utility_of_coin(9, eta=0.5))
        4.0
    """
    coin = np.asarray(coin, dtype=np.float64)
    return np.asarray(
        np.log(np.maximum(coin, 1)) if eta == 1 else (coin ** (1 - eta) - 1) / (1 - eta)
    )


def productivity(coin: ArrayLike) -> Floats:
    """The sum of all coin.

    Args:
        coin: Each worker's coin.

    Returns:
        One value for each row of workers.

    Example:
        >>> float(productivity([1, 3]))
        4.0
    """
    return np.asarray(np.asarray(coin, dtype=np.float64).sum(axis=-1))[()]


def equality(coin: ArrayLike) -> Floats:
    """1 − Gini × N/(N − 1): 0 when one worker has all, 1 when all have the same or nothing.

    Args:
        coin: Each worker's coin.

    Returns:
        One value for each row of workers.

    Example:
        >>> float(equality([1, 3]))
        0.5
    """
    from ai_economist_env.tax import compiled  # as in `_welfare`

    ranked = np.sort(np.asarray(coin, dtype=np.float64), axis=-1)
    return _by_row(lambda row, _: compiled.equality_of_sorted(row), ranked, ranked)


def equality_times_productivity(coin: ArrayLike, utility: ArrayLike = 0.0) -> Floats:
    """Equality × productivity ÷ workers, the planner's default objective.

    Args:
        coin: Each worker's coin.
        utility: Not used.

    Returns:
        One value for each row of workers.

    Example:
        >>> float(equality_times_productivity([1, 3]))
        1.0
    """
    return _welfare(equality_times_productivity, coin, utility)


def inverse_income(coin: ArrayLike, utility: ArrayLike) -> Floats:
    """Mean utility under weights proportional to 1 / max(coin, 1).

    Args:
        coin: Each worker's coin.
        utility: Each worker's utility.

    Returns:
        One value for each row of workers.

    Example:
        >>> float(inverse_income([1, 4], [0, 10]))
        2.0
    """
    return _welfare(inverse_income, coin, utility)


def utilitarian(coin: ArrayLike, utility: ArrayLike) -> Floats:
    """Mean utility.

    Args:
        coin: Each worker's coin.
        utility: Each worker's utility.

    Returns:
        One value for each row of workers.

    Example:
        >>> float(utilitarian([1, 4], [0, 10]))
        5.0
    """
    return _welfare(utilitarian, coin, utility)


def rawlsian(coin: ArrayLike, utility: ArrayLike) -> Floats:
    """The utility of the worker with the least coin; the mean, if several tie.

    Args:
        coin: Each worker's coin.
        utility: Each worker's utility.

    Returns:
        One value for each row of workers.

    Example:
        >>> float(rawlsian([1, 4], [0, 10]))
        0.0
    """
    return _welfare(rawlsian, coin, utility)


# In the order of the kernel's codes.
WELFARE_FUNCTIONS: dict[str, Callable[[ArrayLike, ArrayLike], Floats]] = {
    "equality-times-productivity": equality_times_productivity,
    "inverse-income": inverse_income,
    "utilitarian": utilitarian,
    "rawlsian": rawlsian,
}


def _welfare(function: Callable[..., Floats], coin: ArrayLike, utility: ArrayLike) -> Floats:
    from ai_economist_env.tax import compiled  # every config names these, and numba loads slowly

    kind = list(WELFARE_FUNCTIONS.values()).index(function)
    return _by_row(lambda coins, utilities: compiled.welfare(kind, coins, utilities), coin, utility)


def _by_row(
    measure: Callable[[Floats, Floats], float], coin: ArrayLike, utility: ArrayLike
) -> Floats:
    coins, utilities = np.broadcast_arrays(np.asarray(coin, float), np.asarray(utility, float))
    values = np.empty(coins.shape[:-1])
    for row in np.ndindex(values.shape):
        values[row] = measure(coins[row].copy(), utilities[row].copy())
    return values[()]
