"""Steps a second of the environment, with observations and masks, side by side with Foundation.

Every figure is measured once per round, so that a slow spell of the machine touches them all.
"""

import argparse
import contextlib
import os
import subprocess
import sys
from pathlib import Path
from statistics import median

from environment_steps import MEASURES, SIMULATORS

HERE = Path(__file__).resolve().parent


@contextlib.contextmanager
def timer_of(tree):
    """A function that takes a named measure of the environment in the source folder `tree`."""
    packages = [tree, *(tree / part for part in ("baselines", "training", "lab"))]
    with subprocess.Popen(
        [sys.executable, HERE / "environment_steps.py"],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, packages))},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def answer():
            return process.stdout.readline().strip() or sys.exit(f"timing {tree} failed")

        def measure(name):
            print(name, file=process.stdin, flush=True)
            return float(answer())

        if (imported := Path(answer()).parent) != tree / "ai_economist_env":
            sys.exit(f"{tree} is not a source tree of this project: Python imported {imported}")
        yield measure


def foundation_speed(python):
    output = subprocess.check_output([python, HERE / "foundation_steps.py", "0"], text=True)
    return float(output.splitlines()[-1])


def spread(values):
    digits = 0 if median(values) >= 100 else 2
    middle, least, most = (f"{pick(values):,.{digits}f}" for pick in (median, min, max))
    return f"{middle:>10} ({least} to {most})"


def report(foundation, figures):
    print(f"Median (least to most) of {len(foundation)} rounds; simulators in world-steps a second")
    print(f"{'Foundation':42}{spread(foundation)}")
    for name, by_tree in figures.items():
        for tree, values in by_tree.items():
            line = f"{name if tree == 'this' else '  released':42}{spread(values):38}"
            if name in SIMULATORS:
                line += f"{median(values) / median(foundation):6,.0f}× Foundation"
                if tree == "this" and "released" in by_tree:
                    line += f", {median(values) / median(by_tree['released']):.2f}× released"
            print(line.rstrip())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--foundation", required=True, help="a Python that has ai-economist 1.7.1")
    parser.add_argument("--released", type=Path, help="a release's source folder, to time as well")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", default="", help="take the measures whose names contain this")
    options = parser.parse_args()
    trees = {"this": HERE.parent}
    if options.released:
        trees["released"] = options.released.resolve()
    figures = {name: {tree: [] for tree in trees} for name in MEASURES if options.only in name}
    if not figures or options.rounds < 1:
        parser.error(f"take at least one round, of at least one of: {'; '.join(MEASURES)}")
    foundation = []
    with contextlib.ExitStack() as stack:
        timers = {tree: stack.enter_context(timer_of(path)) for tree, path in trees.items()}
        for _ in range(options.rounds):
            foundation.append(foundation_speed(options.foundation))
            for name, by_tree in figures.items():
                for tree, values in by_tree.items():
                    values.append(timers[tree](name))
    report(foundation, figures)


if __name__ == "__main__":
    main()
