"""The start of an episode."""

import math

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import rule
from ai_economist_env.tax.compiled import welfare

from .chance import below, branch, permute, uniform
from .rewards import utility_of_coin
from .state import NO_ORDER, NOBODY, WATER, WORKER_HERE, Record, Rules, World, cell_of

_HONEST_EPISODES = 0.7


@rule
def start_episode(world: World, rules: Rules, blank_worker: Record) -> None:
    """Clear the world and deal the workers their skills and places."""
    clock = world.clock
    clock.episode += 1
    clock.random = branch(clock.stream, clock.episode)
    clock.step = clock.first_step = clock.period_step = clock.trades = 0
    _clear(world, rules.terrain)
    permute(clock, world.turn)
    for who in range(len(world.workers)):
        world.workers[who] = blank_worker
        worker = world.workers[who]
        worker.role = world.turn[who] if world.rules.shuffle else who
        _take_role(world, worker, rules.roles[worker.role])
        world.scratch[0, who], world.scratch[1, who] = worker.coin, worker.coin_utility
    clock.welfare = welfare(world.rules.welfare, world.scratch[0], world.scratch[1])
    if world.workers[0].compliance < 0:
        _draw_compliance(world)


@rule
def _draw_compliance(world: World) -> None:
    honest, alike = uniform(world.clock) < _HONEST_EPISODES, uniform(world.clock) < 0.5
    share = uniform(world.clock)
    for who in range(len(world.workers)):
        world.workers[who].compliance = 1.0 if honest else share
        share = share if alike else uniform(world.clock)


@rule
def _clear(world: World, terrain: Array) -> None:
    for row in range(terrain.shape[0]):
        for column in range(terrain.shape[1]):
            world.cells[row, column] = terrain[row, column]
    world.owner.fill(NOBODY)
    world.rates.fill(0)
    world.sorted_incomes.fill(0)
    world.depth.fill(0)
    world.own_depth.fill(0)
    world.price_history.fill(0)
    for slot in range(len(world.orders)):
        world.orders[slot].queue = NO_ORDER
    for queue in range(len(world.queues)):
        world.queues[queue].first = NO_ORDER


@rule
def _take_role(world: World, worker: Record, role: Record) -> None:
    worker.house_price, worker.compliance = role.house_price, role.compliance
    lomax = math.pow(1 - uniform(world.clock), -1 / 3) - 1
    worker.gather_bonus = min(2.0, lomax) / 2 if role.gather_bonus < 0 else role.gather_bonus
    worker.coin = worker.period_start_coin = worker.valued_coin = world.rules.starting_coin
    worker.coin_utility = utility_of_coin(worker.coin, world.rules.eta)
    worker.row, worker.column = role.row, role.column
    while role.random_rows:
        worker.row = role.row + below(world.clock, role.random_rows)
        worker.column = below(world.clock, world.rules.width)
        if not world.cells[cell_of(world, worker)] & (WATER | WORKER_HERE):
            break
    world.cells[cell_of(world, worker)] |= WORKER_HERE
