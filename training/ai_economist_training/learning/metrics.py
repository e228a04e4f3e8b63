"""The figures that training reports after each rollout."""

import numpy as np

from ai_economist_env.tax.welfare import equality, productivity
from ai_economist_training.config import TrainingConfig
from ai_economist_training.learning.curriculum import Stage, stage_at
from ai_economist_training.learning.experience import Experience
from ai_economist_training.learning.updates import LEARNER_METRICS, joined

Metrics = dict[str, float]

OUTCOMES = (
    "productivity",
    "equality",
    "equality_times_productivity",
    "utility",
    "houses",
    "trades",
)


def metric_names(config: TrainingConfig) -> list[str]:
    """Every metric that a run can report; a rollout lacks those that it has no data for."""
    learned = [f"{module}_{name}" for module in ("workers", "planner") for name in LEARNER_METRICS]
    rates = [f"rate_{bracket}" for bracket in range(len(config.economy.tax.cutoffs))]
    counts = ["env_steps", "seconds", "runners", "nodes", "illegal_actions", "episodes"]
    return [*counts, *OUTCOMES, *rates, *Stage._fields, *learned]


def summarise(samples: list[Experience], config: TrainingConfig, step: int) -> Metrics:
    """The curriculum, the mean rates, and the mean outcome of the episodes that ended."""
    parts = [part for sample in samples for part in sample.finished]
    episodes = sum(len(part["coin"]) for part in parts)
    rates = np.average([s.rates for s in samples], axis=0, weights=[s.steps for s in samples])
    metrics: Metrics = {
        "runners": len({sample.process for sample in samples}),
        "nodes": len({sample.node for sample in samples}),
        "illegal_actions": sum(sample.illegal_actions for sample in samples),
        "episodes": episodes,
        **{f"rate_{bracket}": float(rate) for bracket, rate in enumerate(rates)},
        **stage_at(config, step)._asdict(),
    }
    if episodes:
        final = joined(parts)
        output, equal = productivity(final["coin"]), equality(final["coin"])
        totals = {"houses": final.get("houses"), "trades": final.get("sold")}
        outcomes = dict(
            zip(OUTCOMES, (output, equal, output * equal, final["utility"]), strict=False)
        )
        outcomes |= {name: each.sum(axis=1) for name, each in totals.items() if each is not None}
        metrics |= {name: float(values.mean()) for name, values in outcomes.items()}
    return metrics
