"""An in-place sort that needs no memory, unlike numba's own."""

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import rule

_GAPS = (301, 132, 57, 23, 10, 4, 1)  # Ciura's, for Shellsort


@rule
def sort(values: Array) -> None:
    for gap in _GAPS:
        for index in range(gap, len(values)):
            value = values[index]
            place = index
            while place >= gap and values[place - gap] > value:
                values[place] = values[place - gap]
                place -= gap
            values[place] = value
