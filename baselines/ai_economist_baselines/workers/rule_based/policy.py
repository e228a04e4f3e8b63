"""A scripted worker's turn: sell, else bid, else build, else gather, else rest."""

import zlib
from collections.abc import Callable
from pathlib import Path

from ai_economist_baselines.workers.rule_based.paths import (
    NOWHERE,
    PLANNED_STEPS,
    Routes,
    cell_at,
    search,
    spot_of,
)
from ai_economist_baselines.workers.rule_based.values import (
    best_bid,
    gather_gain,
    house_surplus,
    labor_price,
    use_value,
)
from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import entry, rule
from ai_economist_env.gather_build.kernel.compile import SOURCE_CHECKSUM
from ai_economist_env.gather_build.kernel.market import first_queue
from ai_economist_env.gather_build.kernel.state import (
    ANY_STOCK,
    BID,
    BUILD,
    COLUMN_STEP,
    FIRST_TRADE,
    HOUSE,
    NOOP,
    OFFER,
    RESOURCES,
    ROW_STEP,
    STONE,
    WOOD,
    Record,
    Rules,
    State,
    World,
    total_coin,
    world_at,
)

_REST = 6  # steps between fruitless searches
_WANTED_UNITS = 2  # of each resource, held or bid for
_PATIENCE = 100  # steps without any coin in the world, after which goods are given away


@rule
def _order(world: World, who: int, legal: Array, wage: float) -> int:
    """Take another's bid that beats one's own use, or bid for what one lacks; else `NOOP`."""
    worker, fee = world.workers[who], wage * world.rules.trade_labor
    surplus = house_surplus(world, worker, wage)
    for resource in range(RESOURCES):
        held, bid = worker.held[resource], best_bid(world, who, resource)
        bids, offers = first_queue(world, resource, BID), first_queue(world, resource, OFFER)
        if bid - fee > use_value(worker, resource, held, surplus):
            if legal[FIRST_TRADE + offers + bid] and not worker.escrow[resource]:
                return int(FIRST_TRADE + offers + bid)
        elif held + world.own_depth[who, bids] < _WANTED_UNITS:
            worth = use_value(worker, resource, held + 1, surplus) - fee
            price = int(min(worth, world.rules.prices - 1))
            if price >= max(bid, 1) and legal[FIRST_TRADE + bids + price]:
                return int(FIRST_TRADE + bids + price)
    return NOOP


@rule
def _is_stalled(world: World) -> bool:
    """Where nobody reaches both resources, there is no coin to bid until one is given away."""
    if world.clock.step < _PATIENCE:
        return False
    coin = 0.0
    for who in range(len(world.workers)):
        coin += total_coin(world.workers[who])
    return coin == 0


@rule
def _order_at_no_price(world: World, who: int, legal: Array, wage: float) -> int:
    """A worker with only one resource gives a unit to whoever asks, or asks for the other."""
    worker = world.workers[who]
    for has in range(RESOURCES):
        lacks = 1 - has
        if not worker.held[has] or worker.held[lacks]:
            continue
        offer, bid = first_queue(world, has, OFFER), first_queue(world, lacks, BID)
        if worker.held[has] > 1 and best_bid(world, who, has) == 0 and legal[FIRST_TRADE + offer]:
            return int(FIRST_TRADE + offer)
        asks = house_surplus(world, worker, wage) > 0 and not world.own_depth[who, bid]
        if asks and legal[FIRST_TRADE + bid]:
            return int(FIRST_TRADE + bid)
    return NOOP


@rule
def _work(world: World, routes: Routes, route: Record, who: int, legal: Array, wage: float) -> int:
    """Build or walk on; look for a new goal when the old one is reached, gone or cut off."""
    worker, here = world.workers[who], spot_of(world, who)
    surplus, step_cost = house_surplus(world, worker, wage), wage * world.rules.move_labor
    to_build = surplus > 0 and worker.held[WOOD] > 0 and worker.held[STONE] > 0
    if route.episode != world.clock.episode:
        route.episode, route.rest_until, route.length = world.clock.episode, 0, 0
    if route.walked < route.length and route.spots[route.walked] == here:
        route.walked += 1
    goal = cell_at(world, route.goal)
    if to_build == route.to_build and (not goal & HOUSE if to_build else goal & ANY_STOCK):
        move = _next_move(world, route, here)
        if move != NOOP and legal[move]:
            return move
    if world.clock.step < route.rest_until and to_build == route.to_build:
        return NOOP
    gains = (surplus, surplus)
    if not to_build:
        gains = (gather_gain(world, who, STONE, wage), gather_gain(world, who, WOOD, wage))
    route.to_build, route.walked, route.length = to_build, 0, 0
    spot = search(world, routes, who, to_build, gains, step_cost)
    if spot == NOWHERE:
        route.rest_until = world.clock.step + _REST
        return NOOP
    if spot == here:
        return BUILD if to_build else NOOP
    route.goal, route.length = spot, min(routes.visits[spot].distance, PLANNED_STEPS)
    while spot != here:
        if routes.visits[spot].distance <= PLANNED_STEPS:
            route.spots[routes.visits[spot].distance - 1] = spot
        spot = routes.visits[spot].previous
    return _next_move(world, route, here)


@rule
def _next_move(world: World, route: Record, here: int) -> int:
    if route.walked < route.length:
        for direction in range(len(ROW_STEP)):
            offset = ROW_STEP[direction] * world.cells.shape[1] + COLUMN_STEP[direction]
            if here + offset == route.spots[route.walked]:
                return int(world.rules.first_move + direction)
    return NOOP


def _compile(checksum: int) -> Callable[..., None]:
    @entry
    def choose(rules: Rules, state: State, routes: Routes, masks: Array, actions: Array) -> None:
        for index in range(checksum & 0, len(actions)):  # puts `checksum` into the cache key
            world = world_at(rules, state, index)
            stalled = _is_stalled(world)
            for who in range(len(world.workers)):
                legal, wage = masks[index, who], labor_price(world, world.workers[who])
                action = _order(world, who, legal, wage)
                if action == NOOP and stalled:
                    action = _order_at_no_price(world, who, legal, wage)
                if action == NOOP:
                    action = _work(world, routes, routes.of[index, who], who, legal, wage)
                actions[index, who] = action if legal[action] else NOOP

    return choose


_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
choose_actions = _compile(zlib.crc32(_SOURCES, SOURCE_CHECKSUM))
