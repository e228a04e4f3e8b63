"""What changes over a run. It depends on the step alone, so a resumed run goes on as it was."""

from typing import NamedTuple

from ai_economist_training.config import TrainingConfig


class Stage(NamedTuple):
    """The curriculum at one step."""

    phase: int
    labor_weight: float
    rate_cap: float
    learning_rate: float
    entropy_weight: float
    planner_learning_rate: float
    planner_entropy_weight: float


def stage_at(config: TrainingConfig, step: int) -> Stage:
    one, two = config.phase_one, config.phase_two
    first = step < one.steps or two.steps == 0
    phase, since = (one, step) if first else (two, step - one.steps)
    return Stage(
        phase=1 if first else 2,
        labor_weight=_ramp((0, 1), step, min(one.labor_warmup, one.steps)),
        rate_cap=0.0 if first else _ramp((two.first_cap, 1), since, min(two.cap_steps, two.steps)),
        learning_rate=_ramp(phase.learning_rate, since, phase.steps),
        entropy_weight=_ramp(phase.entropy, since, phase.steps),
        planner_learning_rate=_ramp(two.planner_learning_rate, step - one.steps, two.steps),
        planner_entropy_weight=_ramp(two.planner_entropy, step - one.steps, two.steps),
    )


def _ramp(span: tuple[float, float], step: int, steps: int) -> float:
    first, last = span
    return float(last if max(step, 0) >= steps else first + (last - first) * max(step, 0) / steps)
