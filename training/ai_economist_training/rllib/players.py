"""An RLlib algorithm, or its checkpoint, as workers or as a planner. Ray need not be running."""

import copy
import pickle
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
import tree
from gymnasium import spaces
from ray.rllib.core.columns import Columns
from ray.rllib.core.rl_module.rl_module import RLModule
from ray.rllib.utils.torch_utils import convert_to_torch_tensor

from ai_economist_env.core.arrays import Array, Floats, Observation
from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.core.flat import flatten
from ai_economist_env.core.models import (
    Model,
    drawn,
    require_actions,
    require_role,
    require_shapes,
    role_of,
)
from ai_economist_training.policies.trained import TrainedPlanner, TrainedWorkers
from ai_economist_training.rllib.modules import NetworkModule

Player = Model | TrainedWorkers | TrainedPlanner

_CONNECTORS = ("_env_to_module_connector", "_module_to_env_connector")
_UNLOADABLE = (AttributeError, EOFError, ImportError, KeyError, OSError, pickle.UnpicklingError)


def live_player(algorithm: Any, role: str) -> Player:
    """It plays the module that the algorithm samples with, and so follows it as it learns."""
    modules = {name: algorithm.get_module(name) for name in algorithm.config.policies}
    return _player(type(algorithm).__name__, modules, vars(algorithm.config), role, None)


def saved_player(folder: Path, role: str, chosen: str | None) -> Player:
    """Unpickle the modules and the config of an algorithm's checkpoint."""
    try:
        stored = pickle.loads((folder / "class_and_ctor_args.pkl").read_bytes())
        settings = stored["ctor_args_and_kwargs"][0][0]
        homes = (folder.absolute() / "learner_group" / "learner" / "rl_module").iterdir()
        with torch.random.fork_rng(devices=[]):
            modules = {it.name: RLModule.from_checkpoint(it) for it in sorted(homes) if it.is_dir()}
    except _UNLOADABLE as error:
        raise InputError(f"{folder}: cannot be loaded as RLlib's checkpoint: {error!r}") from None
    return _player(str(folder), modules, settings, role, chosen)


def _player(
    name: str, modules: dict[str, Any], settings: Mapping[str, Any], role: str, chosen: str | None
) -> Player:
    if chosen is not None and chosen not in modules:
        raise InputError(f"{name}: {unknown_name('module', chosen, modules)}")
    fitting = [key for key, module in modules.items() if role_of(module.action_space) == role]
    if chosen is None and len(fitting) > 1:
        raise InputError(f"{name} has several modules for the {role}: choose, as in #{fitting[0]}")
    module = modules[chosen or [*fitting, *modules][0]]
    require_role(name, module.action_space, role)
    if any(settings.get(key) for key in _CONNECTORS):
        raise InputError(
            f"{name} has connectors of its own, which are not applied here; give a function from "
            "observations to actions that does what they do"
        )
    beside_workers = any(role_of(other.action_space) != role for other in modules.values())
    batched = "job" in settings["env_config"]  # the PPO of `train`
    each_step = role == "planner" and beside_workers and not (batched or _by_period(module))
    if each_step and module.is_stateful():
        raise InputError(
            f"{name}: this planner remembers every step, and here it would see only each period's "
            "first; train it in ai_economist_training:Economy-v0, where it acts once a period"
        )
    if not isinstance(module, NetworkModule):
        return _Stock(name, module, settings).model(role)
    info = dict(module.model_config["info"])
    if not batched:  # the recipe was the user's own
        info = {key: info[key] for key in ("economy", "objective", "rate_step")}
        info["discount"] = settings["gamma"]
    network = copy.copy(module.network)  # with the same weights
    network.fast = False  # scores do not depend on the CPU
    return (TrainedWorkers if role == "workers" else TrainedPlanner)(network, info)


def _by_period(module: Any) -> bool:
    """Where the planner acts on every step, its mask is a `Tuple`, or it has a flat observation."""
    space = module.observation_space
    return isinstance(space, spaces.Dict) and isinstance(space.get("action_mask"), spaces.Box)


class _Stock:
    """Does for any module what RLlib's default connectors would."""

    def __init__(self, name: str, module: Any, settings: Mapping[str, Any]) -> None:
        self._name, self._module, self._settings = name, module, settings
        self._first = module.get_initial_state() if module.is_stateful() else {}
        self._leaves = [np.asarray(leaf, np.float32) for leaf in tree.flatten(self._first)]

    def model(self, role: str) -> Model:
        memory = np.concatenate([np.zeros(0, np.float32), *(it.ravel() for it in self._leaves)])
        info = {"discount": self._settings["gamma"]} if role == "workers" else {}
        return Model(self._name, self._decide, memory, info)

    @torch.no_grad()
    def _decide(self, seen: Observation, memory: Array, uniform: Floats) -> tuple[Array, Array]:
        module, space, mask = self._module, self._module.action_space, seen["action_mask"]
        require_actions(self._name, space, mask)
        batch = {Columns.OBS: self._prepared(seen)}
        if self._leaves:
            batch = tree.map_structure(lambda part: part[:, None], batch)
            batch[Columns.STATE_IN] = self._unpacked(memory)
        out = module.forward_inference(convert_to_torch_tensor(batch))
        if self._leaves:
            after = tree.flatten(out[Columns.STATE_OUT])
            memory = torch.cat([leaf.flatten(1) for leaf in after], 1).numpy()
        if Columns.ACTIONS in out:  # as DQN's module gives them
            actions = out[Columns.ACTIONS].numpy().reshape(len(mask), *space.shape)
        elif isinstance(space, spaces.Box):
            kind = module.get_inference_action_dist_cls()
            inputs = out[Columns.ACTION_DIST_INPUTS].reshape(len(mask), -1)
            actions = kind.from_logits(inputs).to_deterministic().sample().numpy()
        else:
            actions = drawn(out[Columns.ACTION_DIST_INPUTS].numpy().reshape(mask.shape), uniform)
        if isinstance(space, spaces.Box):
            rates = (actions + 1) / 2 if self._settings["normalize_actions"] else actions
            actions = np.clip(rates, 0, 1)
        return actions, memory

    def _prepared(self, seen: Observation) -> Any:
        space = self._module.observation_space
        if not isinstance(space, spaces.Dict):
            flat = flatten(seen)
            require_shapes(self._name, {"vector": space.shape}, {"vector": flat.shape[1:]})
            return flat
        trained = {key: part.shape for key, part in space.items() if key != "action_mask"}
        require_shapes(self._name, trained, {key: part.shape[1:] for key, part in seen.items()})
        parts: dict[str, Any] = {key: seen[key] for key in space}
        if hasattr(space.get("action_mask"), "spaces"):
            parts["action_mask"] = tuple(seen["action_mask"].swapaxes(0, 1))
        return parts

    def _unpacked(self, memory: Array) -> Any:
        parts = np.split(memory, np.cumsum([leaf.size for leaf in self._leaves])[:-1], axis=1)
        pairs = zip(parts, self._leaves, strict=True)
        return tree.unflatten_as(self._first, [it.reshape(-1, *leaf.shape) for it, leaf in pairs])
