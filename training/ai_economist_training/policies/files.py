"""A policy and its file. Torch, which takes seconds to import, is left out until it is needed."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import validate
from ai_economist_training.config import UNSTORED_NETWORK, NetworkConfig, load_stored_config
from ai_economist_training.networks.fused.layers import fits
from ai_economist_training.networks.interface import Interface, Weights
from ai_economist_training.policies.provenance import record_of
from ai_economist_training.policies.tensor_files import Arrays, read_tensors, write_tensors

if TYPE_CHECKING:
    from ai_economist_training.networks.network import Network

SHIPPED = Path(__file__).parent / "shipped"


class Policy:
    """A network, and `info` on how it was trained."""

    def __init__(self, network: "Network | Weights", info: Mapping[str, Any]) -> None:
        self._source, self.info = network, dict(info)

    @property
    def network(self) -> "Network":
        if isinstance(self._source, Weights):
            self._source = _network_of(self._source, "the policy")
        return self._source

    @network.setter
    def network(self, network: "Network") -> None:
        self._source = network

    @property
    def weights(self) -> Weights:
        return self._source if isinstance(self._source, Weights) else self._source.weights()

    @property
    def fingerprint(self) -> bytes:
        """Equal for policies of equal weights."""
        arrays = sorted(self.weights.arrays.items())
        return hashlib.blake2b(b"".join(array.tobytes() for _, array in arrays)).digest()

    def _write(self, path: str | PathLike[str], role: str, state: Arrays) -> None:
        interface, config, arrays = self.weights
        header = {"interface": interface.model_dump(), "network": config.model_dump()}
        groups = {"weights": arrays, "planner_state": state}
        write_tensors(path, "policy", groups, {"role": role, **header, "info": self.info})


def read_policy(
    path: str | PathLike[str], role: str
) -> tuple["Network | Weights", dict[str, Any], Arrays]:
    """The network, checked; its `info`; and a learning planner's state."""
    groups, header = read_tensors(path, "policy")
    if header.get("role") != role:
        raise InputError(f"{path}: this is a policy of the {header.get('role')}, not of the {role}")
    interface = validate(Interface, header.get("interface", {}), f"{path}: interface")
    config = validate(NetworkConfig, header.get("network", {}), f"{path}: network")
    unstored = {k: v for k, v in UNSTORED_NETWORK.items() if k not in config.model_fields_set}
    weights = Weights(interface, config.model_copy(update=unstored), groups.get("weights", {}))
    if not all(np.isfinite(value).all() for value in weights.arrays.values()):
        raise InputError(f"{path}: damaged: some of its weights are not finite")
    info = header.get("info", {})
    if "economy" not in info and Path(path).with_name("run.json").is_file():
        with suppress(InputError):  # a file of version 1 has its record in its run's config
            info |= record_of(load_stored_config(Path(path).with_name("config.yaml")))
    sound = Path(path).is_relative_to(SHIPPED) or fits(weights)
    network = weights if sound else _network_of(weights, path)
    return network, info, groups.get("planner_state", {})


def _network_of(weights: Weights, origin: object) -> "Network":
    import torch

    from ai_economist_training.networks.network import Network, set_weights

    interface, config, arrays = weights
    with torch.device("meta"):  # shapes only: nothing is allocated on a header's word
        expected = {k: tuple(v.shape) for k, v in Network(interface, config).state_dict().items()}
    if expected != {name: value.shape for name, value in arrays.items()}:
        raise InputError(f"{origin}: damaged: its weights do not fit the network that it describes")
    with torch.random.fork_rng(devices=[]):
        network = Network(interface, config)
    set_weights(network, arrays)
    return network
