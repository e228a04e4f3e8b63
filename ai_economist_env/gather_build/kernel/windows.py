"""A worker's view of the map, written a row at a time.

The views are most of an observation's bytes, and LLVM does not vectorise a loop over their cells.
So the step from cells to channels is spelled out, as in `vectors.py`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import natural, rule

from .state import HOUSE, SOURCE, STOCK, STONE, WATER, WOOD, WORKER_HERE, World, cell_of
from .vectors import constant, repeated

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
_LONG, _SHORT = 11, 4  # cells: a row of the default view, and a 256-bit register of channels


def _bytes(values: list[int]) -> Any:
    return constant(ir.IntType(8), values)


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

        out, spot, cells, owner, cell, who = range(len(arguments))
        bits = code.load(address(cells, cell, 8, run), align=1)
        owners = code.load(address(owner, cell, 16, run), align=1)
        viewer = repeated(code, code.trunc(arguments[who], ir.IntType(16)), run)
        mine = code.or_(code.and_(bits, _bytes([~HOUSE] * run)), _bytes([_MINE] * run))
        bits = code.select(code.icmp_signed("==", owners, viewer), mine, bits)
        tested = code.and_(repeated(code, bits, channels), _bytes([*_CHANNEL_BITS.values()] * run))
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


def _square_writer(run: int) -> Callable[..., None]:
    """For a view of at least `run` cells a side."""
    write_run = _channel_writer(run)

    @rule
    def write(world: World, who: int, top: int, left: int, out: Array) -> None:
        for start in range(0, len(out), run):
            across = min(start, len(out) - run)  # the last run overlaps the one before
            for down in range(len(out)):
                cell = top + down, left + across
                write_run(out, (down, across), world.cells, world.owner, cell, who)

    return write


_write_long, _write_short, _write_single = map(_square_writer, (_LONG, _SHORT, 1))


@rule
def write_window(world: World, who: int, out: Array) -> None:
    """Write the square around the worker: a word for each cell, a byte for each channel."""
    side, radius = len(out), natural(world.rules.view_radius)
    row, column = cell_of(world, world.workers[who])
    top, left = row - radius, column - radius
    if side >= _LONG:
        _write_long(world, who, top, left, out)
    elif side >= _SHORT:
        _write_short(world, who, top, left, out)
    else:
        _write_single(world, who, top, left, out)
    out[radius, radius] &= _BUT_OTHER_WORKER
