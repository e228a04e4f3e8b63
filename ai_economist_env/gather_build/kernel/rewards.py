"""Utility, welfare, and rewards as their changes."""

import math

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import rule
from ai_economist_env.tax.compiled import EQUALITY_TIMES_PRODUCTIVITY, welfare

from .state import World, total_coin
from .tax import tax_owed


@rule
def utility_of_coin(coin: float, eta: float) -> float:
    """(c^(1−η) − 1)/(1 − η), and log(max(c, 1)) at η = 1."""
    if eta == 1:
        return math.log(max(coin, 1.0))
    return (math.pow(max(coin, 0.0), 1 - eta) - 1) / (1 - eta)


@rule
def reward(world: World, rewards: Array) -> float:
    """Write each worker's change in utility; return the planner's change in welfare."""
    rules = world.rules
    coins, utilities = world.scratch[0], world.scratch[1]
    coin_moved = False
    for who in range(len(world.workers)):
        worker = world.workers[who]
        coin, before = total_coin(worker), worker.coin_utility
        if coin != worker.valued_coin:
            worker.valued_coin, worker.coin_utility = coin, utility_of_coin(coin, rules.eta)
            coin_moved = True
        effort = rules.labor_weight * (worker.labor - worker.rewarded_labor)
        worker.rewarded_labor = worker.labor
        rewards[who] = worker.coin_utility - before - effort
        coins[who], utilities[who] = coin, worker.coin_utility - worker.labor
    previous: float = world.clock.welfare
    if coin_moved or rules.welfare != EQUALITY_TIMES_PRODUCTIVITY:
        world.clock.welfare = welfare(rules.welfare, coins, utilities)
    return float(world.clock.welfare - previous)


@rule
def settlement_gain(world: World, gains: Array) -> None:
    """Write the utility that paying the tax owed and sharing it equally would add."""
    revenue = 0.0
    for who in range(len(gains)):
        gains[who] = tax_owed(world, world.workers[who])
        revenue += gains[who]
    for who in range(len(gains)):
        worker = world.workers[who]
        settled = worker.valued_coin - gains[who] + revenue / len(gains)
        gains[who] = utility_of_coin(settled, world.rules.eta) - worker.coin_utility
