"""RLlib's PPO learner, with schedules from the curriculum and its state as plain arrays."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import torch
from ray.rllib.algorithms.ppo.torch.ppo_torch_learner import PPOTorchLearner
from ray.rllib.core.columns import Columns as Key
from ray.rllib.utils.schedules.scheduler import Scheduler
from torch import Tensor

from ai_economist_env.core.arrays import Array
from ai_economist_training.learning.buffers import OBSERVED, Columns
from ai_economist_training.learning.curriculum import stage_at
from ai_economist_training.learning.experience import Experience
from ai_economist_training.learning.fused_gradient import FusedGradient
from ai_economist_training.learning.job import WORKERS, Job
from ai_economist_training.learning.optimizers import make_optimizer, moments_of, set_moments
from ai_economist_training.learning.resources import threads_of
from ai_economist_training.learning.sampling import Request, Sampler
from ai_economist_training.learning.threads import process_threads
from ai_economist_training.learning.updates import dealt, in_company, joined, update
from ai_economist_training.networks.fused.layers import fits
from ai_economist_training.networks.network import Network, arrays_of, set_weights, weights_of
from ai_economist_training.networks.process import torch_threads, tune_process
from ai_economist_training.policies.tensor_files import Arrays
from ai_economist_training.rllib.modules import MaskedChoices
from ai_economist_training.rllib.runner import located


class CurriculumLearner(PPOTorchLearner):  # type: ignore[misc]
    """The loss is RLlib's own, or the fused code's equal of it where that covers the network."""

    def build(self) -> None:
        self.job: Job = self.config.env_config["job"]
        self.threads = process_threads(threads_of(self.job.config.resources))
        self._sampler: Sampler | None = None
        self._sampled: list[Columns] = []
        tune_process()
        super().build()
        self.load_arrays({name: weights_of(it) for name, it in self.job.networks.items()}, {})
        # They follow the weights. Asking torch for them on every iteration would hold up sampling.
        self._views = {name: self._network(name).state_dict() for name in self.job.networks}
        weights = self._network(WORKERS).weights()
        self._fused: FusedGradient | None = None
        if fits(weights) and self._device.type == "cpu":
            self._fused = FusedGradient(weights, self.job.policies[WORKERS], self.threads)

    def _make_modules_ddp_if_necessary(self) -> None:
        """`update` pools the gradients itself, since fused ones pass through no hook."""

    def configure_optimizers_for_module(self, module_id: str, config: Any = None) -> None:
        parameters = self.get_parameters(self.module[module_id])
        optimizer = make_optimizer(self.job.policies[module_id].optimizer, parameters, self.threads)
        self.register_optimizer(module_id=module_id, optimizer=optimizer, params=parameters)

    def sample(self, request: Request) -> list[Experience]:
        """Play this learner's own worlds. The workers' columns stay here, for `learn`."""
        if self._sampler is None:
            self._sampler = Sampler(self.job, self._learner_index, self.config.num_learners)
        samples = located(self._sampler.sample(request), self._learner_index)
        self._sampled = [sample.workers for sample in samples]
        return [replace(sample, workers={}) for sample in samples]

    def learn_each(self, given: dict[str, list[Columns] | None], step: int) -> dict[str, float]:
        """Update these modules, side by side if the workers' gradient is the fused one."""

        def metrics_of(name: str) -> dict[str, float]:
            return {f"{name}_{k}": it for k, it in self.learn(name, given[name], step).items()}

        if self._fused and not in_company():  # learners must exchange gradients in one order
            with self.threads.on_own_cores():
                each = self.threads.map(metrics_of, list(given))
        else:
            each = [metrics_of(name) for name in given]
        return {key: value for metrics in each for key, value in metrics.items()}

    def learn(self, name: str, parts: list[Columns] | None, step: int) -> dict[str, float]:
        """Update one module from its share of `parts`, or else from what it sampled itself."""
        network, optimizer = self._network(name), self.get_optimizer(name)
        settings, stage = self.job.policies[name], stage_at(self.job.config, step)
        rate, entropy = stage.planner_learning_rate, stage.planner_entropy_weight
        if name == WORKERS:
            rate, entropy = stage.learning_rate, stage.entropy_weight
        self._set_optimizer_lr(optimizer, lr=rate)
        self.entropy_coeff_schedulers_per_module[name] = Scheduler(entropy)
        if parts is None:
            parts = self._sampled
        elif self.config.num_learners > 1:
            parts = [dealt(joined(parts), self.config.num_learners)[self._learner_index]]
        gradient: Callable[..., Array] = partial(self.plain_gradient, name)
        if name == WORKERS and self._fused:
            gradient = partial(self._fused, entropy)
        if name == WORKERS and self.job.config.imitates_at(step):
            metrics = update(network, optimizer, settings, parts, partial(gradient, imitating=True))
            return {key: it for key, it in metrics.items() if key not in ("kl", "clipped_share")}
        return update(network, optimizer, settings, parts, gradient)

    def plain_gradient(
        self, name: str, pieces: list[Columns], flat: Tensor | None = None, imitating: bool = False
    ) -> Array:
        """An `updates.Gradient` by RLlib's loss and torch's autograd, which adds to `flat`."""
        given = {k: torch.tensor(v, device=self._device) for k, v in joined(pieces).items()}
        batch = {
            **given,
            Key.OBS: {key: given[key] for key in OBSERVED},
            Key.ACTION_LOGP: given["log_probability"],
            Key.ACTION_DIST_INPUTS: None,  # only for a KL loss
        }
        with torch_threads(self.threads.size if name == WORKERS else 1):
            out = self.module[name].forward_train(batch)
            choices = MaskedChoices(out[Key.ACTION_DIST_INPUTS].detach())
            if imitating:  # at a ratio and an advantage of 1, PPO's gradient is the cross-entropy's
                batch[Key.ACTION_LOGP] = choices.logp(given["actions"])
                batch["advantages"] = torch.ones_like(given["advantages"])
            config = self.config.get_config_for_module(name)
            self.compute_loss_for_module(
                module_id=name, config=config, batch=batch, fwd_out=out
            ).backward()
        outputs = (choices.logp(given["actions"]), choices.entropy(), out[Key.EMBEDDINGS].detach())
        return np.stack([output.flatten().cpu().numpy() for output in outputs])

    def export_weights(self) -> dict[str, Arrays]:
        return {name: arrays_of(views) for name, views in self._views.items()}

    def export_moments(self) -> dict[str, Arrays]:
        return {name: moments_of(self.get_optimizer(name)) for name in self.job.networks}

    def load_arrays(self, weights: dict[str, Arrays], moments: dict[str, Arrays]) -> None:
        for name, arrays in weights.items():
            set_weights(self._network(name), arrays)
        for name, arrays in moments.items():
            set_moments(self.get_optimizer(name), arrays)

    def _network(self, name: str) -> Network:
        network: Network = self.module[name].network
        return network
