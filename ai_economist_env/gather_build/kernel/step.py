"""One step of every world: the kernel's entry points.

A step has stages, so that users' Python can run between them. Without any, one call runs them all.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import prange

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import entry, jit, natural, rule

from . import tax
from .building import build
from .chance import branch, to_unit
from .compile import SOURCE_CHECKSUM
from .episode import start_episode
from .market import prefetch_oldest, trade
from .movement import move_and_gather
from .observations import observe
from .planner_observations import observe_planner
from .regrowth import regrow
from .rewards import reward, settlement_gain
from .state import NOOP, WORKER, Buffers, Record, Rules, State, World, world_at

ACT, COLLECT, SETTLE, RESTART, OBSERVE = (1 << stage for stage in range(5))
WHOLE_STEP = ACT | COLLECT | SETTLE | RESTART | OBSERVE

# What `advance` returns: the bits of what happened in any world.
BAD_ACTION, RATES_DUE, TAXED, ENDED = (1 << event for event in range(4))

_BLANK_WORKERS = np.zeros(1, WORKER)


@rule
def _advance_world(rules: Rules, world: World, io: Buffers, index: int, stages: int) -> int:
    clock, events = world.clock, 0
    if stages & ACT:
        actions = io.actions[index]
        for who in range(len(actions)):
            if not io.legal[index, who, natural(actions[who])]:
                world.workers[who].illegal_actions += 1
                actions[who] = NOOP
        if tax.rates_due(clock):
            tax.set_rates(world, io.planner_actions[index])
        build(world, actions)
        trade(world, actions)
        move_and_gather(world, actions)
    if stages & COLLECT:
        clock.step += 1
        io.taxed[index] = clock.period_step + 1 == world.rules.period
        clock.period_step = 0 if io.taxed[index] else clock.period_step + 1
        if io.taxed[index]:
            tax.collect(world)
            events |= TAXED
    if stages & SETTLE:
        if io.taxed[index]:
            tax.redistribute(world)
        regrow(world, rules.sources)
        io.planner_reward[index] = reward(world, io.reward[index])
        io.ended[index] = clock.step >= world.rules.episode_length
        if io.ended[index]:
            for who in range(len(world.workers)):
                io.final[index, who] = world.workers[who]
            events |= ENDED
    if stages & RESTART and io.ended[index]:
        start_episode(world, rules, _BLANK_WORKERS[0])
    if stages & OBSERVE:
        observe(world, io.features[index], io.window[index], io.legal[index])
        if tax.rates_due(clock):
            events |= RATES_DUE
    return events


@rule
def _in_space(actions: Array, size: int) -> bool:
    inside = True
    for index in range(actions.shape[0]):
        for who in range(actions.shape[1]):
            inside &= (actions[index, who] >= 0) & (actions[index, who] < size)
    return inside


@rule
def _actions_fit(rules: Record, io: Buffers, first: int, stop: int) -> bool:
    if rules.planner_acts and not _in_space(io.planner_actions[first:stop], rules.rate_choices):
        return False
    return _in_space(io.actions[first:stop], rules.actions)


class Kernel(NamedTuple):
    """The compiled entry points."""

    advance: Callable[..., int]
    advance_in_threads: Callable[..., int]
    observe_planners: Callable[..., None]
    planner_draws: Callable[..., None]
    taxes_owed: Callable[..., None]
    settlement_gains: Callable[..., None]


def _compile(checksum: int) -> Kernel:
    # Each function mentions `checksum` only to have it in its cache key.

    @entry
    def advance(rules: Rules, state: State, io: Buffers, stages: int, first: int, stop: int) -> int:
        """Run `stages` in worlds first…stop − 1, unless an action is outside the space."""
        if stages & ACT and not _actions_fit(rules.constants[0], io, first, stop):
            return BAD_ACTION
        events = checksum & 0
        for index in range(natural(first), stop):
            if index + 1 < stop:
                prefetch_oldest(world_at(rules, state, index + 1))
            events |= _advance_world(rules, world_at(rules, state, index), io, index, stages)
        return events

    @jit(parallel=True)
    def advance_in_threads(
        rules: Rules, state: State, io: Buffers, stages: int, events: Array
    ) -> int:
        """`advance` over all worlds, in one share for each element of the scratch `events`."""
        worlds, shares = len(state.clock), len(events)
        if stages & ACT and not _actions_fit(rules.constants[0], io, 0, worlds):
            return BAD_ACTION
        for share in prange(shares):
            first, stop = worlds * share // shares, worlds * (share + 1) // shares
            events[share] = _advance_share(rules, state, io, stages, first, stop)
        joined = checksum & 0
        for share_events in events:
            joined |= share_events
        return joined

    @entry
    def observe_planners(
        rules: Rules, state: State, worlds: Array, features: Array, grid: Array, legal: Array
    ) -> None:
        """Write the planner's observation of each of `worlds`."""
        for row in range(checksum & 0, len(worlds)):
            world = world_at(rules, state, worlds[row])
            observe_planner(world, features[row], grid[row], legal[row])

    @entry
    def planner_draws(state: State, worlds: Array, out: Array) -> None:
        """Uniform draws for a planner, which leave the worlds' own streams as they are."""
        for row in range(checksum & 0, len(worlds)):
            clock = state.clock[worlds[row]]
            key = branch(branch(clock.stream, clock.episode), clock.step)
            for column in range(out.shape[1]):
                out[row, column] = to_unit(branch(key, column))

    @entry
    def taxes_owed(rules: Rules, state: State, out: Array) -> None:
        """Write what each worker of each world owes."""
        for index in range(checksum & 0, len(out)):
            world = world_at(rules, state, index)
            for who in range(len(world.workers)):
                out[index, who] = tax.tax_owed(world, world.workers[who])

    @entry
    def settlement_gains(rules: Rules, state: State, out: Array) -> None:
        for index in range(checksum & 0, len(out)):
            settlement_gain(world_at(rules, state, index), out[index])

    return Kernel(
        advance, advance_in_threads, observe_planners, planner_draws, taxes_owed, settlement_gains
    )


kernel = _compile(SOURCE_CHECKSUM)
_advance_share = kernel.advance
