"""What a worker sees, and which of its actions are legal."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import natural, rule

from .building import can_build
from .features import OWN, SHARE, Range, prospects, rounded, saturated, write_own
from .market import first_queue, prices_open_to
from .movement import beside, can_enter
from .state import BUILD, FIRST_TRADE, NOOP, RESOURCES, ROW_STEP, SIDES, World, cell_of
from .vectors import write_below, write_copy, write_saturated
from .windows import WORKER_CHANNELS as WORKER_CHANNELS
from .windows import write_window

# Rises whenever the meaning or the order of an observation changes. Policy files record it.
OBSERVATION_VERSION = 1

# The sorted incomes are given as this many nearest-rank quantiles, so one network fits any count.
INCOME_QUANTILES = 8

OWN_COUNT, CLOCK_COUNT = len(OWN), 2
OWN_FEATURES = {name: feature.meaning for name, feature in OWN.items()}

# What the loops of `write_public` and `_write_book` write: each family's meaning, and its bounds or
# the feature whose bounds it shares.
FAMILIES: dict[str, tuple[str, Callable[[Any], Range] | str]] = {
    "period_progress": ("share of the tax period that has passed", lambda m: (0, m.last_step)),
    "episode_progress": ("share of the episode that has passed", lambda m: SHARE),
    "rate_*": ("each bracket's marginal rate", "marginal_rate"),
    "income_quantile_*": (
        "last period's incomes, sorted: nearest-rank quantiles, ÷ 100",
        "last_income",
    ),
    "trades_*": (
        "trades at each price, decaying by 0.995 a step, as √(x / workers)",
        lambda m: rounded(0, math.sqrt(m.trades)),
    ),
    "mean_price_*": ("of those trades, ÷ (`max_price` + 1)", lambda m: rounded(0, m.top_price)),
    "others_*": (
        "others' open orders at each price or a better one, as x / (x + 2)",
        lambda m: saturated(m.orders * (m.workers - 1)),
    ),
    "own_*": ("its own open orders, likewise", lambda m: saturated(m.orders)),
    "all_*": (
        "open orders at each price or a better one, as x / (x + 2)",
        lambda m: saturated(m.orders * m.workers),
    ),
}


@rule
def observe(world: World, features: Array, view: Array, legal: Array) -> None:
    """Write every worker's features (own, public, order book), map and mask."""
    public = features[0, OWN_COUNT:]
    shared = write_public(world, public)
    for who in range(len(world.workers)):
        worker = world.workers[who]
        seen = prospects(world, worker)
        worker.tax_owed = seen.owed
        write_own(world.rules, worker, seen, features[who])
    # Apart, the loops keep their values in registers, and workers' divisions overlap.
    for who in range(1, len(world.workers)):
        write_copy(features[who], OWN_COUNT, shared, (public,))
    for who in range(len(world.workers)):
        _write_book(world, who, features[who], OWN_COUNT + shared)
    for who in range(len(world.workers)):
        write_window(world, who, view[who])
    for who in range(len(world.workers)):
        _write_mask(world, who, legal[who])


@rule
def write_public(world: World, out: Array) -> int:
    """Write what everyone knows: clocks, rates, incomes and past trades. Returns the count."""
    out[0] = world.clock.period_step / world.rules.period
    out[1] = world.clock.step / world.rules.episode_length
    at = CLOCK_COUNT
    for bracket in range(len(world.rates)):
        out[at] = world.rates[bracket]
        at += 1
    for quantile in range(INCOME_QUANTILES):
        rank = (quantile * (len(world.workers) - 1) * 2 + INCOME_QUANTILES - 1) // (
            2 * (INCOME_QUANTILES - 1)
        )
        out[at] = world.sorted_incomes[natural(rank)] * 0.01
        at += 1
    prices = natural(world.rules.prices)
    per_worker = 1 / len(world.workers)
    for resource in range(RESOURCES):
        history = world.price_history[resource]
        trades = value = 0.0
        for price in range(prices):
            trades += history[price]
            value += history[price] * price
            out[at + price] = math.sqrt(np.float32(history[price] * per_worker))
        out[at + prices] = value / (trades * prices) if trades > 0 else 0.0
        at += prices + 1
    return at


@rule
def _write_book(world: World, who: int, out: Array, at: int) -> None:
    """Others' orders, then its own: how many stand at each price or a better one."""
    depth, own = world.depth, world.own_depth[who]
    write_saturated(out, at, len(depth), (depth, own))
    write_saturated(out, at + len(depth), len(depth), (own,))


@rule
def _write_mask(world: World, who: int, out: Array) -> None:
    worker, prices = world.workers[who], world.rules.prices
    out[NOOP] = True
    out[BUILD] = can_build(world, worker)
    for resource in range(RESOURCES):
        for side in range(SIDES):
            open_prices = prices_open_to(world, worker, resource, side)
            first = FIRST_TRADE + first_queue(world, resource, side)
            write_below(out, first, prices, (open_prices,))
    row, column = cell_of(world, worker)
    first_move = natural(world.rules.first_move)
    for direction in range(len(ROW_STEP)):
        out[first_move + direction] = can_enter(world, who, beside(row, column, direction))
