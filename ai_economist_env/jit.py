"""Typed numba decorators."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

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
