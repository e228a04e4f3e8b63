"""Tells when a planner's updates are so large that it forgets more than it learns."""

import warnings
from collections import deque
from statistics import median

from ai_economist_env.core.errors import ValidityWarning
from ai_economist_training.learning.metrics import Metrics

# Over so many updates, the median KL stayed under 0.8 in two runs of `adapt`. It passed 3 in two
# that went on from them too fast, and lost a quarter or more of their score.
_UPDATES, _LARGEST_KL = 10, 2.0


class OvershootWatch:
    """Warns once. A trained planner's choices are narrow, so a first run's rate is too high."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=_UPDATES)
        self._warned = False

    def see(self, metrics: Metrics) -> None:
        if self._warned or "planner_kl" not in metrics:
            return
        self._recent.append(metrics["planner_kl"])
        if len(self._recent) == _UPDATES and (kl := median(self._recent)) > _LARGEST_KL:
            self._warned = True
            message = (
                f"the planner's updates overshoot (a KL of {kl:.3g} at step "
                f"{metrics['env_steps']:,.0f}), so its score may understate what a planner can do: "
                "lower phase_two.planner_learning_rate"
            )
            warnings.warn(message, ValidityWarning, stacklevel=4)
