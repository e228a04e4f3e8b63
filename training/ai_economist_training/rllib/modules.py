"""The networks as RLlib modules, for the batched runner and for RLlib's stock one."""

import copy
from functools import cached_property
from typing import Any

import numpy as np
import torch
from ray.rllib.core.columns import Columns
from ray.rllib.core.distribution.torch.torch_distribution import TorchMultiCategorical
from ray.rllib.core.learner.utils import make_target_network
from ray.rllib.core.rl_module.apis import (
    TARGET_NETWORK_ACTION_DIST_INPUTS,
    TargetNetworkAPI,
    ValueFunctionAPI,
)
from ray.rllib.core.rl_module.rl_module import RLModuleSpec
from ray.rllib.core.rl_module.torch import TorchRLModule
from torch import Tensor

from ai_economist_training.learning.job import Job
from ai_economist_training.networks.interface import map_of
from ai_economist_training.networks.network import Network
from ai_economist_training.policies.provenance import record_of

Batch = dict[str, Any]


class NetworkModule(TorchRLModule, ValueFunctionAPI):  # type: ignore[misc]
    """Its `model_config` holds the `Network` that it starts as."""

    def setup(self) -> None:
        self.network: Network = copy.deepcopy(self.model_config["network"])

    def compute_values(self, batch: Batch, embeddings: Tensor | None = None) -> Tensor:
        """The forward pass hands its values on in the place of embeddings."""
        values: Tensor = (
            self._forward(batch)[Columns.EMBEDDINGS] if embeddings is None else embeddings
        )
        return values


class MaskedChoices:
    """What PPO's loss needs of a distribution, over one head or several, without extra checks."""

    def __init__(self, logits: Tensor) -> None:
        self.logits = logits

    @classmethod
    def from_logits(cls, logits: Tensor) -> "MaskedChoices":
        return cls(logits)

    @cached_property
    def _log_probabilities(self) -> Tensor:
        return self.logits.log_softmax(-1)

    def logp(self, actions: Tensor) -> Tensor:
        return self._over_heads(self._log_probabilities.gather(-1, actions[..., None])[..., 0])

    def entropy(self) -> Tensor:
        return -self._over_heads((self.logits.softmax(-1) * self._log_probabilities).sum(-1))

    @staticmethod
    def _over_heads(values: Tensor) -> Tensor:
        return values.sum(-1) if values.dim() == 3 else values


class BatchedPolicy(NetworkModule):
    """Learns from the batched runner's columns."""

    def setup(self) -> None:
        super().setup()
        self.action_dist_cls = MaskedChoices

    def _forward(self, batch: Batch, **kwargs: Any) -> Batch:
        logits, values, _ = self.network(batch[Columns.OBS], batch["starts"], batch["memory"])
        return {Columns.ACTION_DIST_INPUTS: logits, Columns.EMBEDDINGS: values}


class MaskedRecurrentModule(NetworkModule, TargetNetworkAPI):  # type: ignore[misc]
    """Takes observations as RLlib's own connectors batch them. `module_spec` describes one."""

    def setup(self) -> None:
        super().setup()
        interface = self.network.interface
        if interface.brackets is not None:
            sizes = [interface.choices] * interface.brackets
            self.action_dist_cls = TorchMultiCategorical.get_partial_dist_cls(input_lens=sizes)

    def get_initial_state(self) -> Batch:
        return {"memory": np.zeros(self.network.memory_size, np.float32)}

    def make_target_networks(self) -> None:
        self.target = make_target_network(self.network)

    def get_target_network_pairs(self) -> list[tuple[Network, Network]]:
        return [(self.network, self.target)]

    def forward_target(self, batch: Batch) -> Batch:
        logits = self._through(self.target, batch)[Columns.ACTION_DIST_INPUTS]
        return {TARGET_NETWORK_ACTION_DIST_INPUTS: logits}

    def _forward(self, batch: Batch, **kwargs: Any) -> Batch:
        return self._through(self.network, batch)

    def _through(self, network: Network, batch: Batch) -> Batch:
        seen = dict(batch[Columns.OBS])
        shape, device = seen["observation"].shape[:2], seen["observation"].device
        rows = {k: it.flatten(0, 1).cpu().numpy() for k, it in seen.items() if k != "action_mask"}
        cells = network.patches(map_of(rows))
        seen["map"] = torch.from_numpy(cells).to(device).unflatten(0, shape)
        if not isinstance(seen["action_mask"], Tensor):
            seen["action_mask"] = torch.stack(tuple(seen["action_mask"]), dim=2)
        starts = torch.zeros(shape, dtype=torch.bool, device=device)
        logits, values, memory = network(seen, starts, batch[Columns.STATE_IN]["memory"])
        return {
            Columns.ACTION_DIST_INPUTS: logits.flatten(2),
            Columns.STATE_OUT: {"memory": memory},
            # The network's values are those of scaled rewards, which RLlib does not scale.
            Columns.EMBEDDINGS: values / self.model_config["reward_scale"],
        }


def module_specs(module_class: type[NetworkModule], job: Job) -> dict[str, RLModuleSpec]:
    """A spec for each of the job's networks."""
    info = {**record_of(job.config), "rate_step": job.config.economy.tax.rate_step}
    return {
        name: RLModuleSpec(
            module_class,
            model_config={
                "network": network,
                "info": info,
                "reward_scale": job.policies[name].reward_scale,
                "max_seq_len": job.policies[name].sequence,
            },
        )
        for name, network in job.networks.items()
    }
