"""Remakes the shipped policies and docs/findings.md, by protocol.py.

    python benchmarks/shipping train runs/all       # every run, or those named after the folder
    python benchmarks/shipping score runs/all --released FIRST_RELEASE_SOURCE
    python benchmarks/shipping install runs/all
    python benchmarks/shipping docs

Each stage goes on from what the folder has. Runs take one core each, so name them to train several
side by side. Afterwards, pin the benchmark's tasks anew.
"""

import argparse
from pathlib import Path

import installing
import pages
import scoring
from protocol import RUNS
from runs import Runs

from ai_economist_env.reading.writing import write_atomic

parser = argparse.ArgumentParser(
    description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
)
stages = parser.add_subparsers(dest="stage", required=True)
train, score, install = map(stages.add_parser, ("train", "score", "install"))
stages.add_parser("docs")
for stage in (train, score, install):
    stage.add_argument("runs", type=Runs, help="a folder for the runs")
train.add_argument("names", nargs="*", help=f"of {', '.join(RUNS)}")
score.add_argument("--released", type=Path, required=True, help="the source of commit 3beed22")
given = parser.parse_args()

if given.stage == "train":
    if unknown := set(given.names) - set(RUNS):
        parser.error(f"no such run: {', '.join(sorted(unknown))}")
    for name in given.names or RUNS:
        given.runs.train(name)
elif given.stage == "score":
    scoring.score(given.runs, given.released)
elif given.stage == "install":
    installing.install(given.runs)
    installing.install_deviation(given.runs)
    installing.install_error(given.runs)
else:
    for path, text in pages.filled().items():
        write_atomic(path, text)
    pages.draw()
