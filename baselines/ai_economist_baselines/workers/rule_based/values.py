"""What labor, a house and a unit of a resource are worth to a worker, all in coin before tax."""

from ai_economist_env.core.jit import rule
from ai_economist_env.gather_build.kernel.market import first_queue
from ai_economist_env.gather_build.kernel.state import BID, Record, World, total_coin
from ai_economist_env.gather_build.kernel.tax import income_so_far, tax_and_rate

STEPS_PER_HOUSE = 10  # the pace that a worker hopes for
SPARE_UNITS = 4  # that a worker keeps beyond what it can build with


@rule
def labor_price(world: World, worker: Record) -> float:
    """The earnings that make up for one unit of labor: 1 / (marginal utility × share kept)."""
    rules, step, coin = world.rules, world.clock.step, total_coin(worker)
    pace = max(coin - rules.starting_coin, 0.0) / max(step, rules.episode_length / 10)
    final_coin = max(coin + pace * (rules.episode_length - step), 1.0)
    price: float = rules.labor_weight * final_coin**rules.eta / _share_kept(world, worker)
    return price


@rule
def _share_kept(world: World, worker: Record) -> float:
    """Of the next house's price, or of a run of houses if that reaches lower rates."""
    rules, clock = world.rules, world.clock
    steps_left = rules.period - clock.period_step
    if clock.step + steps_left > rules.episode_length:  # a period cut short is not taxed
        return 1.0
    income, price = max(income_so_far(worker), 0.0), max(worker.house_price, 1.0)
    owed = tax_and_rate(world.cutoffs, world.rates, income)[0]
    rate = 1.0
    for more in (price, price * max(steps_left // STEPS_PER_HOUSE, 1)):
        rate = min(rate, (tax_and_rate(world.cutoffs, world.rates, income + more)[0] - owed) / more)
    returned = 1 / len(world.workers)
    share: float = 1 - rate * worker.compliance * (1 - returned)
    return share


@rule
def house_surplus(world: World, worker: Record, wage: float) -> float:
    """A house's price less the labor of building it and of stepping to the next site."""
    labor = world.rules.build_labor + world.rules.move_labor
    surplus: float = worker.house_price - wage * labor
    return surplus


@rule
def use_value(worker: Record, resource: int, units: int, surplus: float) -> float:
    """Of the last of `units` for building: half a house's surplus, unless it would lie idle."""
    idle = units - worker.held[1 - resource]
    return 0.0 if idle > SPARE_UNITS else max(surplus, 0.0) / 2


@rule
def best_bid(world: World, who: int, resource: int) -> int:
    """The highest price that another worker bids, or −1."""
    first = first_queue(world, resource, BID)
    for price in range(world.rules.prices - 1, -1, -1):
        if world.depth[first + price] > world.own_depth[who, first + price]:
            return price
    return -1


@rule
def gather_gain(world: World, who: int, resource: int, wage: float) -> float:
    """What taking from a source brings, for building or for sale, less the labor of it."""
    worker, rules = world.workers[who], world.rules
    units = worker.held[resource] + 1
    value = use_value(worker, resource, units, house_surplus(world, worker, wage))
    if units <= SPARE_UNITS:
        value = max(value, best_bid(world, who, resource) - wage * rules.trade_labor)
    gain: float = value * (1 + worker.gather_bonus) - wage * rules.gather_labor
    return gain
