"""One sub-population: how its curves are scored, bred and replaced."""

from math import log, log1p
from typing import NamedTuple

import numpy as np

from ai_economist_baselines.mirrlees import operators
from ai_economist_baselines.mirrlees.market import Market, allocate, new_ledger
from ai_economist_baselines.mirrlees.operators import Stream, pick, uniform
from ai_economist_baselines.mirrlees.population import Floats
from ai_economist_env.core.jit import jit

# A row of an island: these four numbers, then the curve.
SCORE, WELFARE, SURPLUS, CONSUMPTION, CURVE = range(5)

DRAW, MUTATE, SHIFT, CROSS, MIX, FLATTEN, SKEW, SEARCH_MUTATE, SEARCH_FLATTEN = range(9)


class Island(NamedTuple):
    """A sub-population."""

    members: Floats  # (member, row)
    champion: Floats  # (row,): the best curve tried here that meets the budget
    stream: Stream


@jit()
def score(row: Floats, power: float, strictness: float) -> float:
    """Log consumption-equivalent welfare as if the budget were balanced, less a penalty.

    Scaling everyone's consumption changes nobody's choice, so a surplus of 1% of consumption is
    worth about 1%. The penalty on the imbalance grows with `strictness`. `power` is αβ.
    """
    imbalance = row[SURPLUS] / row[CONSUMPTION]
    if not (row[WELFARE] > -np.inf and imbalance > -1):
        return -np.inf
    return float(-log(-row[WELFARE]) / power + log1p(imbalance) - strictness * imbalance**2)


@jit()
def rescore(members: Floats, power: float, strictness: float) -> None:
    """Bring the scores up to date with a new `strictness`."""
    for member in range(len(members)):
        members[member, SCORE] = score(members[member], power, strictness)


@jit()
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@jit()
def _admit(members: Floats, child: Floats) -> None:
    """The child replaces the worst member if it is better. An equal replaces its equal."""
    worst = 0
    for member in range(len(members)):
        if members[member, SCORE] == child[SCORE]:
            worst = member
            break
        if members[member, SCORE] < members[worst, SCORE]:
            worst = member
    if child[SCORE] >= members[worst, SCORE]:
        _copy(child, members[worst])


@jit()
def evolve(island: Island, market: Market, odds: Floats, strictness: float, tries: int) -> None:
    """Breed one child at a time until `tries` curves are tried. `odds` is cumulative, by operator.

    A local search tries a change at each node in turn, and its child is the best of them.
    """
    members, champion, stream = island
    nodes, slots, power = market.nodes, len(market.nodes), market.alpha * market.beta
    ledger, trial, child = new_ledger(market), np.zeros(len(champion)), np.zeros(len(champion))
    curve = trial[CURVE:]
    while tries > 0:
        parent = members[pick(stream, len(members))]
        operator, draw = 0, uniform(stream)
        while draw >= odds[operator]:
            operator += 1
        child[SCORE] = -np.inf
        for slot in range(slots if operator >= SEARCH_MUTATE else 1):
            tries -= 1
            _copy(parent, trial)
            if operator == DRAW:
                operators.draw_curve(curve, market, stream)
            elif operator == MUTATE:
                operators.mutate(curve, nodes, pick(stream, slots), stream)
            elif operator == SHIFT:
                operators.shift(curve, nodes, stream)
            elif operator in (CROSS, MIX):
                mate = members[pick(stream, len(members)), CURVE:]
                operators.cross(curve, mate, 1.0 if operator == CROSS else 0.5, stream)
            elif operator == FLATTEN:
                operators.flatten(curve, nodes, 0, slots, abs(operators.disturbance(stream)))
            elif operator == SKEW:
                operators.skew(curve, stream)
            elif operator == SEARCH_MUTATE:
                operators.mutate(curve, nodes, slot, stream)
            else:
                operators.flatten(curve, nodes, slot, slot + 1, uniform(stream))
            if not operators.constrain(curve, market.borders, nodes, market.max_bend):
                continue
            trial[WELFARE], trial[SURPLUS], trial[CONSUMPTION] = allocate(curve, market, ledger)
            trial[SCORE] = score(trial, power, strictness)
            if trial[SURPLUS] >= 0 and trial[WELFARE] > champion[WELFARE]:
                _copy(trial, champion)
            if trial[SCORE] > child[SCORE]:
                _copy(trial, child)
        if child[SCORE] > -np.inf:
            _admit(members, child)
