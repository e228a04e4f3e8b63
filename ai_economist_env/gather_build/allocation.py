"""Turns a config into the kernel's arrays."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build import spaces
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.gather_build.kernel import state as layout
from ai_economist_env.gather_build.kernel.state import Buffers, Rules, State
from ai_economist_env.gather_build.mechanics import Mechanic
from ai_economist_env.gather_build.roles import make_roles
from ai_economist_env.tax.welfare import WELFARE_FUNCTIONS

MAX_BYTES = 8 * 2**30

_CELL_BITS = {
    ".": 0,
    "@": layout.WATER,
    "S": (layout.STOCK | layout.SOURCE) << layout.STONE,
    "W": (layout.STOCK | layout.SOURCE) << layout.WOOD,
}


def make_rules(config: EconomyConfig, rows: Sequence[str], mechanics: Sequence[Mechanic]) -> Rules:
    """What all worlds share, from a config and its map."""
    cells = np.array([[_CELL_BITS[symbol] for symbol in row] for row in rows], np.uint8)
    border = max(config.world.view_radius, 1)
    terrain = np.pad(cells, border, constant_values=layout.WATER)
    built_in = list(WELFARE_FUNCTIONS)
    values = {
        "episode_length": config.episode_length,
        "period": config.tax.period,
        "view_radius": config.world.view_radius,
        "border": border,
        "height": cells.shape[0],
        "width": cells.shape[1],
        "prices": config.market.max_price + 1,
        "max_orders": config.market.max_orders,
        "first_move": spaces.action_names(config).index(layout.MOVES[0]),
        "actions": len(spaces.action_names(config, mechanics)),
        "rate_choices": config.tax.rate_choices,
        "welfare": built_in.index(str(config.welfare)) if config.welfare in built_in else 0,
        "regrowth": config.world.regrowth,
        "eta": config.workers.eta,
        "starting_coin": config.workers.starting_coin,
        **{f"{activity}_labor": cost for activity, cost in config.labor},
        "rate_step": config.tax.rate_step,
        "rate_cap": 1.0,
        "labor_weight": 1.0,
        "market_open": config.market.enabled,
        "shuffle": config.workers.shuffle,
    }
    constants = np.zeros(1, layout.CONSTANTS)
    for name, value in values.items():
        constants[name] = value
    spots = np.argwhere(terrain & layout.ANY_SOURCE)
    sources = np.zeros(len(spots), layout.SPOT)
    sources["row"], sources["column"] = spots.T
    roles = make_roles(config.workers, cells != layout.WATER)
    return Rules(constants, np.array(config.tax.cutoffs, float), roles, terrain, sources)


def allocate(
    config: EconomyConfig, rules: Rules, features: int, num_worlds: int
) -> tuple[State, Buffers]:
    """Zeroed arrays for `num_worlds` worlds, unless they would take more than `MAX_BYTES`."""
    workers, brackets = config.workers.count, len(rules.cutoffs)
    prices = config.market.max_price + 1
    queues = layout.RESOURCES * layout.SIDES * prices
    order_rows = min(config.market.order_life, config.episode_length) + 1
    side = 2 * config.world.view_radius + 1
    shapes: dict[str, tuple[tuple[int, ...], Any]] = {
        "clock": ((), layout.CLOCK),
        "workers": ((workers,), layout.WORKER),
        "cells": (rules.terrain.shape, np.uint8),
        "owner": (rules.terrain.shape, np.int16),
        "rates": ((brackets,), np.float64),
        "next_rates": ((brackets,), np.float64),
        "sorted_incomes": ((workers,), np.float64),
        "orders": ((order_rows * workers,), layout.ORDER),
        "queues": ((queues,), layout.QUEUE),
        "depth": ((queues,), np.float32),
        "own_depth": ((workers, queues), np.float32),
        "price_history": ((layout.RESOURCES, prices), np.float64),
        "fills": ((workers,), layout.FILL),
        "turn": ((workers,), np.int32),
        "scratch": ((2, workers), np.float64),
        "actions": ((workers,), np.int64),
        "planner_actions": ((brackets,), np.int64),
        "features": ((workers, features), np.float32),
        "window": ((workers, side, side), np.uint64),
        "legal": ((workers, int(rules.constants["actions"][0])), np.int8),
        "reward": ((workers,), np.float64),
        "planner_reward": ((), np.float64),
        "taxed": ((), np.bool_),
        "ended": ((), np.bool_),
        "final": ((workers,), layout.WORKER),
    }
    per_world = sum(math.prod(shape) * np.dtype(kind).itemsize for shape, kind in shapes.values())
    if per_world * num_worlds > MAX_BYTES:
        raise InputError(
            f"{num_worlds} worlds of this economy need {per_world * num_worlds / 2**30:.1f} GiB, "
            f"over the limit of {MAX_BYTES // 2**30} GiB; use fewer worlds, or a smaller "
            "world.view_radius or market.order_life"
        )
    arrays: dict[str, Array] = {
        name: np.zeros((num_worlds, *shape), kind) for name, (shape, kind) in shapes.items()
    }
    return (
        State(*(arrays[name] for name in State._fields)),
        Buffers(*(arrays[name] for name in Buffers._fields)),
    )
