"""The figures that training reports after each rollout."""

import numpy as np

from ai_economist_env.welfare import equality, productivity
from ai_economist_training.config import TrainingConfig
from ai_economist_training.curriculum import Stage, stage_at
from ai_economist_training.experience import Experience
from ai_economist_training.updates import LEARNER_METRICS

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
    finished = np.concatenate([sample.finished for sample in samples])
    rates = np.average([s.rates for s in samples], axis=0, weights=[s.steps for s in samples])
    metrics: Metrics = {
        "runners": len({sample.process for sample in samples}),
        "nodes": len({sample.node for sample in samples}),
        "illegal_actions": sum(sample.illegal_actions for sample in samples),
        "episodes": len(finished),
        **{f"rate_{bracket}": float(rate) for bracket, rate in enumerate(rates)},
        **stage_at(config, step)._asdict(),
    }
    if len(finished):
        coin = finished["coin"] + finished["escrow_coin"]
        output, equal = productivity(coin), equality(coin)
        utility = (finished["coin_utility"] - finished["labor"]).mean(axis=1)
        houses, trades = finished["houses"].sum(axis=1), finished["sold"].sum(axis=(1, 2))
        outcomes = (output, equal, output * equal, utility, houses, trades)
        metrics |= {n: float(values.mean()) for n, values in zip(OUTCOMES, outcomes, strict=True)}
    return metrics
