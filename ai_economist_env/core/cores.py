"""How many cores this process may use."""

import math
import os
from contextlib import suppress
from pathlib import Path

_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def usable_cores() -> int:
    """The cores that a job scheduler, `taskset` or a container's quota leaves it."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):  # a quota of "max" is no limit
        quota, period = _QUOTA.read_text().split()
        return min(cores or 1, math.ceil(int(quota) / int(period)))
    return cores or 1


def cores_in_words(cores: int) -> str:
    return "1 core" if cores == 1 else f"{cores} cores"
