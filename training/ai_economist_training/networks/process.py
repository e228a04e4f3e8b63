"""Settings of a process that trains or runs policies."""

import ctypes
import platform
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any

import scipy.linalg.cython_blas  # noqa: F401 (numba's BLAS must be loaded to be found)
from threadpoolctl import ThreadpoolController

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def tune_process() -> None:
    """Leave the cores to the run's own threads, and have glibc keep freed memory.

    Otherwise each minibatch's arrays are mapped, faulted in and unmapped anew.
    """
    import torch

    torch.set_num_threads(1)
    _blas().limit(limits=1)
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, 512 * 2**20)
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)


@contextmanager
def torch_threads(count: int) -> Iterator[None]:
    import torch

    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)


@contextmanager
def one_torch_thread() -> Iterator[None]:
    """For torch and BLAS: threads that share a small network's step mostly wait for each other."""
    with torch_threads(1) if "torch" in sys.modules else nullcontext(), _ONE_BLAS_THREAD:
        yield


class _SharedLimit:
    """BLAS has one setting for all threads, so the last one to leave puts it back."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit = _blas().limit(limits=1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()


_ONE_BLAS_THREAD = _SharedLimit()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
