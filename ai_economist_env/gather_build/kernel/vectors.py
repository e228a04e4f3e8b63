"""Short loops, spelled out in LLVM's portable vector instructions.

An observation is made of rows of a dozen elements or a few dozen. LLVM's own vector loops start at
greater lengths, so it would write these one element at a time.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_RUN = 8


def constant(element: Any, values: list[Any]) -> Any:
    return ir.VectorType(element, len(values))(values)


def repeated(code: Any, vector: Any, times: int) -> Any:
    """Each element of a vector, or a single number, so many times over."""
    if not isinstance(vector.type, ir.VectorType):
        vector = code.bitcast(vector, ir.VectorType(vector.type, 1))
    order = [element for element in range(vector.type.count) for _ in range(times)]
    return code.shuffle_vector(vector, vector, constant(ir.IntType(32), order))


def _elementwise(formula: Callable[..., Any]) -> Callable[..., None]:
    """`write(out, at, count, sources)`, where `out[at + i]` is `formula(code, i, *sources[i])`.

    The formula gets vectors. A source is a contiguous row, or a whole number for every `i`.
    """

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        kinds = [signature.args[0], *signature.args[3]]
        out, *sources = (
            context.make_array(kind)(context, code, it) if isinstance(kind, types.Array) else it
            for kind, it in zip(
                kinds, [arguments[0], *cgutils.unpack_tuple(code, arguments[3])], strict=True
            )
        )
        at, length, word = arguments[1], arguments[2], ir.IntType(32)

        def write(first: Any, run: int) -> None:
            def address(row: Any, index: Any = first) -> Any:
                kind = ir.VectorType(row.data.type.pointee, run)
                return code.bitcast(code.gep(row.data, [index]), kind.as_pointer())

            def spread(number: Any) -> Any:
                return repeated(code, code.trunc(number, word), run)

            places = code.add(spread(first), constant(word, list(range(run))))
            given = [
                spread(it) if isinstance(it, ir.Value) else code.load(address(it), align=1)
                for it in sources
            ]
            code.store(formula(code, places, *given), address(out, code.add(at, first)), align=1)

        zero, step = length.type(0), length.type(_RUN)
        with code.if_else(code.icmp_signed("<", length, step), likely=False) as (short, long):
            with short, cgutils.for_range(code, length) as loop:
                write(loop.index, 1)
            with long:
                last = code.sub(length, step)  # this run overlaps the one before
                with cgutils.for_range_slice(code, zero, last, step) as (first, _):
                    write(first, _RUN)
                write(last, _RUN)

    def write(_: Any, out: Any, at: Any, count: Any, sources: Any) -> Any:
        rows = [it for it in (out, *sources) if isinstance(it, types.Array)]
        if any(row.ndim != 1 or row.layout != "C" for row in rows):
            return None  # which numba reports as a typing error
        return types.void(out, types.intp, types.intp, sources), generate

    writer: Callable[..., None] = intrinsic(write)
    return writer


def _prefetch(_: Any, row: Any, index: Any) -> Any:
    """Ask for an element before it is needed. It may lie outside the row: a hint never faults."""

    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(row)(context, code, arguments[0]).data
        address = code.bitcast(code.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        hint = code.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        code.call(hint, [address, word(0), word(3), word(1)])  # to read, in every cache, as data

    return types.void(row, types.intp), generate


def _saturated(code: Any, _: Any, counts: Any, less: Any = None) -> Any:
    counts = counts if less is None else code.fsub(counts, less)
    return code.fdiv(counts, code.fadd(counts, counts.type([2] * counts.type.count)))


def _below(code: Any, places: Any, limit: Any) -> Any:
    flags = ir.VectorType(ir.IntType(8), places.type.count)
    return code.zext(code.icmp_signed("<", places, limit), flags)


prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
write_copy = _elementwise(lambda code, _, values: values)
write_saturated = _elementwise(_saturated)  # x / (x + 2), of a row or of two rows' difference
write_below = _elementwise(_below)  # 1 in as many first places as the number says, and then 0
