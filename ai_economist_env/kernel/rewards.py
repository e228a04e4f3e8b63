"""Utility, welfare, and rewards as their changes."""

import math

from ai_economist_env.kernel.compile import entry, rule
from ai_economist_env.kernel.sorting import sort
from ai_economist_env.kernel.state import Array, World, total_coin

EQUALITY_TIMES_PRODUCTIVITY, INVERSE_INCOME, UTILITARIAN, RAWLSIAN = range(4)


@rule
def utility_of_coin(coin: float, eta: float) -> float:
    """(c^(1−η) − 1)/(1 − η), and log(max(c, 1)) at η = 1."""
    if eta == 1:
        return math.log(max(coin, 1.0))
    return (math.pow(max(coin, 0.0), 1 - eta) - 1) / (1 - eta)


@entry
def equality_of_sorted(coin: Array) -> float:
    """1 − Gini × N/(N − 1), from coin in rising order."""
    count = len(coin)
    total = spread = 0.0
    for rank in range(count):
        total += coin[rank]
        spread += (2 * rank + 1 - count) * coin[rank]
    return 1 - spread / (total * (count - 1)) if total > 0 and count > 1 else 1.0


@entry
def welfare(kind: int, coin: Array, utility: Array) -> float:
    """One of the four welfare functions. It may reorder `coin`."""
    count = len(coin)
    total, least = 0.0, math.inf
    for who in range(count):
        total += coin[who]
        least = min(least, coin[who])
    if kind == EQUALITY_TIMES_PRODUCTIVITY:
        sort(coin)
        return equality_of_sorted(coin) * total / count
    weighted = weights = 0.0
    for who in range(count):
        weight = 1.0
        if kind == INVERSE_INCOME:
            weight = 1 / max(coin[who], 1.0)
        elif kind == RAWLSIAN and coin[who] > least:
            weight = 0.0
        weighted += weight * utility[who]
        weights += weight
    return weighted / weights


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
