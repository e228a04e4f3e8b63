"""The named arrays that hold every world."""

from typing import Any, NamedTuple

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import natural, pasted, rule

Record = Any  # one element of a structured array, whose fields numba reads as attributes

STONE, WOOD = 0, 1
RESOURCES = 2
BID, OFFER = 0, 1
SIDES = 2
NOBODY = NO_ORDER = -1

NOOP, BUILD, FIRST_TRADE = 0, 1, 2
MOVES = ("left", "right", "up", "down")
ROW_STEP = (0, 0, -1, 1)
COLUMN_STEP = (-1, 1, 0, 0)

# A cell is a set of these bits. The bit of a resource is STOCK << resource or SOURCE << resource.
STOCK, SOURCE, WATER, HOUSE, WORKER_HERE = 1, 4, 16, 32, 64
ANY_STOCK = STOCK << STONE | STOCK << WOOD
ANY_SOURCE = SOURCE << STONE | SOURCE << WOOD


def _record(*fields: tuple[Any, ...]) -> np.dtype[np.void]:
    return np.dtype(list(fields), align=True)


CLOCK = _record(
    ("stream", "u8"),  # from the seed and the world's index
    ("random", "u8"),  # state of the generator, from the stream and the episode
    ("welfare", "f8"),
    ("step", "i8"),  # steps taken in this episode
    ("period_step", "i8"),  # steps taken in this tax period
    ("first_step", "i8"),  # where `step` began: 0, unless the clock was started late
    ("episode", "i8"),
    ("trades", "i8"),  # rows of `fills` that the latest step wrote
)

WORKER = _record(
    ("coin", "f8"),  # free coin
    ("escrow_coin", "f8"),
    ("labor", "f8"),
    ("house_price", "f8"),
    ("gather_bonus", "f8"),
    ("compliance", "f8"),
    ("period_start_coin", "f8"),  # total coin just after the last redistribution
    ("last_income", "f8"),  # the `last_` fields are of the latest taxed period
    ("last_marginal_rate", "f8"),
    ("last_tax", "f8"),
    ("last_transfer", "f8"),
    ("tax_owed", "f8"),  # on this period's income so far
    ("valued_coin", "f8"),  # the total coin of which `coin_utility` was computed
    ("coin_utility", "f8"),
    ("rewarded_labor", "f8"),  # the labor that rewards have counted so far
    ("row", "i4"),
    ("column", "i4"),
    ("role", "i4"),  # index into the config's per-worker lists
    ("held", "i4", (RESOURCES,)),  # free units
    ("escrow", "i4", (RESOURCES,)),
    ("open_orders", "i4", (RESOURCES,)),
    ("gathered", "i4", (RESOURCES,)),  # this and the rest are totals of the episode
    ("bought", "i4", (RESOURCES,)),
    ("sold", "i4", (RESOURCES,)),
    ("houses", "i4"),
    ("illegal_actions", "i4"),
    ("trade_income", "f8"),  # sales less purchases
    ("tax_paid", "f8"),
    ("transfers", "f8"),
)

ORDER = _record(("step", "i4"), ("next", "i4"), ("worker", "i2"), ("queue", "i2"))
QUEUE = _record(("first", "i4"), ("last", "i4"))
FILL = _record(("resource", "i2"), ("price", "i2"), ("buyer", "i2"), ("seller", "i2"))
SPOT = _record(("row", "i2"), ("column", "i2"))

ROLE = _record(
    ("house_price", "f8"),
    ("gather_bonus", "f8"),  # negative: drawn each episode
    ("compliance", "f8"),
    ("row", "i4"),
    ("column", "i4"),
    ("random_rows", "i4"),  # if not 0, it starts anywhere in this many rows from `row`
)

