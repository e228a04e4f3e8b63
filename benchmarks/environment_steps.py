"""Times the environment that Python imports: for each measure's name read, prints a number.

`environment.py` runs one of these for each tree. Work on one thread is timed in CPU time.
"""

import functools
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
from workload import random_play

import ai_economist_env
from ai_economist_env import batched_env, parallel_env

STEPS = 1000
# Workers, a map with 65 cells for each (the largest map, at 1,000), and worlds for 1,000 in all.
SCALES = ((10, 26, 100), (100, 81, 10), (1000, 256, 1))
START = """
import sys, time
began = time.perf_counter()
from ai_economist_env import parallel_env
env = parallel_env(planner="us-federal")
env.reset(seed=0)
env.step(dict.fromkeys(env.agents, 0))
print(time.perf_counter() - began)
if {"torch", "ray"} & set(sys.modules):
    sys.exit("torch or Ray was imported")
"""


def record(worlds):
    observation, _ = worlds.reset(seed=0)
    rng, actions = np.random.default_rng(0), []
    for _ in range(STEPS):
        actions.append(random_play(observation["action_mask"], rng))
        worlds.step(actions[-1])
    return actions


def replay(env, actions, per_step, clock=time.thread_time):
    env.reset(seed=0)
    began = clock()
    for action in actions:
        env.step(action)
    return per_step * len(actions) / (clock() - began)


def batched(per_step, clock=time.thread_time, **options):
    worlds = batched_env(planner="us-federal", **options)
    return functools.partial(replay, worlds, record(worlds), per_step, clock)


def two_batches():
    """Two batches of 128 worlds, each stepped by a Python thread of its own."""
    replays = [batched(128, num_worlds=128) for _ in range(2)]

    def speed():
        began = time.perf_counter()
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda replay: replay(), replays))
        return 256 * STEPS / (time.perf_counter() - began)

    return speed


def parallel(planner):
    env, rng = parallel_env(planner=planner), np.random.default_rng(0)
    observations, _ = env.reset(seed=0)
    actions = []
    while env.agents:
        masks = np.array([observations[f"worker_{who}"]["action_mask"] for who in range(4)])
        actions.append(dict(zip(env.agents, random_play(masks, rng).tolist(), strict=False)))
        if planner is None:
            mask = observations["planner"]["action_mask"]
            actions[-1]["planner"] = env.action_space("planner").sample(mask=mask)
        observations, *_ = env.step(actions[-1])
    return functools.partial(replay, env, actions, 1)


@numba.njit(parallel=True)
def _plain_loop(out):
    for share in numba.prange(len(out)):
        total = 0.0
        for index in range(100_000):
            total += np.sqrt(index + share + total)
        out[share] = total


def plain_loop_speedup():
    """What two threads give any numba loop on this machine."""
    seconds = []
    for threads in (1, min(2, numba.config.NUMBA_NUM_THREADS)):
        numba.set_num_threads(threads)
        _plain_loop(np.zeros(2))
        began = time.perf_counter()
        for _ in range(100):
            _plain_loop(np.zeros(2))
        seconds.append(time.perf_counter() - began)
    return seconds[0] / seconds[1]


def nanoseconds(count, side, worlds):
    speed = batched(1000, num_worlds=worlds, workers={"count": count}, world={"size": side})
    return lambda: 1e9 / speed()


def start_seconds():
    return float(subprocess.check_output([sys.executable, "-P", "-c", START]))


# Each prepares a function that measures once.
SIMULATORS = {
    "batched_env, 256 worlds": lambda: batched(256, num_worlds=256),
    "the same with threads=2": lambda: batched(256, time.perf_counter, num_worlds=256, threads=2),
    "the same in two Python threads": two_batches,
    "parallel_env, fixed planner": lambda: parallel("us-federal"),
    "parallel_env, planner agent": lambda: parallel(None),
}
MEASURES = {
    **SIMULATORS,
    **{
        f"ns per worker-step, {scale[0]} workers": functools.partial(nanoseconds, *scale)
        for scale in SCALES
    },
    "two threads over one, a plain numba loop": lambda: plain_loop_speedup,
    "seconds from import to first step": lambda: start_seconds,
}

if __name__ == "__main__":
    prepared = functools.cache(lambda name: MEASURES[name]())
    print(ai_economist_env.__file__, flush=True)
    for line in sys.stdin:
        print(prepared(line.strip())(), flush=True)
