"""What a worker sees, and which of its actions are legal."""

import math

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import rule, unsigned

from .building import can_build
from .market import first_queue, prices_open_to
from .movement import can_move
from .state import (
    BUILD,
    FIRST_TRADE,
    NOOP,
    RESOURCES,
    ROW_STEP,
    SIDES,
    STONE,
    WOOD,
    Record,
    World,
    total_coin,
)
from .tax import income_so_far, tax_and_rate
from .windows import WORKER_CHANNELS as WORKER_CHANNELS
from .windows import write_window

# Rises whenever the meaning or the order of an observation changes. Policy files record it.
OBSERVATION_VERSION = 1

# The sorted incomes are given as this many nearest-rank quantiles, so one network fits any count.
INCOME_QUANTILES = 8

# The names and meanings of what `_own_features` returns, in its order.
OWN_FEATURES = {
    "stone": "free units, as x / (x + 2)",
    "wood": "the same",
    "escrow_stone": "units on offer, as x / (x + 2)",
    "escrow_wood": "the same",
    "coin": "free coin, as √x / 20",
    "escrow_coin": "coin in open bids, as √x / 20",
    "row": "from −1 at the top to 1 at the bottom",
    "column": "from −1 at the left to 1 at the right",
    "house_price": "as (x − 15) / 5",
    "gather_bonus": "a probability",
    "compliance": "share of its tax that it pays",
    "marginal_utility": "of total coin, at most 1",
    "house_after_tax": "coin that the next house leaves after tax, ÷ 10",
    "house_gain": "the utility of that coin less the labor of building, ÷ 5",
    "income": "in this period so far, ÷ 100",
    "tax_owed": "on that income, ÷ 100",
    "marginal_rate": "at that income",
    "last_income": "in the last period, ÷ 100",
    "expected_rate": "marginal rate if the rest of the period goes at the last period's pace",
}
OWN_COUNT = len(OWN_FEATURES)
CLOCK_FEATURES = ("period_progress", "episode_progress")
CLOCK_COUNT = len(CLOCK_FEATURES)


@rule
def observe(world: World, features: Array, view: Array, legal: Array) -> None:
    """Write every worker's features (own, public, order book), map and mask."""
    public = features[0, OWN_COUNT:]
    shared = write_public(world, public)
    for who in range(len(world.workers)):
        worker = world.workers[who]
        own = _own_features(world, worker)
        for index in range(OWN_COUNT):
            features[who, index] = own[index]
        if who > 0:
            copy = features[who, OWN_COUNT:]
            for index in range(shared):
                copy[index] = public[index]
        _write_book(world, who, features[who, OWN_COUNT + shared :])
        write_window(world, who, view[who])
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
        out[at] = world.sorted_incomes[rank] * 0.01
        at += 1
    prices = world.rules.prices
    per_worker = 1 / len(world.workers)
    for resource in range(RESOURCES):
        history, counts = world.price_history[resource], out[at:]
        trades = value = 0.0
        for price in range(prices):
            trades += history[price]
            value += history[price] * price
            counts[price] = math.sqrt(np.float32(history[price] * per_worker))
        out[at + prices] = value / (trades * prices) if trades > 0 else 0.0
        at += prices + 1
    return at


@rule
def saturate(count: float) -> float:
    """x / (x + 2): every count is told apart, and the first few most clearly."""
    return np.float32(count) / (np.float32(count) + np.float32(2))  # type: ignore[return-value]


@rule
def root(coin: float) -> float:
    return math.sqrt(max(coin, 0.0)) * 0.05


@rule
def centred(coordinate: int, extent: int) -> float:
    return (2 * coordinate + 1) / extent - 1


@rule
def _own_features(world: World, worker: Record) -> tuple[float, ...]:
    rules, cutoffs, rates = world.rules, world.cutoffs, world.rates
    income = income_so_far(worker)
    due, rate = tax_and_rate(cutoffs, rates, income)
    worker.tax_owed = due * worker.compliance
    due_with_house, _ = tax_and_rate(cutoffs, rates, income + worker.house_price)
    house_after_tax = worker.house_price - (due_with_house - due) * worker.compliance
    period_left = 1 - world.clock.period_step / rules.period
    _, expected_rate = tax_and_rate(cutoffs, rates, income + worker.last_income * period_left)
    # u'(c) = c^−η = ((1 − η) u(c) + 1) / c, which needs no second power.
    coin = total_coin(worker)
    marginal_utility = ((1 - rules.eta) * worker.coin_utility + 1) / coin if coin > 1 else 1.0
    return (
        np.float64(saturate(worker.held[STONE])),
        np.float64(saturate(worker.held[WOOD])),
        np.float64(saturate(worker.escrow[STONE])),
        np.float64(saturate(worker.escrow[WOOD])),
        root(worker.coin),
        root(worker.escrow_coin),
        centred(worker.row, rules.height),
        centred(worker.column, rules.width),
        (worker.house_price - 15) * 0.2,
        worker.gather_bonus,
        worker.compliance,
        marginal_utility,
        house_after_tax * 0.1,
        (house_after_tax * marginal_utility - rules.build_labor) * 0.2,
        income * 0.01,
        worker.tax_owed * 0.01,
        rate,
        worker.last_income * 0.01,
        expected_rate,
    )


@rule
def _write_book(world: World, who: int, out: Array) -> None:
    """Others' orders, then its own: how many stand at each price or a better one."""
    depth, own = world.depth, world.own_depth[who]
    own_out = out[len(depth) :]
    for queue in range(len(depth)):
        out[queue] = saturate(depth[queue] - own[queue])
    for queue in range(len(depth)):
        own_out[queue] = saturate(own[queue])


@rule
def _write_mask(world: World, who: int, out: Array) -> None:
    worker, prices = world.workers[who], world.rules.prices
    out[NOOP] = True
    out[BUILD] = can_build(world, worker)
    for resource in range(RESOURCES):
        for side in range(SIDES):
            open_prices = prices_open_to(world, worker, resource, side)
            first = FIRST_TRADE + first_queue(world, resource, side)
            for price in range(prices):
                out[unsigned(first + price)] = price < open_prices
    for direction in range(len(ROW_STEP)):
        out[world.rules.first_move + direction] = can_move(world, who, direction)
