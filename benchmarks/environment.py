"""Steps a second of the environment, with observations and masks, side by side with Foundation.

Every figure is measured once per round, so that a slow spell of the machine touches them all.
"""

import argparse
import functools
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np
from workload import random_play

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


def replay(env, actions, per_step):
    env.reset(seed=0)
    began = time.perf_counter()
    for action in actions:
        env.step(action)
    return per_step * len(actions) / (time.perf_counter() - began)


def batched(per_step, **options):
    worlds = batched_env(planner="us-federal", **options)
    return functools.partial(replay, worlds, record(worlds), per_step)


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


def number_from(*command):
    return json.loads(subprocess.check_output(command, text=True).splitlines()[-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--foundation", required=True, help="a Python that has ai-economist 1.7.1")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    theirs = Path(__file__).with_name("foundation_steps.py")
    measures = {
        "Foundation": lambda: number_from(options.foundation, theirs, "0"),
        "batched_env, 256 worlds": batched(256, num_worlds=256),
        "batched_env, 256 worlds, two threads": batched(256, num_worlds=256, threads=2),
        "parallel_env, fixed planner": parallel("us-federal"),
        "parallel_env, planner agent": parallel(None),
    }
    simulators = list(measures)
    for count, side, worlds in SCALES:
        sections = {"workers": {"count": count}, "world": {"size": side}}
        speed = batched(1000, num_worlds=worlds, **sections)
        measures[f"ns per worker-step, {count} workers"] = lambda speed=speed: 1e9 / speed()
    measures["two threads over one, a plain numba loop"] = plain_loop_speedup
    measures["seconds from import to first step"] = lambda: number_from(sys.executable, "-c", START)
    rounds = [
        {name: measure() for name, measure in measures.items()} for _ in range(options.rounds)
    ]
    baseline = statistics.median(row["Foundation"] for row in rounds)
    print(f"Median (least to most) of {options.rounds} rounds; simulators in world-steps a second")
    for name in measures:
        values = [row[name] for row in rounds]
        middle = statistics.median(values)
        ratio = f"  {middle / baseline:,.0f}× Foundation" if name in simulators else ""
        print(f"{name:42}{middle:13,.2f} ({min(values):,.2f} to {max(values):,.2f}){ratio}")


if __name__ == "__main__":
    main()
