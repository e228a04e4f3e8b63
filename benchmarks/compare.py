"""Seconds that `compare` takes for three planners, and the other commands that write a report.

The trees take turns within each round, so that a slow spell of the machine touches both.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from environment import spread
from trees import HERE, environment_of

SCHEDULE = "cutoff,rate\n0,0.1\n40,0.4\n160,0.2\n"
COMMANDS = (
    "compare free-market us-federal saez",  # each has workers adapted to it
    "compare my-schedule.csv us-federal saez",  # one has none: all meet tax-aware workers too
    "evasion",
    "reform --synthetic 2000",
)


def seconds(tree, command, folder):
    """On the clock, and of all cores together."""
    began, used = time.perf_counter(), os.times()
    done = subprocess.run(
        [sys.executable, "-m", "ai_economist_lab", *command.split()],
        cwd=folder,
        env=environment_of(tree),
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(f"{command} failed in {tree}:\n{done.stderr}")
    return time.perf_counter() - began, sum(os.times()[2:4]) - sum(used[2:4])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--released", type=Path, help="a release's source folder, to time as well")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    trees = {"this": HERE}
    if options.released:
        trees["released"] = options.released.resolve()
    if options.rounds < 1 or not all((tree / "lab").is_dir() for tree in trees.values()):
        parser.error("take at least one round, and give --released a source tree of this project")
    print(f"Median (least to most) of {options.rounds} rounds: seconds, then CPU seconds")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "my-schedule.csv").write_text(SCHEDULE)
        for tree in trees.values():
            seconds(tree, f"{COMMANDS[0]} --episodes 1", folder)  # fills numba's cache
        for command in COMMANDS:
            times = {name: [] for name in trees}
            for _ in range(options.rounds):
                for name, tree in trees.items():
                    times[name].append(seconds(tree, command, folder))
            print(command)
            for name, pairs in times.items():
                print(f"  {name:10}", *(f"{spread(part):30}" for part in zip(*pairs, strict=True)))
            if options.released:
                ours, theirs = (median(wall for wall, _ in pairs) for pairs in times.values())
                print(f"  {ours / theirs:.2f} of the release's time", flush=True)


if __name__ == "__main__":
    main()
