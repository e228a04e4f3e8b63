"""RLlib's PPO learner, with schedules from the curriculum and its state as plain arrays."""

from typing import Any

from ray.rllib.algorithms.ppo.torch.ppo_torch_learner import PPOTorchLearner
from ray.rllib.utils.metrics import NUM_ENV_STEPS_SAMPLED_LIFETIME
from ray.rllib.utils.schedules.scheduler import Scheduler

from ai_economist_training.curriculum import stage_at
from ai_economist_training.job import PLANNER, WORKERS
from ai_economist_training.networks import Network
from ai_economist_training.optimizers import make_optimizer, moments_of, set_moments
from ai_economist_training.policies import set_weights, weights_of
from ai_economist_training.process import tune_process
from ai_economist_training.tensor_files import Arrays


class CurriculumLearner(PPOTorchLearner):  # type: ignore[misc]
    """The loss and the update are RLlib's own."""

    def build(self) -> None:
        super().build()
        self.settings = self.config.env_config["job"].config
        tune_process(self.settings.resources.threads)

    def configure_optimizers_for_module(self, module_id: str, config: Any = None) -> None:
        parameters = self.get_parameters(self.module[module_id])
        policy = self.config.env_config["job"].policies[module_id]
        optimizer = make_optimizer(policy.optimizer, parameters)
        self.register_optimizer(module_id=module_id, optimizer=optimizer, params=parameters)

    def before_gradient_based_update(self, *, timesteps: dict[str, Any]) -> None:
        """RLlib moves its schedules after an update, so a resumed run's first would be stale."""
        super().before_gradient_based_update(timesteps=timesteps)
        stage = stage_at(self.settings, timesteps[NUM_ENV_STEPS_SAMPLED_LIFETIME])
        for name, rate, entropy in (
            (WORKERS, stage.learning_rate, stage.entropy_weight),
            (PLANNER, stage.planner_learning_rate, stage.planner_entropy_weight),
        ):
            if name in self.module:
                self._set_optimizer_lr(self.get_optimizer(name), lr=rate)
                self.entropy_coeff_schedulers_per_module[name] = Scheduler(entropy)

    def export_weights(self) -> dict[str, Arrays]:
        return {name: weights_of(self._network(name)) for name in self.module.keys()}  # noqa: SIM118

    def export_moments(self) -> dict[str, Arrays]:
        return {name: moments_of(self.get_optimizer(name)) for name in self.module.keys()}  # noqa: SIM118

    def load_arrays(self, weights: dict[str, Arrays], moments: dict[str, Arrays]) -> None:
        for name, arrays in weights.items():
            set_weights(self._network(name), arrays)
        for name, arrays in moments.items():
            set_moments(self.get_optimizer(name), arrays)

    def _network(self, name: str) -> Network:
        network: Network = self.module[name].unwrapped().network
        return network
