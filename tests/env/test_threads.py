"""Threads beside forks and other threads. A fault ends the process, so each case has its own."""

import os
import subprocess
import sys

import pytest

PLAY = """
import multiprocessing, warnings, zlib
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from ai_economist_env import batched_env

def play(threads):
    worlds = batched_env(num_worlds=64, threads=threads, planner=None)
    worlds.reset(seed=0)
    for actions in np.random.default_rng(0).integers(44, 50, (100, 64, 4)):
        seen = worlds.step(actions)[0]
    return zlib.crc32(seen["observation"].tobytes())

expected = play(2)
"""
FORK = """
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(play, (2,)).get(60) == expected
import numba
print(numba.threading_layer())
"""
TWO_THREADS = """
with ThreadPoolExecutor(2) as pool:
    assert list(pool.map(play, [2] * 4)) == [expected] * 4
"""


def run(program, layer):
    settings = {**os.environ, "NUMBA_THREADING_LAYER": layer, "NUMBA_NUM_THREADS": "2"}
    command = [sys.executable, "-c", PLAY + program]
    result = subprocess.run(command, env=settings, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return result


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system does not fork")
def test_a_forked_child_steps_on_and_says_when_it_has_lost_its_threads():
    result = run(FORK, "default")
    assert ("do not survive a fork" in result.stderr) == (result.stdout.strip() == "omp")


def test_two_python_threads_share_the_layer_that_macos_has():
    run(TWO_THREADS, "workqueue")
