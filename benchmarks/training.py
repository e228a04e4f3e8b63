"""World-steps a second of training, sampling and learning together, in phase two of a preset.

Every contender trains the same networks, the workers' and the planner's, on the same batch size, in
a process of its own. They take turns of a few seconds, so that a slow spell of the machine touches
them all. The others are suspended meanwhile: their Ray would take time from a run on every core.
Linux only.
"""

import argparse
import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_info
from trees import HERE, environment_of

WARM_UP = 25  # a whole episode of every world; the planner learns only after one
ITERATIONS = 9  # of a turn: about one update of the planner
PAIR = "two runs of one core"  # what two cores give when nothing is shared: the machine's own limit


def descendants(pid):
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            for child in map(int, listing.read_text().split()):
                yield from (child, *descendants(child))


def megabytes():
    """This process's peak, and the proportional memory of Ray's processes."""
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for child in descendants("self"):
        lines = Path(f"/proc/{child}/smaps_rollup").read_text().splitlines()
        kilobytes += sum(int(line.split()[1]) for line in lines if line.startswith("Pss:"))
    return kilobytes / 1024


def serve(preset, kind):
    """Time a turn for each line that is read. `kind` is a number of threads, or `stock`."""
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
        print("answer", flush=True)
        for _ in sys.stdin:
            began = time.perf_counter()
            for _ in range(iterations):
                algorithm.train()
            print("answer", (time.perf_counter() - began) / steps, megabytes(), flush=True)


def tell(process, order):
    for pid in (process.pid, *descendants(process.pid)):
        with suppress(ProcessLookupError):
            os.kill(pid, order)


def answer_of(process):
    """What it says next. It is then suspended."""
    for line in process.stdout:
        if line.startswith("answer"):
            tell(process, signal.SIGSTOP)
            return [float(word) for word in line.split()[1:]]
    sys.exit(f"timing failed: {process.args}")


@contextmanager
def contender(tree, preset, kind):
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    command = [sys.executable, __file__, preset, "--serve", kind]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment_of(tree, **threads), **pipes) as process:
        try:
            answer_of(process)
            yield process
        finally:
            tell(process, signal.SIGCONT)


def turn(processes):
    """The seconds that a step takes when these run at once, and their megabytes."""
    for process in processes:
        tell(process, signal.SIGCONT)
        print(file=process.stdin, flush=True)
    seconds, memory = np.transpose([answer_of(process) for process in processes])
    return 1 / (1 / seconds).sum(), memory.sum()


def report(name, turns, one_core):
    """The ratio's 95% interval is over rounds, each paired with one core's."""
    seconds, memory = np.transpose(turns)
    ratio = one_core.mean() / seconds.mean()
    error = stats.t.ppf(0.975, len(seconds) - 1) * stats.sem(one_core - ratio * seconds)
    print(
        f"{name:21}{1 / seconds.mean():8,.0f} ({min(1 / seconds):,.0f} to {max(1 / seconds):,.0f})"
        f", {ratio:.3f} ± {error / seconds.mean():.3f} × one core, {memory[-1]:,.0f} MB"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("preset", nargs="?", default="laptop")
    parser.add_argument("--rounds", type=int, default=40)
    parser.add_argument("--released", type=Path, help="a release's source folder, to time as well")
    parser.add_argument("--no-stock", action="store_true", help="leave RLlib's stock runner out")
    parser.add_argument("--serve", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        return serve(options.preset, options.serve)
    if options.rounds < 2:
        parser.error("take at least two rounds")
    with ExitStack() as stack:

        def started(kind, tree=HERE):
            return stack.enter_context(contender(tree, options.preset, kind))

        contenders = {"one core": [started("1")], "two cores": [started("2")]}
        contenders[PAIR] = [*contenders["one core"], started("1")]
        if options.released:
            contenders["released, one core"] = [started("1", options.released.resolve())]
        rounds = [[turn(each) for each in contenders.values()] for _ in range(options.rounds)]
    kernels = {it["architecture"] for it in threadpool_info() if it.get("architecture")}
    print(f"Over {options.rounds} rounds (slowest to quickest); BLAS kernels:", *sorted(kernels))
    for name, turns in zip(contenders, zip(*rounds, strict=True), strict=True):
        report(name, turns, np.array(rounds)[:, 0, 0])
    if not options.no_stock:
        with contender(HERE, options.preset, "stock") as stock:
            print(f"RLlib's stock runner {1 / turn([stock])[0]:8,.0f} (one iteration)")


if __name__ == "__main__":
    main()
