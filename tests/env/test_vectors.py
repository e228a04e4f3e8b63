"""The kernel's vector loops equal NumPy at every length, and write nothing beside their span."""

import numba
import numpy as np
import pytest

from ai_economist_env.gather_build.kernel.vectors import write_below, write_copy, write_saturated

AT, UNTOUCHED = 3, 77


@numba.njit
def write_all(numbers, flags, count, first, second, limit):
    write_copy(numbers[0], AT, count, (first,))
    write_saturated(numbers[1], AT, count, (first,))
    write_saturated(numbers[2], AT, count, (first, second))
    write_below(flags, AT, count, (limit,))


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 16, 44])
def test_each_loop_equals_numpy(count):
    second, gap = np.random.default_rng(count).integers(0, 9, (2, count)).astype(np.float32)
    first = second + gap
    for limit in range(count + 1):
        numbers, flags = np.full((3, 60), UNTOUCHED, np.float32), np.full(60, UNTOUCHED, np.int8)
        expected = np.vstack([numbers, flags])
        rows = first, first / (first + 2), gap / (gap + 2), np.arange(count) < limit
        expected[:, AT : AT + count] = rows
        write_all(numbers, flags, count, first, second, limit)
        np.testing.assert_array_equal(np.vstack([numbers, flags]), expected)
