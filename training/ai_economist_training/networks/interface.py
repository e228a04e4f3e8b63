"""What goes into a network and what comes out. It needs no torch."""

from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from ai_economist_env.core.arrays import Array, Floats, Observation
from ai_economist_env.core.economy import Economy
from ai_economist_env.reading.settings import Section
from ai_economist_training.config import NetworkConfig
from ai_economist_training.networks.patches import CHANNELS

STEERING_SCALE = 2.0
_NO_MAP = (1, 1, CHANNELS)  # an economy without a map shows one empty cell


class Interface(Section):
    """The sizes of what an agent observes and does."""

    features: int = Field(ge=1, le=100_000)
    height: int = Field(ge=1, le=256)
    width: int = Field(ge=1, le=256)
    choices: int = Field(ge=1, le=100_000)
    brackets: int | None = Field(default=None, ge=1, le=64)
    """The planner has one head for each; a worker has one head."""

    @classmethod
    def of_workers(cls, worlds: Economy) -> Self:
        spaces = worlds.observation_space.spaces
        height, width, _ = ("map" in spaces and spaces["map"].shape) or _NO_MAP
        features, choices = len(worlds.feature_names), len(worlds.action_names)
        return cls(features=features, height=height, width=width, choices=choices)

    @classmethod
    def of_planner(cls, observation: Observation) -> Self:
        _, height, width, _ = map_of(observation).shape
        _, brackets, choices = observation["action_mask"].shape
        features = observation["observation"].shape[1]
        return cls(
            features=features, height=height, width=width, choices=choices, brackets=brackets
        )

    @property
    def logits(self) -> tuple[int, ...]:
        return (self.choices,) if self.brackets is None else (self.brackets, self.choices)


class Decision(NamedTuple):
    """What `Network.decide` chose for n agents."""

    actions: Array
    log_probability: Array
    value: Array
    memory: Array


class Weights(NamedTuple):
    """A network as plain arrays, by the names of its `state_dict`."""

    interface: Interface
    config: NetworkConfig
    arrays: dict[str, Array]


def rates_of(actions: Array, rates: Floats, rate_step: float) -> Floats:
    """The rates after a planner's legal actions."""
    return np.where(actions == 0, rates, np.minimum((actions - 1) * rate_step, 1.0))


def map_of(observation: Observation) -> Array:
    if "map" in observation:
        return observation["map"]
    return np.zeros((len(observation["observation"]), *_NO_MAP), np.uint8)
