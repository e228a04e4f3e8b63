"""Threads that share a process's work. Results come back in order, so that a run repeats."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Threads:
    """The calling thread and `size - 1` others, which end when this is dropped."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._others = ThreadPoolExecutor(max(size - 1, 1))

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        if self.size == 1 or len(items) < 2:
            return [work(item) for item in items]
        futures = [self._others.submit(work, item) for item in items[1:]]
        try:
            first = work(items[0])
        finally:
            wait(futures)
        return [first, *(future.result() for future in futures)]
