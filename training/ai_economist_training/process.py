"""Settings of a process that trains or runs policies."""

import ctypes
import platform
from collections.abc import Iterator
from contextlib import contextmanager

import torch

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def tune_process(threads: int) -> None:
    """Set torch's threads, and have glibc keep freed memory.

    Otherwise each minibatch's tensors are mapped, faulted in and unmapped anew.
    """
    torch.set_num_threads(threads)
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, 512 * 2**20)
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)


@contextmanager
def one_torch_thread() -> Iterator[None]:
    """On a busy machine, threads that share a small network's step mostly wait for each other."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
