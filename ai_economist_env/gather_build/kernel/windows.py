"""A worker's view of the map, written four cells at a time.

The views are most of an observation's bytes, and LLVM does not vectorise a loop over their cells.
So the step from cells to channels is spelled out in its portable vector instructions.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import rule

from .state import HOUSE, SOURCE, STOCK, STONE, WATER, WOOD, WORKER_HERE, World, cell_of

_MINE = 128  # takes the place of HOUSE in a cell's bits when the house is the viewer's
TERRAIN_CHANNELS = {
    "stone": STOCK << STONE,
    "wood": STOCK << WOOD,
    "stone_source": SOURCE << STONE,
    "wood_source": SOURCE << WOOD,
    "water": WATER,
}
_CHANNEL_BITS = {
    **TERRAIN_CHANNELS,
    "own_house": _MINE,
    "other_house": HOUSE,
    "other_worker": WORKER_HERE,
}
WORKER_CHANNELS = tuple(_CHANNEL_BITS)
_BUT_OTHER_WORKER = np.array([c != "other_worker" for c in WORKER_CHANNELS], "u1").view("u8")[0]
_RUN = 4  # cells whose channels fill a 256-bit register


def _vector(bits: int, values: list[int]) -> Any:
    return ir.VectorType(ir.IntType(bits), len(values))(values)


def _channel_writer(run: int) -> Callable[..., None]:
    """`write(out, spot, cells, owner, cell, who)`, for `run` cells in a row. It does this:

    bits = where(owner[cell] == who, cells[cell] & ~HOUSE | _MINE, cells[cell])
    out[spot] = bits[:, None] & _CHANNEL_BITS != 0
    """
    channels = len(_CHANNEL_BITS)

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        def address(array: int, index: int, bits: int, count: int) -> Any:
            kind = signature.args[array]
            data = context.make_array(kind)(context, code, arguments[array])
            indices = cgutils.unpack_tuple(code, arguments[index])
            first = cgutils.get_item_pointer(context, code, kind, data, indices)
            return code.bitcast(first, ir.VectorType(ir.IntType(bits), count).as_pointer())

        def repeat(vector: Any, elements: int, times: int) -> Any:
            order = [element for element in range(elements) for _ in range(times)]
            return code.shuffle_vector(vector, vector, _vector(32, order))

        out, spot, cells, owner, cell, who = range(len(arguments))
        bits = code.load(address(cells, cell, 8, run), align=1)
        owners = code.load(address(owner, cell, 16, run), align=1)
        viewer = code.bitcast(code.trunc(arguments[who], ir.IntType(16)), _vector(16, [0]).type)
        mine = code.or_(code.and_(bits, _vector(8, [~HOUSE] * run)), _vector(8, [_MINE] * run))
        bits = code.select(code.icmp_signed("==", owners, repeat(viewer, 1, run)), mine, bits)
        tested = code.and_(repeat(bits, run, channels), _vector(8, [*_CHANNEL_BITS.values()] * run))
        flags = code.zext(code.icmp_unsigned("!=", tested, tested.type(None)), tested.type)
        code.store(flags, address(out, spot, 8, run * channels), align=1)

    def write(_: Any, out: Any, spot: Any, cells: Any, owner: Any, cell: Any, who: Any) -> Any:
        expected = (types.uint64[:, ::1], types.uint8[:, ::1], types.int16[:, ::1])
        if (out, cells, owner) != expected:
            return None  # which numba reports as a typing error
        index = types.UniTuple(types.intp, 2)
        return types.void(out, index, cells, owner, index, types.intp), generate

    writer: Callable[..., None] = intrinsic(write)
    return writer


_write_cell, _write_run = _channel_writer(1), _channel_writer(_RUN)


@rule
def write_window(world: World, who: int, out: Array) -> None:
    """Write the square around the worker: a word for each cell, a byte for each channel."""
    side, radius = len(out), world.rules.view_radius
    row, column = cell_of(world, world.workers[who])
    top, left = row - radius, column - radius
    if side < _RUN:
        for down in range(side):
            for across in range(side):
                cell = top + down, left + across
                _write_cell(out, (down, across), world.cells, world.owner, cell, who)
    else:
        for start in range(0, side, _RUN):
            across = min(start, side - _RUN)  # the last run overlaps the one before
            for down in range(side):
                cell = top + down, left + across
                _write_run(out, (down, across), world.cells, world.owner, cell, who)
    out[radius, radius] &= _BUT_OTHER_WORKER