CONSTANTS = _record(
    ("episode_length", "i8"),
    ("period", "i8"),
    ("view_radius", "i8"),
    ("border", "i8"),  # width of the water around `cells`, so that no view leaves the array
    ("height", "i8"),
    ("width", "i8"),
    ("prices", "i8"),  # max_price + 1
    ("max_orders", "i8"),
    ("first_move", "i8"),  # the action that moves left
    ("actions", "i8"),  # size of a worker's action space, with the mechanics' actions
    ("rate_choices", "i8"),  # size of one head of the planner's action space
    ("welfare", "i8"),
    ("regrowth", "f8"),
    ("eta", "f8"),
    ("starting_coin", "f8"),
    ("move_labor", "f8"),
    ("gather_labor", "f8"),
    ("trade_labor", "f8"),
    ("build_labor", "f8"),
    ("rate_step", "f8"),
    ("rate_cap", "f8"),
    ("labor_weight", "f8"),  # share of labor that rewards count
    ("market_open", "?"),
    ("shuffle", "?"),
    ("planner_acts", "?"),
)


class Rules(NamedTuple):
    """What all worlds share."""

    constants: Array  # (1,) CONSTANTS
    cutoffs: Array  # (brackets,)
    roles: Array  # (workers,) ROLE
    terrain: Array  # `cells` at an episode's start, without workers
    sources: Array  # (sources,) SPOT, in the coordinates of `cells`


class State(NamedTuple):
    """All worlds. Each array has a leading world axis before the shape given here.

    The book has one queue per (resource, side, price), numbered as the trade actions are.
    """

    clock: Array  # () CLOCK
    workers: Array  # (workers,) WORKER
    cells: Array  # (height + 2 border, width + 2 border) bits
    owner: Array  # the same shape: whose house, or NOBODY
    rates: Array  # (brackets,) in force
    next_rates: Array  # (brackets,) that the next period starts with
    sorted_incomes: Array  # (workers,) of the latest taxed period
    orders: Array  # ((order_life + 1) × workers,) ORDER: a ring with one row per step
    queues: Array  # (queues,) QUEUE
    depth: Array  # (queues,) open orders at that price or a better one
    own_depth: Array  # (workers, queues) the same, of one worker
    price_history: Array  # (RESOURCES, prices) decayed count of trades
    fills: Array  # (workers,) FILL: the latest step's trades
    turn: Array  # (workers,) scratch for random orders
    scratch: Array  # (2, workers) scratch for welfare


class World(NamedTuple):
    """One world's view of `State`, with the `Rules`."""

    rules: Record
    cutoffs: Array
    clock: Record
    workers: Array
    cells: Array
    owner: Array
    rates: Array
    next_rates: Array
    sorted_incomes: Array
    orders: Array
    queues: Array
    depth: Array
    own_depth: Array
    price_history: Array
    fills: Array
    turn: Array
    scratch: Array


class Buffers(NamedTuple):
    """What goes into a step and comes out of it. Each array has a leading world axis."""

    actions: Array  # (workers,)
    planner_actions: Array  # (brackets,)
    features: Array  # (workers, features)
    window: Array  # (workers, side, side) one 64-bit word per cell, a byte per channel
    legal: Array  # (workers, actions)
    reward: Array  # (workers,)
    planner_reward: Array  # ()
    taxed: Array  # () whether the step ended a tax period
    ended: Array  # () whether it ended an episode
    final: Array  # (workers,) WORKER as the latest finished episode left them


@pasted
def world_at(rules: Rules, state: State, index: int) -> World:
    return World(
        rules.constants[0],
        rules.cutoffs,
        state.clock[index],
        state.workers[index],
        state.cells[index],
        state.owner[index],
        state.rates[index],
        state.next_rates[index],
        state.sorted_incomes[index],
        state.orders[index],
        state.queues[index],
        state.depth[index],
        state.own_depth[index],
        state.price_history[index],
        state.fills[index],
        state.turn[index],
        state.scratch[index],
    )


@rule
def total_coin(worker: Record) -> float:
    coin: float = worker.coin + worker.escrow_coin
    return coin


@rule
def cell_of(world: World, worker: Record) -> tuple[int, int]:
    """Where the worker is in `cells`."""
    return natural(worker.row + world.rules.border), natural(worker.column + world.rules.border)
