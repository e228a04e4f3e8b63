"""One seat that seeks a better policy, while the other workers and the planner stay frozen."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.protocols import Planner, Workers
from ai_economist_env.reading.settings import merge
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_training.config import TrainingConfig, load_training_config
from ai_economist_training.learning.job import WORKERS, make_job
from ai_economist_training.learning.seats import Deviator
from ai_economist_training.networks.network import Network
from ai_economist_training.policies.trained import TrainedWorkers
from ai_economist_training.runs.adaptation import trained

# The paper's discount, and none. Without one, returns are larger and are scaled down to match.
DISCOUNTS: dict[float, dict[str, Any]] = {
    0.998: {},
    1.0: {"workers_policy": {"gamma": 1, "reward_scale": 0.05}},
}


def deviation_config(
    config: EconomySettings, steps: int, seed: int, overrides: Mapping[str, Any]
) -> TrainingConfig:
    """The preset `deviate`, with rollouts cut to the sequences that an episode fills."""
    preset = load_training_config("deviate")
    sequence = preset.workers_policy.sequence
    rollout = min(preset.sampling.rollout, math.ceil(config.episode_length / sequence) * sequence)
    values = {"seed": seed, "economy": config, "phase_two": {"steps": steps}}
    values["sampling"] = {"rollout": rollout}
    return load_training_config("deviate", merge(values, overrides))


def train_alone(
    start: TrainedWorkers,
    role: int,
    others: Workers,
    planner: Planner | TaxSchedule,
    settings: TrainingConfig,
    on_progress: Callable[[int], None] | None = None,
) -> TrainedWorkers:
    """A copy of `start` that has learned in that role. It is fit for no other."""
    job = make_job(settings, start, planner)
    _rescale_values(job.networks[WORKERS], start, settings.workers_policy.reward_scale)
    job.deviator = Deviator(role, others)
    found = trained(job, start, on_progress)
    found.info["role"] = role
    return found


def _rescale_values(network: Network, start: TrainedWorkers, reward_scale: float) -> None:
    """Values in the old unit would be far off, and relearning them would spoil the policy."""
    if recipe := start.info.get("recipe"):
        for parameter in network.value.parameters():
            parameter.detach().mul_(reward_scale / recipe["workers_policy"]["reward_scale"])
