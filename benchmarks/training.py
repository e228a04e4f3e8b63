"""World-steps a second of training, sampling and learning together, in phase two of a preset.

Every contender trains the same networks, the workers' and the planner's, on the same batch size,
in a new process for each round: an idle one's Ray would take time from a run that needs every core.
They take turns, so that a slow spell of the machine touches them all.
"""

import argparse
import resource
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from trees import HERE, environment_of

WARM_UP = ITERATIONS = 25  # a whole episode of every world; the planner learns only after one


def megabytes_of_children(pid="self"):
    """The proportional memory of Ray's processes (Linux only)."""
    total = 0.0
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in listing.read_text().split():
            lines = Path(f"/proc/{child}/smaps_rollup").read_text().splitlines()
            total += sum(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024
            total += megabytes_of_children(child)
    return total


def serve(preset, kind):
    """Time one round. `kind` is a number of threads, or `stock`."""
    from ai_economist_training.ray_start import ray_session  # before anything imports Ray

    # isort: split

    from ai_economist_training.config import load_training_config
    from ai_economist_training.rllib.algorithm import running
    from ai_economist_training.rllib.stock import stock_config

    try:
        from ai_economist_training.learning.job import make_job
    except ImportError:  # the first release
        from ai_economist_training.job import make_job

    stock = kind == "stock"
    changes = {"phase_one": {"steps": 0}, "resources": {"threads": 1 if stock else int(kind)}}
    config = load_training_config(preset, {**changes, "start_from": "pretrained:taxed"})
    iterations = 1 if stock else ITERATIONS
    steps = iterations * config.sampling.worlds * config.sampling.rollout
    with ray_session(cpus=1), running(make_job(config)) as algorithm:
        if stock:
            algorithm = stock_config(config).build_algo()
        for _ in range(1 if stock else WARM_UP):
            algorithm.train()
        began = time.perf_counter()
        for _ in range(iterations):
            algorithm.train()
        speed = steps / (time.perf_counter() - began)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print("round", speed, peak + megabytes_of_children(), flush=True)


def one_round(tree, preset, kind):
    if kind == "pair":  # what two cores give when nothing is shared: the machine's own limit
        with ThreadPoolExecutor(2) as pool:
            both = pool.map(lambda _: one_round(tree, preset, "1"), range(2))
            return [sum(parts) for parts in zip(*both, strict=True)]
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    command = [sys.executable, __file__, preset, "--serve", kind]
    said = subprocess.check_output(command, env=environment_of(tree, **threads), text=True)
    line = next(line for line in said.splitlines() if line.startswith("round "))
    return [float(word) for word in line.split()[1:]]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("preset", nargs="?", default="laptop")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--released", type=Path, help="a release's source folder, to time as well")
    parser.add_argument("--no-stock", action="store_true", help="leave RLlib's stock runner out")
    parser.add_argument("--serve", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        return serve(options.preset, options.serve)
    contenders = {"one core": (HERE, "1"), "two cores": (HERE, "2")}
    contenders["two runs of one core"] = (HERE, "pair")
    if options.released:
        contenders["released, one core"] = (options.released.resolve(), "1")
    if not options.no_stock:
        contenders["RLlib's stock runner"] = (HERE, "stock")
    rounds = [
        {name: one_round(tree, options.preset, kind) for name, (tree, kind) in contenders.items()}
        for _ in range(options.rounds)
    ]
    print(f"Median (least to most) of {options.rounds} rounds")
    ours = median(each["one core"][0] for each in rounds)
    for name in contenders:
        speeds = [each[name][0] for each in rounds]
        print(
            f"{name:21}{median(speeds):8,.0f} ({min(speeds):,.0f} to {max(speeds):,.0f}), "
            f"{median(speeds) / ours:.3f} × one core, {rounds[-1][name][1]:,.0f} MB"
        )


if __name__ == "__main__":
    main()
