"""Plays fresh episodes in Foundation, the authors' simulator, and replays their actions here.

    python benchmarks/parity.py --foundation .venv-foundation/bin/python [--seed N]

It fails at the first mask, holding, rate or reward that differs.
"""

import argparse
import json
import secrets
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from ai_economist_env import parallel_env

TOLERANCE = 1e-6
_NOT_OUTCOMES = ("legal", "actions", "planner_action")


def replay(episode):
    """The largest difference from a recorded episode. Past `TOLERANCE` it raises."""
    env = parallel_env(episode["config"], planner=episode["planner"])
    observations, _ = env.reset(seed=0)
    workers, largest = [agent for agent in env.agents if agent != "planner"], 0.0
    for number, step in enumerate(episode["steps"], start=1):
        masks = ["".join(map(str, observations[agent]["action_mask"])) for agent in workers]
        if masks != step["legal"]:
            raise AssertionError(f"step {number}: legal is {masks}, not {step['legal']}")
        actions = dict(zip(workers, step["actions"], strict=True))
        if episode["planner"] is None:
            actions["planner"] = step["planner_action"]
        observations, rewards, *_ = env.step(actions)
        ours = {**env.snapshot(), "reward": [rewards[agent] for agent in workers]}
        theirs = {key: value for key, value in step.items() if key not in _NOT_OUTCOMES}
        if "planner" in rewards:
            ours["planner_reward"] = rewards["planner"]
        else:
            theirs.pop("planner_reward", None)
        for key, value in theirs.items():
            gap = np.abs(np.subtract(ours[key], value)).max()
            if not gap < TOLERANCE:
                raise AssertionError(f"step {number}: {key} is {ours[key]}, not {value}")
            largest = max(largest, gap)
    if env.agents:
        raise AssertionError("the episode goes on after Foundation's has ended")
    return largest


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--foundation", required=True, help="the Python that has Foundation")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6))
    options = parser.parse_args()
    if not shutil.which(options.foundation):
        parser.error(f"{options.foundation}: no such program; make parity installs one")
    print(f"Playing in Foundation with --seed {options.seed}.", flush=True)
    script = Path(__file__).with_name("foundation_episodes.py")
    command = [options.foundation, script, str(options.seed)]
    played = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    episodes = [json.loads(line) for line in played.stdout.splitlines() if line.startswith("{")]
    if played.returncode or not episodes:
        sys.exit("Foundation failed to play its episodes.")
    failed = 0
    for episode in episodes:
        try:
            verdict = f"{len(episode['steps']):,} steps agree, to {replay(episode):.0e}"
        except AssertionError as difference:
            failed, verdict = failed + 1, f"DIFFERS at {difference}"
        print(f"{episode['name']}: {verdict}")
    sys.exit(f"{failed} of {len(episodes)} episodes differ." if failed else 0)


if __name__ == "__main__":
    main()
