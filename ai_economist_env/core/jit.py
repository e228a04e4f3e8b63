"""Typed numba decorators."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])


def jit(**options: Any) -> Callable[[F], F]:
    """`numba.njit` that releases the GIL, and caches on disk wherever a folder is writable."""
    settings = {"cache": True, "nogil": True, "error_model": "numpy", **options}

    def decorate(function: F) -> F:
        try:
            return cast(F, numba.njit(**settings)(function))
        except RuntimeError:  # numba found no writable cache folder
            return cast(F, numba.njit(**{**settings, "cache": False})(function))

    return decorate


def compiled_for(function: F, *arguments: Any) -> F:
    """The machine code of a jitted function for arguments like these, and for no others.

    Calling it skips numba's look at each argument's type, which takes longer than a world's step.
    """
    return cast(F, cast(Any, function).compile(tuple(map(numba.typeof, arguments))))


# A kernel allocates nothing, so it runs without numba's reference counting, which would
# otherwise touch every array of the state on every call.
entry = jit(_nrt=False)
rule = jit(
    _nrt=False, cache=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
)
# For a function that returns records, which numba can hand back only by pasting in its body.
pasted = jit(cache=False, inline="always")
# An index of this type spares the test for a negative one, which keeps a loop from vectorising.
unsigned = np.uint64


@rule
def natural(index: int) -> int:
    """An index that is not negative. It spares the same test, and stays signed for arithmetic."""
    return index & 0x7FFFFFFF
