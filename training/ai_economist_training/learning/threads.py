"""Threads that share a process's work. Results come back in order, so that a run repeats."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Threads:
    """The calling thread and `size - 1` others, which end when this is dropped.

    If they are as many as the process's cores, each keeps to one while it works. Linux tends to
    wake a thread on the core of the one that woke it, and these wake each other every few
    milliseconds.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self._others = ThreadPoolExecutor(max(size - 1, 1))

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        if self.size == 1 or len(items) < 2:
            return [work(item) for item in items]
        cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []

        def on_own_core(index: int) -> Result:
            if len(cores) == self.size:
                _keep_to([cores[index % self.size]])
            return work(items[index])

        futures = [self._others.submit(on_own_core, index) for index in range(1, len(items))]
        try:
            first = on_own_core(0)
        finally:
            wait(futures)
            if len(cores) == self.size:
                _keep_to(cores)
        return [first, *(future.result() for future in futures)]


def _keep_to(cores: list[int]) -> None:
    with suppress(OSError):  # a sandbox may forbid it
        os.sched_setaffinity(0, cores)
