"""Shares a step among numba's threads, wherever that is safe.

Two of numba's threading layers end the whole process when they are misused: OpenMP in a child that
was forked after its threads had started, and the work queue when two Python threads enter it.
"""

import contextlib
import os
import threading
import warnings

import numba
import numpy as np

from ai_economist_env.gather_build.kernel.state import Buffers, Rules, State
from ai_economist_env.gather_build.kernel.step import kernel

_work_queue = threading.Lock()
_threads_lost = False


def advance_in_threads(rules: Rules, state: State, io: Buffers, stages: int, threads: int) -> int:
    """`kernel.advance` over all worlds. The result is the same on any number of threads."""
    if _threads_lost:
        warnings.warn(
            f"threads={threads} runs on one thread here: OpenMP's threads do not survive a fork. "
            "Start processes with multiprocessing's 'spawn' method to keep them",
            RuntimeWarning,
            stacklevel=2,
        )
        return kernel.advance(rules, state, io, stages, 0, len(state.clock))
    others = numba.get_num_threads()  # which also chooses the layer
    numba.set_num_threads(min(threads, numba.config.NUMBA_NUM_THREADS))
    try:
        with _work_queue if numba.threading_layer() == "workqueue" else contextlib.nullcontext():
            return kernel.advance_in_threads(rules, state, io, stages, np.zeros(threads, np.int64))
    finally:
        numba.set_num_threads(others)


def _after_fork() -> None:
    global _work_queue, _threads_lost
    _work_queue = threading.Lock()
    with contextlib.suppress(ValueError):  # no threads were started
        _threads_lost = numba.threading_layer() == "omp"


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
