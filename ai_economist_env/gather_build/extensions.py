"""Runs users' mechanics, redistribution rules and welfare functions between the kernel's stages."""

from collections.abc import Iterator

import numpy as np

from ai_economist_env.core.arrays import Array, Floats
from ai_economist_env.core.checks import finite_array
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.plugins import load_object
from ai_economist_env.core.protocols import Redistribution, Welfare
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.gather_build.mechanics import Mechanic, Worlds
from ai_economist_env.tax.redistribution import transfers_by
from ai_economist_env.tax.welfare import WELFARE_FUNCTIONS


class Extensions:
    """The user's code that a config names. It is false when there is none."""

    def __init__(self, config: EconomyConfig) -> None:
        self.mechanics = tuple(_make_mechanic(maker) for maker in config.mechanics)
        self._redistribute: Redistribution | None = None
        self._welfare: Welfare | None = None
        if config.tax.redistribution != "equal":
            self._redistribute = load_object(config.tax.redistribution, "tax.redistribution")
        if config.welfare not in list(WELFARE_FUNCTIONS):
            self._welfare = load_object(config.welfare, "welfare")
        self._last_welfare: Floats = np.zeros(0)

    def __bool__(self) -> bool:
        return bool(self.mechanics or self._redistribute or self._welfare)

    def start(self, worlds: Worlds, starting: Array) -> None:
        for mechanic in self.mechanics:
            mechanic.reset(worlds, starting)
        if self._welfare:
            now = _measure(self._welfare, worlds)
            self._last_welfare = (
                now if starting.all() else np.where(starting, now, self._last_welfare)
            )

    def act(self, worlds: Worlds) -> None:
        for mechanic, _, actions in self._with_slices(worlds):
            own = np.arange(actions.start, actions.stop)
            mechanic.step(worlds, worlds.buffers.actions[..., None] == own)

    def redistribute(self, worlds: Worlds) -> None:
        """Replace the equal shares with the user's transfers, which must spend the revenue."""
        if not self._redistribute:
            return
        taxed = worlds.buffers.taxed
        workers = worlds.state.workers[taxed]
        revenue = workers["last_tax"].sum(axis=1)
        coin = workers["coin"] + workers["escrow_coin"]
        transfers = transfers_by(self._redistribute, revenue, workers["last_income"], coin)
        worlds.state.workers["last_transfer"][taxed] = transfers

    def reward_planner(self, worlds: Worlds) -> None:
        if self._welfare:
            now = _measure(self._welfare, worlds)
            worlds.buffers.planner_reward[:] = now - self._last_welfare
            self._last_welfare = now

    def observe(self, worlds: Worlds) -> None:
        for mechanic, features, actions in self._with_slices(worlds):
            legal = worlds.buffers.legal[..., actions]
            legal[:] = 1
            mechanic.observe(worlds, worlds.buffers.features[..., features], legal)

    def _with_slices(self, worlds: Worlds) -> Iterator[tuple[Mechanic, slice, slice]]:
        """Each mechanic, with its place among the features and among the actions."""
        feature = worlds.buffers.features.shape[-1] - sum(len(m.features) for m in self.mechanics)
        action = worlds.buffers.legal.shape[-1] - sum(len(m.actions) for m in self.mechanics)
        for mechanic in self.mechanics:
            features = slice(feature, feature + len(mechanic.features))
            actions = slice(action, action + len(mechanic.actions))
            yield mechanic, features, actions
            feature, action = features.stop, actions.stop


def _make_mechanic(maker: object) -> Mechanic:
    make = load_object(maker, "mechanics")
    mechanic = make() if callable(make) else None
    if not isinstance(mechanic, Mechanic):
        raise InputError(f"mechanics: {maker!r} does not make a Mechanic; subclass Mechanic")
    return mechanic


def _measure(welfare: Welfare, worlds: Worlds) -> Floats:
    workers = worlds.state.workers
    value = welfare(
        workers["coin"] + workers["escrow_coin"], workers["coin_utility"] - workers["labor"]
    )
    return finite_array(value, (worlds.num_worlds,), "welfare: the function's result").copy()
