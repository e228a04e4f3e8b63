"""Runs a user's redistribution rule, and checks what it hands out."""

import numpy as np

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.checks import amount_array
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.protocols import Redistribution


def transfers_by(rule: Redistribution, revenue: Floats, income: Floats, coin: Floats) -> Floats:
    """The rule's transfers (worlds, workers), which must spend the revenue."""
    name = "tax.redistribution: the transfers"
    transfers = amount_array(rule(revenue.copy(), income.copy(), coin), coin.shape, name)
    gap = np.abs(transfers.sum(axis=1) - revenue)
    if (gap > 1e-6 * np.maximum(revenue, 1)).any():
        raise InputError(f"{name} must add up to the revenue, but miss it by {gap.max():g}")
    return transfers
