"""Tells when a planner's updates are so large that it forgets more than it learns."""

import warnings
from collections import deque
from collections.abc import Iterable
from statistics import median

from ai_economist_env.core.errors import ValidityWarning
from ai_economist_training.learning.metrics import Metrics
from ai_economist_training.policies.provenance import overshoot

_UPDATES = 10


def largest_kl(rows: Iterable[Metrics]) -> float | None:
    """The planner's highest median over ten updates in a row, if it had so many."""
    kls = [row["planner_kl"] for row in rows if "planner_kl" in row]
    ends = range(_UPDATES, len(kls) + 1)
    return max((median(kls[end - _UPDATES : end]) for end in ends), default=None)


class OvershootWatch:
    """Warns once. A trained planner's choices are narrow, so a first run's rate is too high."""

    def __init__(self) -> None:
        self._recent: deque[Metrics] = deque(maxlen=_UPDATES)
        self._warned = False

    def see(self, metrics: Metrics) -> None:
        if self._warned or "planner_kl" not in metrics:
            return
        self._recent.append(metrics)
        if message := overshoot(largest_kl(self._recent)):
            self._warned = True
            warnings.warn(message, ValidityWarning, stacklevel=4)
