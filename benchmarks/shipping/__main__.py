"""Remakes the shipped policies and docs/findings.md, by protocol.py.

    python benchmarks/shipping adopt runs/all       # optional: goes on from the shipped policies
    python benchmarks/shipping train runs/all NAME...       # those runs, or else all
    python benchmarks/shipping settle runs/all      # feeds deviations back into their pairs
    python benchmarks/shipping ten runs/all split-10 0      # one seed of a ten-worker economy
    python benchmarks/shipping install runs/all
    python benchmarks/shipping score runs/all --released FIRST_RELEASE_SOURCE
    python benchmarks/shipping docs

Each stage goes on from what the folder has. Runs take one core each, so name them to train several
side by side. Afterwards, pin the benchmark's tasks anew.
"""

import argparse
from pathlib import Path

import installing
import pages
import protocol
import scoring
import settling
from protocol import INVERSE, LEARNED, MEAN, RUNS, SEEDS, TEN
from runs import Runs
from ten_workers import TenWorkers

from ai_economist_env.reading.writing import write_atomic

parser = argparse.ArgumentParser(
    description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
)
stages = parser.add_subparsers(dest="stage", required=True)
adopt, train, settle, ten, score, install = map(
    stages.add_parser, ("adopt", "train", "settle", "ten", "score", "install")
)
stages.add_parser("docs")
for stage in (adopt, train, settle, ten, score, install):
    stage.add_argument("runs", type=Runs, help="a folder for the runs")
train.add_argument("names", nargs="*", help=f"of {', '.join(RUNS)}")
ten.add_argument("economy", choices=TEN)
ten.add_argument("seed", type=int, choices=SEEDS)
score.add_argument("--released", type=Path, help="the source of commit 3beed22")
given = parser.parse_args()

if given.stage == "adopt":
    installing.adopt(given.runs)
elif given.stage == "train":
    if unknown := set(given.names) - set(RUNS):
        parser.error(f"no such run: {', '.join(sorted(unknown))}")
    for name in given.names or RUNS:
        if RUNS[name].planner in (INVERSE, MEAN):  # these need the pair after two rounds
            settling.settle(given.runs, protocol.shipped(LEARNED), rounds=2)
        given.runs.train(name)
elif given.stage == "settle":
    shipped = map(protocol.shipped, protocol.SHIPPED_ROUNDS)
    for feedback in (*shipped, protocol.FRESH, *protocol.EQUAL):
        settling.settle(given.runs, feedback)
elif given.stage == "ten":
    TenWorkers(given.runs, given.economy).train_seed(given.seed)
elif given.stage == "score":
    scoring.score(given.runs, given.released)
    installing.install_error()
elif given.stage == "install":
    installing.install(given.runs)
else:
    for path, text in pages.filled().items():
        write_atomic(path, text)
    pages.draw()
