"""Spreads work over the cores that the process may use.

Threads suffice, since the economy and the trained workers both run without Python's lock.
"""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext
from copy import copy, deepcopy
from os import PathLike
from threading import Event
from typing import Any, Generic, NamedTuple, TypeVar

from ai_economist_baselines.planners import SaezPlanner
from ai_economist_baselines.workers import RandomWorkers, ScriptedWorkers
from ai_economist_env.core.cores import usable_cores
from ai_economist_env.core.plugins import is_reference
from ai_economist_env.reading.settings import Section
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable

T = TypeVar("T")
OnShare = Callable[[float], object]

_SECONDS_BETWEEN_REPORTS = 0.1


class Task(NamedTuple, Generic[T]):
    """`work` reports its share that is done. Unless `anywhere`, the caller's thread runs it."""

    work: Callable[[OnShare], T]
    size: float
    anywhere: bool


def twin(player: T) -> T | None:
    """Workers or a planner that can play beside `player` in another thread.

    It is None for a user's own class, which need not be safe to copy, unless that has a `twin()`.
    """
    kind = type(player)
    if kind in (TaxSchedule, Timetable):
        return player
    if kind in (ScriptedWorkers, RandomWorkers):
        return copy(player)  # `reset` makes all that they change
    if kind is SaezPlanner:
        return deepcopy(player)
    made: T | None = getattr(player, "twin", lambda: None)()
    return made


def code_in(value: object) -> list[object]:
    """The functions, objects and `module:name`s that a user has put into a config."""
    if isinstance(value, Section | dict):
        value = list(dict(value).values())
    if isinstance(value, list | tuple) and type(value) in (list, tuple):
        return [code for each in value for code in code_in(each)]
    if isinstance(value, str):
        return [value] if is_reference(value) else []
    return [] if isinstance(value, int | float | PathLike | None) else [value]


def run_tasks(tasks: Sequence[Task[T]], on_share: OnShare | None = None) -> list[T]:
    """The tasks' results, in order. `on_share` is called in this thread alone."""
    shares, total = [0.0] * len(tasks), sum(task.size for task in tasks) or 1
    results: dict[int, T] = {}
    stop = Event()

    def report() -> None:
        if on_share:
            on_share(sum(shares) / total)

    def run(index: int, here: bool) -> None:
        def told(share: float) -> None:
            if stop.is_set():
                raise CancelledError
            shares[index] = share * tasks[index].size
            if here:
                report()

        results[index] = tasks[index].work(told)

    free = [index for index, task in enumerate(tasks) if task.anywhere]
    if (threads := min(usable_cores(), len(free))) > 1:
        with _one_torch_thread(), ThreadPoolExecutor(threads) as pool:
            try:
                running = {pool.submit(run, index, False) for index in free}
                while running:
                    done, running = wait(running, _SECONDS_BETWEEN_REPORTS, FIRST_EXCEPTION)
                    for future in done:
                        future.result()
                    report()
            finally:
                stop.set()
                pool.shutdown(cancel_futures=True)
        stop.clear()
    for index in range(len(tasks)):
        if index not in results:
            run(index, True)
    return [results[index] for index in range(len(tasks))]


def _one_torch_thread() -> AbstractContextManager[Any]:
    """Set once for all threads, which would otherwise put back each other's setting."""
    if "ai_economist_training.networks.process" not in sys.modules:
        return nullcontext()
    from ai_economist_training.networks.process import one_torch_thread

    return one_torch_thread()
