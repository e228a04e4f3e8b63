"""The default skills: what a house pays each worker."""

import numpy as np

from ai_economist_env.core.arrays import Floats

PAPER_HOUSE_PRICES = (11.3, 13.3, 16.5, 22.2)
_QUADRATURE_POINTS = 8192
_DECIMALS = 9


def default_house_prices(count: int) -> tuple[float, ...]:
    """The paper's four prices, or for another count what they are a rounded case of.

    The last digits depend on the processor, and could tip an income of 0 into another bracket.
    """
    if count == 4:
        return PAPER_HOUSE_PRICES
    return tuple(expected_house_prices(count).round(_DECIMALS).tolist())


def expected_house_prices(count: int) -> Floats:
    """Expected order statistics of 10 × min(3, 1 + 2X), X ~ Lomax(4).

    The k-th smallest of n uniform draws is Beta(k, n − k + 1); the price is averaged over that.
    """
    quantile = (np.arange(_QUADRATURE_POINTS) + 0.5) / _QUADRATURE_POINTS
    price = 10 * np.minimum(3, 1 + 2 * ((1 - quantile) ** -0.25 - 1))
    below = np.arange(count)[:, None]
    log_density = below * np.log(quantile) + (count - 1 - below) * np.log1p(-quantile)
    density = np.exp(log_density - log_density.max(axis=1, keepdims=True))
    return np.asarray(density @ price / density.sum(axis=1))
