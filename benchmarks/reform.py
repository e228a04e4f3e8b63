"""CPU time and memory of the paper's four reforms, from a CSV file to the report. Needs Linux.

python benchmarks/reform.py [--tables DIR] [HOUSEHOLDS ...]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path


def run(*arguments: object) -> tuple[float, float]:
    """CPU seconds and peak gigabytes of one command, in a process of its own."""
    command = [sys.executable, "-m", "ai_economist_lab", *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments[0]} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", type=int, nargs="*", default=[100_000, 300_000, 1_000_000])
    parser.add_argument("--tables", type=Path, help="keep the generated tables here, for next time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for count in options.counts:
            table = Path(options.tables or scratch, f"households-{count}.csv")
            if not table.exists():
                run("households", "--count", count, "--out", table)
            seconds, memory = run("reform", table, "--out", Path(scratch, str(count)))
            print(f"{count:,} households: {seconds:.1f} CPU s, {memory:.2f} GB")
