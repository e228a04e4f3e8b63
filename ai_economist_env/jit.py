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
