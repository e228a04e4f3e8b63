"""The conditions of an episode, checked before anyone waits for it."""

import logging
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from ai_economist_env.batched import BatchedEnv
from ai_economist_env.config import EconomyConfig
from ai_economist_env.errors import InputError
from ai_economist_env.maps import load_layout
from ai_economist_env.planners import resolve_planner
from ai_economist_env.protocols import LearningPlanner, Observation, Planner, Workers
from ai_economist_env.records import Recorder
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.settings import Source, load_settings
from ai_economist_env.workers import resolve_workers
from ai_economist_lab.play.payment import Payment

MAX_SEATS = 10
MAX_MAP_SIDE = 64
MAX_EPISODE_LENGTH = 36_000


def playable_economy(source: Source, overrides: Mapping[str, Any] | None = None) -> EconomyConfig:
    """An economy that fits on a page, with its map as rows."""
    config = load_settings(EconomyConfig, "economy", source, overrides)
    rows = load_layout(config.world.layout, size=config.world.size, seed=config.world.seed)
    for key, value, limit in (
        ("workers.count", config.workers.count, MAX_SEATS),
        ("world.size", max(len(rows), len(rows[0])), MAX_MAP_SIDE),
        ("episode_length", config.episode_length, MAX_EPISODE_LENGTH),
    ):
        if value > limit:
            raise InputError(f"{key}: a game in the browser allows up to {limit:,}, not {value:,}")
    world = config.world.model_copy(update={"layout": rows, "size": None})
    return config.model_copy(update={"world": world})


@dataclass(frozen=True)
class Treatment:
    name: str
    economy: EconomyConfig
    planner: TaxSchedule | Planner
    bots: Workers
    payment: Payment

    @classmethod
    def resolve(
        cls, economy: EconomyConfig, planner: str, bots: str, payment: Payment
    ) -> "Treatment":
        """Also makes a trial run, so that nothing compiles or misfits while people play."""
        rates = resolve_planner(planner, economy)
        treatment = cls(planner, economy, rates, resolve_workers(bots), payment)
        worlds, policy, observation = treatment.start(0)
        Recorder(worlds).record().metrics()
        worlds.step(policy.act(observation))
        if isinstance(rates, LearningPlanner):
            logging.getLogger(__name__).warning(
                "%s learns from the incomes of one episode only, and may need many more; "
                "saez:mean is a fixed schedule that Saez's formula has learned.",
                planner,
            )
        return treatment

    def start(self, seed: int) -> tuple[BatchedEnv, Workers, Observation]:
        """A new world with its own planner and bots, so that no episode affects another."""
        worlds = BatchedEnv(self.economy, 1, deepcopy(self.planner), auto_reset=False)
        observation, _ = worlds.reset(seed)
        bots = deepcopy(self.bots)
        bots.reset(worlds, seed)
        return worlds, bots, observation
