"""Float32 pieces that the compiler can vectorise."""

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import jit

# Sums may be reordered, but NaN stays NaN, so that a run that diverges is noticed.
# A callee that is not inlined is compiled twice, each time with its own order of sums: a process
# that compiles would call one copy, and a process that reads the cache the other.
vectorised = jit(fastmath={"arcp", "contract", "nsz", "reassoc"}, forceinline=True)

f32 = np.float32
ZERO, ONE, TWO = f32(0), f32(1), f32(2)
# Indices that are sums are unsigned: a signed one is tested for wrapping round on every access.
at = np.uint64

_LIMIT = f32(30)  # beyond it, products of small numbers would be subnormal, which is slow
_LOG2_E, _LN_2 = f32(np.log2(np.e)), f32(np.log(2))
_C2, _C3, _C4, _C5, _C6 = (f32(1 / n) for n in (2, 6, 24, 120, 720))


@vectorised
def exp(x: np.float32) -> np.float32:
    """e^x for x within ±30, to about six digits."""
    x = -_LIMIT if x < -_LIMIT else x
    x = _LIMIT if x > _LIMIT else x
    power = np.floor(x * _LOG2_E + _C2)
    rest = x - power * _LN_2
    series = ONE + rest * (
        ONE + rest * (_C2 + rest * (_C3 + rest * (_C4 + rest * (_C5 + rest * _C6))))
    )
    return f32(series * np.int32((np.int32(power) + 127) << 23).view(np.float32))


@vectorised
def sigmoid(x: np.float32) -> np.float32:
    return ONE / (ONE + exp(-x))


@vectorised
def tanh(x: np.float32) -> np.float32:
    return TWO / (ONE + exp(-TWO * x)) - ONE


@vectorised
def relu(x: np.float32) -> np.float32:
    return ZERO if x < ZERO else x


@vectorised
def add_rows(total: Array, rows: Array) -> None:
    for row in range(len(rows)):
        for column in range(len(total)):
            total[column] += rows[row, column]


@vectorised
def add_product(total: Array, inputs: Array, errors: Array) -> None:
    """Add a linear layer's gradient, summed over the rows."""
    product = np.dot(inputs.T, errors)
    for row in range(len(total)):
        for column in range(total.shape[1]):
            total[row, column] += product[row, column]


@vectorised
def add_chosen(table: Array, ends: Array, chosen: Array, out: Array) -> None:
    """Add to `out[r]` the rows of `table` that `chosen[ends[r] : ends[r + 1]]` names."""
    for row in range(len(out)):
        entry, end = at(ends[row]), at(ends[row + 1])
        while entry + at(6) <= end:  # several at once, to write `out` less often
            a, b, c = chosen[entry], chosen[entry + at(1)], chosen[entry + at(2)]
            d, e, f = chosen[entry + at(3)], chosen[entry + at(4)], chosen[entry + at(5)]
            for unit in range(out.shape[1]):
                some = table[a, unit] + table[b, unit] + table[c, unit]
                out[row, unit] += some + table[d, unit] + table[e, unit] + table[f, unit]
            entry += at(6)
        for rest in range(entry, end):
            a = chosen[rest]
            for unit in range(out.shape[1]):
                out[row, unit] += table[a, unit]


@vectorised
def by_column(ends: Array, chosen: Array, columns: int) -> tuple[Array, Array]:
    """The same choices the other way round: for each column, the rows that chose it."""
    column_ends = np.zeros(columns + 2, np.uint32)
    for entry in range(ends[-1]):
        column_ends[at(chosen[entry]) + at(2)] += 1
    for column in range(columns):
        column_ends[column + 2] += column_ends[column + 1]
    rows = np.empty(ends[-1], np.uint32)
    for row in range(len(ends) - 1):
        for entry in range(ends[row], ends[row + 1]):
            following = at(chosen[entry]) + at(1)
            rows[column_ends[following]] = row
            column_ends[following] += 1
    return column_ends, rows
