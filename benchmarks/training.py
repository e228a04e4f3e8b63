"""World-steps a second of training, sampling and learning together: batched against stock runner.

Both train the same networks, workers' and planner's, on the same batch size, on one core.
"""

import argparse
import resource
import statistics
import time
from pathlib import Path

from ai_economist_training.config import load_training_config
from ai_economist_training.job import make_job
from ai_economist_training.ray_start import ray_session


def speeds(algorithm, steps, rounds):
    algorithm.train()  # warm-up
    for _ in range(rounds):
        began = time.perf_counter()
        algorithm.train()
        yield steps / (time.perf_counter() - began)


def megabytes_of_children(pid="self"):
    """The proportional memory of Ray's processes (Linux only)."""
    total = 0.0
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in listing.read_text().split():
            lines = Path(f"/proc/{child}/smaps_rollup").read_text().splitlines()
            total += sum(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024
            total += megabytes_of_children(child)
    return total


def main():
    from ai_economist_training.rllib.algorithm import running
    from ai_economist_training.rllib.stock import stock_config

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("preset", nargs="?", default="laptop")
    parser.add_argument("--rounds", type=int, default=3, help="of the stock runner; ours gets 10×")
    options = parser.parse_args()
    config = load_training_config(options.preset, {"phase_one": {"steps": 0}})
    steps = config.sampling.worlds * config.sampling.rollout
    with ray_session(cpus=1):
        with running(make_job(config)) as algorithm:
            ours = list(speeds(algorithm, steps, 10 * options.rounds))
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            memory = peak + megabytes_of_children()
        stock = list(speeds(stock_config(config).build_algo(), steps, options.rounds))
    for name, values in (("batched runner", ours), ("stock runner", stock)):
        print(
            f"{name:15}{statistics.median(values):9,.0f} ({min(values):,.0f} to {max(values):,.0f})"
        )
    print(f"ratio {statistics.median(ours) / statistics.median(stock):.1f}")
    print(f"batched runner's memory, the driver's peak and Ray's processes: {memory:,.0f} MB")


if __name__ == "__main__":
    main()
