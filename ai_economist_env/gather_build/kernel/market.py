"""The continuous double auction.

Open orders wait in first-in, first-out queues, one per (resource, side, price). A worker places at
most one order a step, so the orders themselves live in a ring with one row per step of their life.
"""

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import natural, rule

from .state import BID, FIRST_TRADE, NO_ORDER, NOBODY, OFFER, RESOURCES, SIDES, Record, World
from .vectors import prefetch

HISTORY_DECAY = 0.995


@rule
def first_queue(world: World, resource: int, side: int) -> int:
    """The queue at price 0; higher prices follow it."""
    queue: int = (resource * SIDES + side) * world.rules.prices
    return natural(queue)


@rule
def prices_open_to(world: World, worker: Record, resource: int, side: int) -> int:
    """How many prices, from 0 up, the worker may place such an order at."""
    prices: int = world.rules.prices
    if not world.rules.market_open or worker.open_orders[resource] >= world.rules.max_orders:
        return 0
    if side == BID:
        return min(int(worker.coin) + 1, prices)
    return prices if worker.held[resource] > 0 else 0


@rule
def trade(world: World, actions: Array) -> None:
    """Enter new orders in worker order, match until nothing crosses, and expire the oldest."""
    workers = len(actions)
    this_row = natural(world.clock.step * workers % len(world.orders))
    world.clock.trades = 0
    entered = 0  # a bit per resource
    for who in range(workers):
        queue = actions[who] - FIRST_TRADE
        if 0 <= queue < len(world.queues):
            resource, side, price = _terms(world, queue)
            if price < prices_open_to(world, world.workers[who], resource, side):
                _enter(world, this_row + who, who, queue)
                entered |= 1 << resource
    for resource in range(RESOURCES):
        if entered & 1 << resource:
            _match(world, resource)
    oldest_row = this_row + workers if this_row + workers < len(world.orders) else 0
    for slot in range(oldest_row, oldest_row + workers):
        if world.orders[slot].queue != NO_ORDER:
            _close(world, slot)
    for resource in range(RESOURCES):
        for price in range(world.price_history.shape[1]):
            world.price_history[resource, price] *= HISTORY_DECAY


@rule
def prefetch_oldest(world: World) -> None:
    """The orders that expire next were last read a whole life ago, and have left the cache."""
    oldest_row = (world.clock.step + 1) * len(world.workers) % len(world.orders)
    prefetch(world.orders, oldest_row)
    prefetch(world.orders, oldest_row + len(world.workers))


@rule
def _terms(world: World, queue: int) -> tuple[int, int, int]:
    """The resource, side and price of a queue."""
    book, price = divmod(queue, world.rules.prices)
    return book // SIDES, book % SIDES, price


@rule
def _enter(world: World, slot: int, who: int, queue: int) -> None:
    order, line = world.orders[slot], world.queues[queue]
    order.step, order.worker, order.queue, order.next = world.clock.step, who, queue, NO_ORDER
    if line.first == NO_ORDER:
        line.first = slot
    else:
        world.orders[line.last].next = slot
    line.last = slot
    _pledge(world, order, 1)
    world.workers[who].labor += world.rules.trade_labor


@rule
def _close(world: World, slot: int) -> None:
    """Take an order out of its queue and give back its escrow."""
    order = world.orders[slot]
    line = world.queues[order.queue]
    if line.first == slot:
        line.first = order.next
    else:
        ahead = line.first
        while world.orders[ahead].next != slot:
            ahead = world.orders[ahead].next
        world.orders[ahead].next = order.next
        if line.last == slot:
            line.last = ahead
    _pledge(world, order, -1)
    order.queue = NO_ORDER


@rule
def _pledge(world: World, order: Record, sign: int) -> None:
    """Put what backs an order into escrow and count it in the depth; with sign −1, undo that."""
    resource, side, price = _terms(world, order.queue)
    worker = world.workers[order.worker]
    worker.open_orders[resource] += sign
    if side == BID:
        worker.coin -= sign * price
        worker.escrow_coin += sign * price
        first, stop = order.queue - price, order.queue + 1
    else:
        worker.held[resource] -= sign
        worker.escrow[resource] += sign
        first, stop = order.queue, order.queue - price + world.rules.prices
    own_depth = world.own_depth[order.worker]
    for queue in range(natural(first), stop):  # those whose price it meets or beats
        world.depth[queue] += sign
        own_depth[queue] += sign


@rule
def _match(world: World, resource: int) -> None:
    """Pair the highest bid that crosses another worker's offer with the lowest such offer."""
    while True:
        bid, bid_price = _best(world, resource, BID, NOBODY)
        offer, offer_price = _best(world, resource, OFFER, NOBODY)
        if bid_price < offer_price:
            return
        both = world.orders[bid].worker
        if world.orders[offer].worker == both:
            other_offer, other_price = _best(world, resource, OFFER, both)
            if bid_price >= other_price:
                offer, offer_price = other_offer, other_price
            else:  # then none of that worker's bids crosses
                bid, bid_price = _best(world, resource, BID, both)
                if bid_price < offer_price:
                    return
        bid_is_older = world.orders[bid].step < world.orders[offer].step
        _settle(world, resource, bid, offer, bid_price if bid_is_older else offer_price)


@rule
def _best(world: World, resource: int, side: int, ignored: int) -> tuple[int, int]:
    """The first order in line that is not `ignored`'s; if none, a price that crosses nothing."""
    prices = world.rules.prices
    for rank in range(prices):
        price = prices - 1 - rank if side == BID else rank
        slot = world.queues[first_queue(world, resource, side) + price].first
        while slot != NO_ORDER:
            if world.orders[slot].worker != ignored:
                return slot, price
            slot = world.orders[slot].next
    return NO_ORDER, -1 if side == BID else prices


@rule
def _settle(world: World, resource: int, bid: int, offer: int, price: int) -> None:
    fill = world.fills[world.clock.trades]
    fill.resource, fill.price = resource, price
    fill.buyer, fill.seller = world.orders[bid].worker, world.orders[offer].worker
    world.clock.trades += 1
    world.price_history[resource, price] += 1
    for slot in (bid, offer):
        _close(world, slot)
    buyer, seller = world.workers[fill.buyer], world.workers[fill.seller]
    buyer.coin -= price
    buyer.trade_income -= price
    buyer.held[resource] += 1
    buyer.bought[resource] += 1
    seller.coin += price
    seller.trade_income += price
    seller.held[resource] -= 1
    seller.sold[resource] += 1
