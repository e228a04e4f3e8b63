"""Plays a policy from elsewhere, be it a function or a library's model, as workers or planner."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from ai_economist_env.core import checks
from ai_economist_env.core.arrays import Array, Floats, Observation
from ai_economist_env.core.economy import Economy
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.plugins import reference_to
from ai_economist_env.core.protocols import PlannerView

Function = Callable[[Observation], ArrayLike]
Decide = Callable[[Observation, Array, Floats], tuple[ArrayLike, Array]]
"""(observation, memory, uniform draws) of n agents -> their actions and their next memory."""


@dataclass(frozen=True)
class Model:
    """A library's policy, reduced to arrays with a row for each agent."""

    name: str
    decide: Decide
    first_memory: Array = field(default_factory=lambda: np.zeros(0, np.float32))
    info: Mapping[str, Any] = field(default_factory=dict)  # what is known of its training
    check: Callable[[Any], None] = lambda space: None  # is shown the workers' observation space


class FunctionWorkers:
    """Workers from a function of the observation, (worlds, workers, …), to their actions."""

    def __init__(self, function: Function) -> None:
        self._function = function

    def reset(self, worlds: Economy, seed: int) -> None:
        """A function has nothing to prepare."""

    def act(self, observation: Observation) -> Array:
        name = f"the actions from {reference_to(self._function)}"
        shape = observation["action_mask"].shape[:2]
        return checks.integer_array(self._function(observation), shape, name)


class ModelWorkers:
    """Workers who share a `Model`. An episode does not depend on the batch that it is in."""

    def __init__(self, model: Model) -> None:
        self.model, self.info = model, model.info

    def reset(self, worlds: Economy, seed: int) -> None:
        self.model.check(worlds.observation_space)
        self._worlds = worlds
        self._rngs = [np.random.default_rng([seed, key]) for key in worlds.clock["stream"]]
        self._memory = np.tile(self.model.first_memory, (worlds.num_worlds * worlds.num_workers, 1))

    def act(self, observation: Observation) -> Array:
        count = self._worlds.num_workers
        rows = {key: part.reshape(-1, *part.shape[2:]) for key, part in observation.items()}
        self._memory[np.repeat(self._worlds.clock["step"] == 0, count)] = self.model.first_memory
        uniform = np.concatenate([rng.random(count) for rng in self._rngs])
        actions, self._memory[:] = self.model.decide(rows, self._memory, uniform)
        return np.reshape(actions, (-1, count))


class ModelPlanner:
    """A planner from a `Model`, whose actions are those of `Planner-v0`: choices, or rates."""

    def __init__(self, model: Model, rate_step: float) -> None:
        self.model, self.info, self._rate_step = model, model.info, rate_step
        self._memory: dict[int, Array] = {}

    def set_rates(self, view: PlannerView) -> Floats:
        worlds, first = view.worlds.tolist(), self.model.first_memory
        memory = np.array([self._memory.get(world, first) for world in worlds])
        memory[view.period == 0] = first
        decided, memory = self.model.decide(view.observation, memory, view.uniform)
        self._memory.update(zip(worlds, memory, strict=True))
        actions, name = np.asarray(decided), f"the actions from {self.model.name}"
        if actions.shape != view.rates.shape[1:]:
            actions = checks.shaped(actions, view.rates.shape, name)
        if actions.dtype.kind not in "iu":
            return checks.rate_array(actions, view.rates.shape, name)
        choices = view.observation["action_mask"].shape[-1]
        if actions.min() < 0 or actions.max() >= choices:
            raise InputError(
                f"{name} are integers, and so choices from 0 to {choices - 1}; "
                "give rates as floats from 0 to 1"
            )
        return np.where(actions == 0, view.rates, np.minimum((actions - 1) * self._rate_step, 1))


def function_planner(function: Function, rate_step: float) -> ModelPlanner:
    """A planner from a function of its observation, (n, …), to its actions."""
    model = Model(reference_to(function), lambda seen, memory, _: (function(seen), memory))
    return ModelPlanner(model, rate_step)


def drawn(logits: Array, uniform: Floats) -> Array:
    """A choice along the last axis for each draw from [0, 1). None has a probability of 0."""
    weights = np.exp(logits - logits.max(axis=-1, keepdims=True), dtype=float).cumsum(axis=-1)
    return np.asarray((weights <= uniform[..., None] * weights[..., -1:]).sum(axis=-1))


def role_of(actions: Any) -> str:
    """Whose action space this is."""
    return "workers" if isinstance(actions, spaces.Discrete) else "planner"


def require_role(name: str, actions: Any, role: str) -> None:
    if role_of(actions) != role:
        raise InputError(f"{name} has the actions of the {role_of(actions)}, not of the {role}")
    if isinstance(actions, spaces.Box) and ((actions.low != 0).any() or (actions.high != 1).any()):
        raise InputError(f"{name} has rescaled actions; give a function that makes rates of them")


def require_actions(name: str, actions: Any, mask: Array) -> None:
    """Refuse a model whose action space is not that of the n agents' `mask`."""
    if isinstance(actions, spaces.Box):
        return require_shapes(name, {"rates": actions.shape}, {"rates": mask.shape[1:2]})
    sizes = np.ravel(actions.n if role_of(actions) == "workers" else actions.nvec).tolist()
    needed = [mask.shape[-1]] * (mask[0].size // mask.shape[-1])
    return require_shapes(name, {"actions": sizes}, {"actions": needed})


def require_shapes(name: str, trained: Mapping[str, Any], given: Mapping[str, Any]) -> None:
    """Refuse a model unless each part of its observation and action has the shape `given`."""
    for part, shape in trained.items():
        if shape != given.get(part):
            raise InputError(
                f"{name} was trained in an economy of another shape, or behind a wrapper ({part} "
                f"{shape} against {given.get(part)} here); use its config, or give a function that "
                "prepares its observations"
            )
