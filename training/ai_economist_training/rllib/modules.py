"""The networks as RLlib modules, for the batched runner and for RLlib's stock one."""

from functools import cached_property
from typing import Any

import numpy as np
import torch
from ray.rllib.core.columns import Columns
from ray.rllib.core.distribution.torch.torch_distribution import TorchMultiCategorical
from ray.rllib.core.rl_module.apis import ValueFunctionAPI
from ray.rllib.core.rl_module.rl_module import RLModuleSpec
from ray.rllib.core.rl_module.torch import TorchRLModule
from torch import Tensor

from ai_economist_training.learning.job import Job
from ai_economist_training.networks.network import Network

Batch = dict[str, Any]


class _Policy(TorchRLModule, ValueFunctionAPI):  # type: ignore[misc]
    """Its `model_config` holds the arguments of `Network`."""

    def setup(self) -> None:
        arguments = dict(self.model_config)
        self.network = Network(arguments["interface"], arguments["config"], arguments["fast"])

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


class BatchedPolicy(_Policy):
    """Learns from the batched runner's columns."""

    def setup(self) -> None:
        super().setup()
        self.action_dist_cls = MaskedChoices

    def _forward(self, batch: Batch, **kwargs: Any) -> Batch:
        logits, values, _ = self.network(batch[Columns.OBS], batch["starts"], batch["memory"])
        return {Columns.ACTION_DIST_INPUTS: logits, Columns.EMBEDDINGS: values}


class StockPolicy(_Policy):
    """Takes the PettingZoo observations as RLlib's own connectors batch them."""

    def setup(self) -> None:
        super().setup()
        interface = self.network.interface
        if interface.brackets is not None:
            sizes = [interface.choices] * interface.brackets
            self.action_dist_cls = TorchMultiCategorical.get_partial_dist_cls(input_lens=sizes)

    def get_initial_state(self) -> Batch:
        return {"memory": np.zeros(self.network.memory_size, np.float32)}

    def _forward(self, batch: Batch, **kwargs: Any) -> Batch:
        seen = dict(batch[Columns.OBS])
        shape, device = seen["map"].shape[:2], seen["map"].device
        cells = self.network.patches(seen["map"].flatten(0, 1).cpu().numpy())
        seen["map"] = torch.from_numpy(cells).to(device).unflatten(0, shape)
        if not isinstance(seen["action_mask"], Tensor):
            seen["action_mask"] = torch.stack(tuple(seen["action_mask"]), dim=2)
        starts = torch.zeros(shape, dtype=torch.bool, device=device)
        logits, values, memory = self.network(seen, starts, batch[Columns.STATE_IN]["memory"])
        return {
            Columns.ACTION_DIST_INPUTS: logits.flatten(2),
            Columns.STATE_OUT: {"memory": memory},
            Columns.EMBEDDINGS: values,
        }


def module_specs(module_class: type[_Policy], job: Job, **extra: Any) -> dict[str, RLModuleSpec]:
    """A spec for each of the job's networks."""
    return {
        name: RLModuleSpec(
            module_class,
            model_config={
                "interface": it.interface,
                "config": it.config,
                "fast": it.fast,
                **extra,
            },
        )
        for name, it in job.networks.items()
    }
