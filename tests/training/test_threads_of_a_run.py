"""Which thread takes which task is left to chance, and no result depends on it."""

import random
import threading
import time

import numpy as np
import pytest

from ai_economist_env.core.cores import usable_cores
from ai_economist_training.config import load_training_config
from ai_economist_training.learning.job import make_job
from ai_economist_training.learning.threads import Tasks, Threads

PATIENCE = 30  # seconds, after which a thread that should have come counts as lost


def test_threads_answer_in_order_and_leave_the_caller_its_cores():
    before = usable_cores()
    assert Threads(before).map(lambda item: -item, range(7)) == [0, -1, -2, -3, -4, -5, -6]
    with pytest.raises(ZeroDivisionError):
        Threads(before).map(lambda item: 1 / item, [0, 1])
    assert usable_cores() == before


def test_a_free_thread_takes_all_that_a_busy_one_leaves():
    last_is_done = threading.Event()

    def work(item):
        if item == 5:
            last_is_done.set()
        return item > 0 or last_is_done.wait(PATIENCE)

    assert all(Threads(2).map(work, range(6)))


def test_an_error_waits_for_the_tasks_that_have_begun_and_ends_the_others():
    both_began, ended = threading.Barrier(2, timeout=PATIENCE), []

    def work(item):
        if item < 2:
            both_began.wait()
        if item == 0:
            raise KeyError("mine")
        time.sleep(0.2)
        ended.append(item)

    with pytest.raises(KeyError, match="mine"):
        Threads(2).map(work, range(9))
    assert ended == [1]


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_task_may_share_out_tasks_of_its_own(size):
    threads = Threads(size)
    sums = threads.map(lambda count: sum(threads.map(abs, range(count))), range(6))
    assert sums == [0, 0, 1, 3, 6, 10]


def test_chores_are_done_unasked_and_their_errors_reach_who_asks():
    threads, done = Threads(2), threading.Event()
    chores = threads.meanwhile(lambda item: done.set() if item else None, [0, 0, 1])
    assert done.wait(PATIENCE)
    assert chores.results() == [None] * 3
    with pytest.raises(ZeroDivisionError):
        threads.meanwhile(lambda item: 1 / item, [1, 0]).results()


@pytest.mark.usefixtures("ray_running")
def test_a_run_is_the_same_to_the_bit_however_its_threads_are_held_up(tiny, monkeypatch):
    from ai_economist_training.rllib.algorithm import running

    tiny |= {"phase_one": {"steps": 0}, "planner": "learned", "resources": {"threads": 3}}
    tiny["workers_policy"] |= {"minibatches": 8, "optimizer": "soap"}

    def trained():
        with running(make_job(load_training_config(tiny))) as algorithm:
            rows = [algorithm.train()["economy"] for _ in range(8)]  # past a turn of SOAP's
            assert any("planner_kl" in row for row in rows)
            return algorithm.export()

    def late(tasks, do_one=Tasks.do_one):
        time.sleep(random.choice([0, 0, 0.001, 0.004]))
        return do_one(tasks)

    prompt = trained()
    monkeypatch.setattr(Tasks, "do_one", late)
    held_up = trained()
    assert prompt.moments["workers"]["step"] > 41
    np.testing.assert_equal((held_up.weights, held_up.moments), (prompt.weights, prompt.moments))
