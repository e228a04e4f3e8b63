"""What the planner sees: the whole map and everyone's holdings, never skills or labor."""

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import rule

from .features import VISIBLE, prospects, saturate, write_visible
from .observations import write_public
from .state import World
from .tax import KEEP_RATE, choices_under_cap, rates_due
from .windows import TERRAIN_CHANNELS

# The last two hold 1 + id mod 255 of the house's owner and of the worker there, or 0.
PLANNER_CHANNELS = (*TERRAIN_CHANNELS, "house_owner", "worker")
_TERRAIN_BITS = tuple(TERRAIN_CHANNELS.values())
_HOUSE_OWNER, _WORKER = PLANNER_CHANNELS.index("house_owner"), PLANNER_CHANNELS.index("worker")

VISIBLE_COUNT = len(VISIBLE)


@rule
def observe_planner(world: World, features: Array, grid: Array, legal: Array) -> None:
    """Write the planner's features (public, order book, each worker), map and masks."""
    _write_features(world, features)
    _write_map(world, grid)
    choices = choices_under_cap(world.rules) if rates_due(world.clock) else KEEP_RATE + 1
    for bracket in range(legal.shape[0]):
        for choice in range(legal.shape[1]):
            legal[bracket, choice] = choice < choices


@rule
def _write_features(world: World, out: Array) -> None:
    at = write_public(world, out)
    for queue in range(len(world.depth)):
        out[at] = saturate(world.depth[queue])
        at += 1
    for who in range(len(world.workers)):
        worker = world.workers[who]
        write_visible(world.rules, worker, prospects(world, worker), out[at:])
        at += VISIBLE_COUNT


@rule
def _write_map(world: World, out: Array) -> None:
    border = world.rules.border
    for row in range(out.shape[0]):
        cells, owners = world.cells[border + row, border:], world.owner[border + row, border:]
        for column in range(out.shape[1]):
            for channel in range(len(_TERRAIN_BITS)):
                out[row, column, channel] = cells[column] & _TERRAIN_BITS[channel] != 0
            out[row, column, _HOUSE_OWNER] = 0 if owners[column] < 0 else 1 + owners[column] % 255
            out[row, column, _WORKER] = 0
    for who in range(len(world.workers)):
        out[world.workers[who].row, world.workers[who].column, _WORKER] = 1 + who % 255
