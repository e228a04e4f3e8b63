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


def _write_run(code: Any, run: int, out: Any, cells: Any, owner: Any, who: Any) -> None:
    """For `run` cells in a row, from these addresses on:

    bits = where(owner == who, cells & ~HOUSE | _MINE, cells)
    out = bits[:, None] & _CHANNEL_BITS != 0
    """

    def vector(address: Any, bits: int, count: int) -> Any:
        return code.bitcast(address, ir.VectorType(ir.IntType(bits), count).as_pointer())

    bits = code.load(vector(cells, 8, run), align=1)
    owners = code.load(vector(owner, 16, run), align=1)
    mine = code.or_(code.and_(bits, _bytes([~HOUSE] * run)), _bytes([_MINE] * run))
    bits = code.select(code.icmp_signed("==", owners, repeated(code, who, run)), mine, bits)
    channels = [*_CHANNEL_BITS.values()]
    tested = code.and_(repeated(code, bits, len(channels)), _bytes(channels * run))
    flags = code.zext(code.icmp_unsigned("!=", tested, tested.type(None)), tested.type)
    code.store(flags, vector(out, 8, tested.type.count), align=1)


def _define_square(function: Any, run: int) -> None:
    """Pasted into the whole step, this loop would keep its addresses in memory, not registers."""
    function.linkage = "internal"
    function.attributes.add("noinline")
    code = ir.IRBuilder(function.append_basic_block())
    out, cells, owner, side, width, who = function.args
    last = code.sub(side, side.type(run))  # this run overlaps the one before
    with cgutils.for_range_slice(code, side.type(0), side, side.type(run)) as (start, _):
        across = code.select(code.icmp_signed("<", start, last), start, last)
        with cgutils.for_range(code, side) as rows:
            spot, cell = (code.add(code.mul(rows.index, it), across) for it in (side, width))
            places = code.gep(out, [spot]), code.gep(cells, [cell]), code.gep(owner, [cell])
            _write_run(code, run, *places, who)
    code.ret_void()


def _square_writer(run: int) -> Callable[..., None]:
    """`write(out, cells, owner, top_left, who)`, for a view of at least `run` cells a side."""

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        out, cells, owner = (
            context.make_array(kind)(context, code, array)
            for kind, array in zip(signature.args[:3], arguments, strict=False)
        )
        side, width = (code.extract_value(it.shape, 1) for it in (out, cells))
        top, left = cgutils.unpack_tuple(code, arguments[3])
        corner = [code.add(code.mul(top, width), left)]
        given = [out.data, code.gep(cells.data, corner), code.gep(owner.data, corner), side, width]
        given.append(code.trunc(arguments[4], ir.IntType(16)))
        kind = ir.FunctionType(ir.VoidType(), [it.type for it in given])
        function = cgutils.get_or_insert_function(code.module, kind, f"write_square_{run}")
        if function.is_declaration:
            _define_square(function, run)
        code.call(function, given)

    def write(_: Any, out: Any, cells: Any, owner: Any, top_left: Any, who: Any) -> Any:
        expected = (types.uint64[:, ::1], types.uint8[:, ::1], types.int16[:, ::1])
        if (out, cells, owner) != expected:
            return None  # which numba reports as a typing error
        return types.void(*expected, types.UniTuple(types.intp, 2), types.intp), generate

    writer: Callable[..., None] = intrinsic(write)
    return writer


_write_long, _write_short, _write_single = map(_square_writer, (_LONG, _SHORT, 1))


@rule
def write_window(world: World, who: int, out: Array) -> None:
    """Write the square around the worker: a word for each cell, a byte for each channel."""
    side, radius = len(out), natural(world.rules.view_radius)
    row, column = cell_of(world, world.workers[who])
    corner = row - radius, column - radius
    if side >= _LONG:
        _write_long(out, world.cells, world.owner, corner, who)
    elif side >= _SHORT:
        _write_short(out, world.cells, world.owner, corner, who)
    else:
        _write_single(out, world.cells, world.owner, corner, who)
    out[radius, radius] &= _BUT_OTHER_WORKER
