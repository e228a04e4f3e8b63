"""Finds the ones of a 64-bit word, for the sparse inputs of the fused network."""

import numpy as np

from ai_economist_env.core.bits import count_bits, u64
from ai_economist_env.core.jit import jit


@jit()
def lowest_bit(word: np.uint64) -> np.uint64:
    """The place of the lowest 1."""
    return count_bits(~word & (word - u64(1)))
