"""Counting the bits of a 64-bit word, in a form that the compiler knows as one instruction."""

import numpy as np

from ai_economist_env.core.jit import jit

u64 = np.uint64


@jit()
def count_bits(word: np.uint64) -> np.uint64:
    word -= word >> u64(1) & u64(0x5555555555555555)
    word = (word & u64(0x3333333333333333)) + (word >> u64(2) & u64(0x3333333333333333))
    word = (word + (word >> u64(4))) & u64(0x0F0F0F0F0F0F0F0F)
    return word * u64(0x0101010101010101) >> u64(56)
