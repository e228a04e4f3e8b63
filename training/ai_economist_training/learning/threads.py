"""Threads that share a process's work. Results come back in order, so that a run repeats."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

Item = TypeVar("Item")
Result = TypeVar("Result")


class Tasks(Generic[Result]):
    """Work on some items, which do not depend on each other. A free thread takes the next one."""

    def __init__(self, work: Callable[[Item], Result], items: Sequence[Item]) -> None:
        self._work: Callable[[Any], Result] = work
        self._waiting = deque(enumerate(items))
        self._count = len(items)
        self._results: dict[int, Result] = {}
        self._errors: dict[int, BaseException] = {}
        self._ended = threading.Condition()

    @property
    def done(self) -> bool:
        return len(self._results) + len(self._errors) == self._count

    def do_one(self) -> bool:
        """False if none was left to begin."""
        try:
            index, item = self._waiting.popleft()
        except IndexError:
            return False
        try:
            if self._errors:
                self._errors[index] = self._errors[min(self._errors)]
            else:
                self._results[index] = self._work(item)
        except BaseException as error:
            self._errors[index] = error
        if self.done:
            with self._ended:
                self._ended.notify_all()
        return True

    def do_rest(self) -> None:
        while self.do_one():
            pass

    def results(self) -> list[Result]:
        """Do those that are left, and wait for the others. The first item's error is raised."""
        self.do_rest()
        with self._ended:
            self._ended.wait_for(lambda: self.done)
        if self._errors:
            raise self._errors[min(self._errors)]
        return [self._results[index] for index in range(self._count)]


class Threads:
    """The calling thread and `size - 1` others, which end when this is dropped.

    If they are as many as the process's cores, each keeps to one while it works. Linux tends to
    wake a thread on the core of the one that woke it, and these wake each other every few
    milliseconds.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self._own, places = threading.local(), iter(range(1, size))
        own = self._own
        self._others = ThreadPoolExecutor(
            max(size - 1, 1), initializer=lambda: setattr(own, "place", next(places))
        )
        self._chores: list[Tasks[Any]] = []

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Put long items first. Which thread takes which is left to chance."""
        if self.size == 1 or len(items) < 2:
            return [work(item) for item in items]
        tasks = Tasks(work, items)
        with self.on_own_cores() as cores:
            for _ in range(min(self.size, len(items)) - 1):
                self._others.submit(self._help, tasks, cores)
            tasks.do_rest()
            while not tasks.done and self._do_chore():
                pass
            return tasks.results()

    def meanwhile(self, work: Callable[[Item], Result], items: Sequence[Item]) -> Tasks[Result]:
        """Chores for threads that would otherwise wait. Asking for the results does the rest."""
        tasks = Tasks(work, items)
        if self.size > 1:
            self._chores = [*(it for it in self._chores if not it.done), tasks]
            self._others.submit(self._do_chores)
        return tasks

    @contextmanager
    def on_own_cores(self) -> Iterator[list[int]]:
        """Gives the cores, if each thread has one. Around many maps, it spares each its calls."""
        if cores := getattr(self._own, "cores", []):
            yield cores
            return
        cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
        if len(cores) != self.size or self.size == 1:
            yield []
            return
        self._own.cores = cores
        _keep_to(cores[:1])
        try:
            yield cores
        finally:
            self._own.cores = []
            _keep_to(cores)

    def _help(self, tasks: Tasks[Any], cores: list[int]) -> None:
        if cores and cores != getattr(self._own, "cores", []):
            self._own.cores = cores
            _keep_to([cores[self._own.place]])
        tasks.do_rest()

    def _do_chore(self) -> bool:
        return any(tasks.do_one() for tasks in self._chores)

    def _do_chores(self) -> None:
        if self._do_chore():
            self._others.submit(self._do_chores)  # behind any work that came in since


_in_use: WeakValueDictionary[int, Threads] = WeakValueDictionary()


def process_threads(size: int) -> Threads:
    """The same for a process's sampler and its learner, so that one's chores fill both's gaps."""
    return _in_use.setdefault(size, Threads(size))


def _keep_to(cores: list[int]) -> None:
    with suppress(OSError):  # a sandbox may forbid it
        os.sched_setaffinity(0, cores)
