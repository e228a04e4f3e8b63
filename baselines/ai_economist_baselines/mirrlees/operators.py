"""The genetic operators, and the constraints that every curve must meet.

An operator changes `child`, which starts as a copy of its first parent.
"""

from math import atan2, exp, pi, tan

import numpy as np
from numpy.typing import NDArray

from ai_economist_baselines.mirrlees.market import Market
from ai_economist_baselines.mirrlees.population import Floats
from ai_economist_env.core.jit import jit

Stream = NDArray[np.uint64]  # one element: the state of an island's random numbers


@jit()
def uniform(stream: Stream) -> float:
    """The next number in [0, 1) of a SplitMix64 generator."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@jit()
def pick(stream: Stream, count: int) -> int:
    """One of 0 … count − 1."""
    return int(uniform(stream) * count)


@jit()
def disturbance(stream: Stream) -> float:
    """A relative change of either sign, whose order of magnitude is drawn by itself."""
    return (2 * uniform(stream) - 1) * exp(-6 * uniform(stream))


@jit()
def _stretch(stream: Stream, slots: int) -> tuple[int, int]:
    """Neighbouring slots, as a range; a third of the time it reaches an end of the curve."""
    one, other = pick(stream, slots + slots // 4), pick(stream, slots + slots // 4)
    first, last = min(one, other) - slots // 8, max(one, other) - slots // 8
    return min(max(first, 0), slots - 1), min(max(last, 0), slots - 1) + 1


@jit()
def draw_curve(child: Floats, market: Market, stream: Stream) -> None:
    """A nearly proportional tax with a grant (equation 11)."""
    rate = uniform(stream)
    mean_income = 0.0
    for job in range(len(market.people)):
        mean_income += market.income[job, len(market.leisure) // 2] * market.people[job]
    mean_income /= market.people.sum()
    grant = uniform(stream) * (rate * mean_income + max(market.flow, 0.0))
    drift = 0.2 * (uniform(stream) - 0.5) * grant / len(child)
    for slot in range(len(child)):
        child[slot] = rate * market.nodes[slot] - grant + drift * slot


@jit()
def scale_consumption(child: Floats, nodes: Floats, first: int, end: int, change: float) -> None:
    """Raise what is left after tax by the share `change`, in a range of slots."""
    for slot in range(first, end):
        child[slot] -= change * (nodes[slot] - child[slot])


@jit()
def mutate(child: Floats, nodes: Floats, slot: int, stream: Stream) -> None:
    """Disturb one node."""
    scale_consumption(child, nodes, slot, slot + 1, disturbance(stream))


@jit()
def shift(child: Floats, nodes: Floats, stream: Stream) -> None:
    """Disturb a stretch of nodes alike, which leaves the choices among them as they were."""
    first, end = _stretch(stream, len(child))
    scale_consumption(child, nodes, first, end, 0.3 * disturbance(stream))


@jit()
def cross(child: Floats, mate: Floats, share: float, stream: Stream) -> None:
    """Take a stretch from the mate: all of it to cross over, or the `share` 0.5 to mix."""
    first, end = _stretch(stream, len(child))
    for slot in range(first, end):
        child[slot] += share * (mate[slot] - child[slot])


@jit()
def flatten(child: Floats, nodes: Floats, first: int, end: int, weight: float) -> None:
    """Move each inner node of a range towards the line between its neighbours."""
    for slot in range(max(first, 1), min(end, len(child) - 1)):
        along = (nodes[slot] - nodes[slot - 1]) / (nodes[slot + 1] - nodes[slot - 1])
        line = child[slot - 1] + along * (child[slot + 1] - child[slot - 1])
        child[slot] += weight * (line - child[slot])


@jit()
def skew(child: Floats, stream: Stream) -> None:
    """Multiply the curve by factors that rise or fall linearly."""
    start, end = 0.2 * disturbance(stream), 0.2 * disturbance(stream)
    for slot in range(len(child)):
        child[slot] *= 1 + start + (end - start) * slot / len(child)


@jit()
def constrain(child: Floats, borders: Floats, nodes: Floats, max_bend: float) -> bool:
    """Keep each tax below the incomes it falls on, and round sharp corners. False if both fail."""
    for slot in range(len(child)):
        child[slot] = min(child[slot], borders[slot])
    if max_bend >= pi:
        return True
    heading = atan2(child[1] - child[0], nodes[1] - nodes[0])
    for slot in range(2, len(child)):
        run = nodes[slot] - nodes[slot - 1]
        wanted = atan2(child[slot] - child[slot - 1], run)
        heading = min(max(wanted, heading - max_bend), heading + max_bend)
        if heading != wanted:
            child[slot] = child[slot - 1] + run * tan(heading)
            if child[slot] > borders[slot]:
                return False
    return True
