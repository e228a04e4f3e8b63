"""What workers learn from nothing in the first phase of `quick`, here and in a release.

A faster trainer must not learn less from a step. Each run has one core and the first release's
discount, and its score is the mean utility of its last training episodes.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from scipy.stats import ttest_ind
from trees import HERE, environment_of

from ai_economist_lab.estimates import Estimate


def utility(tree, seed):
    settings = ["--set", "phase_two.steps=0", "--set", "resources.threads=1", "--seed", str(seed)]
    settings += ["--set", "workers_policy.gamma=0.99", "--set", "workers_policy.gae_lambda=0.9"]
    command = [sys.executable, "-m", "ai_economist_lab", "train", "quick", *settings, "--json"]
    with tempfile.TemporaryDirectory() as folder:
        said = subprocess.check_output(
            [*command, "--out", "run"], cwd=folder, env=environment_of(tree), stderr=subprocess.PIPE
        )
    return json.loads(said)["utility"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("released", type=Path, help="a release's source folder")
    parser.add_argument("--seeds", type=int, default=4)
    options = parser.parse_args()
    scores = {"this": [], "released": []}
    for seed in range(options.seeds):
        for name, tree in zip(scores, (HERE, options.released), strict=True):
            scores[name].append(utility(tree, seed))
            print(f"seed {seed}, {name}: {scores[name][-1]:.1f}", flush=True)
    for name, values in scores.items():
        print(f"{name:10}{Estimate.of(values):.1f}")
    low, high = ttest_ind(*scores.values(), equal_var=False).confidence_interval()
    print(f"difference {(low + high) / 2:+.1f} ± {(high - low) / 2:.1f} (Welch)")


if __name__ == "__main__":
    main()
