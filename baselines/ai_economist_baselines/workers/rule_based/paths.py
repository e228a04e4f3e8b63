"""Breadth-first search for the nearest source worth the walk, or the nearest building site.

A spot is a cell's index in the flattened `cells`.
"""

from typing import NamedTuple

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import rule
from ai_economist_env.gather_build.kernel.state import (
    ANY_SOURCE,
    ANY_STOCK,
    COLUMN_STEP,
    HOUSE,
    ROW_STEP,
    STOCK,
    WATER,
    WOOD,
    WORKER_HERE,
    State,
    World,
    cell_of,
)

NOWHERE = -1
PLANNED_STEPS = 48  # a longer walk is planned again on the way
_DETOUR = 24  # the most steps that a builder adds to keep its house out of others' way
_CLUMP_RADIUS, _LARGEST_HAUL = 3, 4
_RING_ROWS, _RING_COLUMNS = (-1, -1, 0, 1, 1, 1, 0, -1), (0, 1, 1, 1, 0, -1, -1, -1)

ROUTE = np.dtype(
    [
        ("episode", "i8"),
        ("rest_until", "i8"),  # the step before which a fruitless search is not repeated
        ("goal", "i4"),
        ("to_build", "i4"),
        ("walked", "i4"),
        ("length", "i4"),
        ("spots", "i4", (PLANNED_STEPS,)),
    ]
)
_VISIT = np.dtype([("search", "i8"), ("previous", "i4"), ("distance", "i4")])


class Routes(NamedTuple):
    """Each worker's way, and scratch for finding one."""

    of: Array  # (worlds, workers) ROUTE
    visits: Array  # (spots,)
    frontier: Array  # (spots,)
    searches: Array  # (1,) how many there have been


def make_routes(state: State) -> Routes:
    spots = state.cells[0].size
    routes = np.zeros(state.workers.shape, ROUTE)
    return Routes(routes, np.zeros(spots, _VISIT), np.zeros(spots, np.int32), np.zeros(1, np.int64))


@rule
def spot_of(world: World, who: int) -> int:
    row, column = cell_of(world, world.workers[who])
    spot: int = row * world.cells.shape[1] + column
    return spot


@rule
def cell_at(world: World, spot: int) -> int:
    cell: int = world.cells[divmod(spot, world.cells.shape[1])]
    return cell


@rule
def search(
    world: World,
    routes: Routes,
    who: int,
    to_build: bool,
    gains: tuple[float, float],
    step_cost: float,
) -> int:
    """The nearest site, or the nearest source whose resource's gain repays the walk."""
    cells, visits, width = world.cells, routes.visits, world.cells.shape[1]
    routes.searches[0] += 1
    this_search, start = routes.searches[0], spot_of(world, who)
    visits[start].search, visits[start].distance = this_search, 0
    routes.frontier[0], taken, found, poor_site = start, 0, 1, NOWHERE
    while taken < found:
        spot = routes.frontier[taken]
        taken += 1
        row, column = divmod(spot, width)
        walk = visits[spot].distance * step_cost
        if walk >= _LARGEST_HAUL * max(gains):
            break
        if poor_site != NOWHERE and visits[spot].distance > visits[poor_site].distance + _DETOUR:
            break
        if to_build and not cells[row, column] & (ANY_SOURCE | HOUSE):
            if _out_of_the_way(cells, row, column):
                return int(spot)
            poor_site = spot if poor_site == NOWHERE else poor_site
        elif not to_build and cells[row, column] & ANY_STOCK:
            gain = gains[1] if cells[row, column] & STOCK << WOOD else gains[0]
            if gain > walk or gain + (gain - 2 * step_cost) * _more_near(cells, row, column) > walk:
                return int(spot)
        for direction in range(len(ROW_STEP)):
            down, across = row + ROW_STEP[direction], column + COLUMN_STEP[direction]
            cell, beside = cells[down, across], down * width + across
            blocked = cell & (WATER | WORKER_HERE) or (
                cell & HOUSE and world.owner[down, across] != who
            )
            if not blocked and visits[beside].search != this_search:
                visit = visits[beside]
                visit.search, visit.previous = this_search, spot
                visit.distance = visits[spot].distance + 1
                routes.frontier[found] = beside
                found += 1
    return poor_site


@rule
def _more_near(cells: Array, row: int, column: int) -> int:
    """Other stocked sources of the same resource, which share the cost of getting there."""
    stock, count = cells[row, column] & ANY_STOCK, 0
    for down in range(max(row - _CLUMP_RADIUS, 0), min(row + _CLUMP_RADIUS + 1, cells.shape[0])):
        for across in range(
            max(column - _CLUMP_RADIUS, 0), min(column + _CLUMP_RADIUS + 1, cells.shape[1])
        ):
            count += cells[down, across] & stock != 0
    return min(count, _LARGEST_HAUL) - 1


@rule
def _out_of_the_way(cells: Array, row: int, column: int) -> bool:
    """Whether a house here would touch no source and leave its neighbours connected."""
    openings = 0
    was_open = not cells[row + _RING_ROWS[-1], column + _RING_COLUMNS[-1]] & (WATER | HOUSE)
    for place in range(len(_RING_ROWS)):
        cell = cells[row + _RING_ROWS[place], column + _RING_COLUMNS[place]]
        if cell & ANY_SOURCE:
            return False
        is_open = not cell & (WATER | HOUSE)
        openings += is_open and not was_open
        was_open = is_open
    return openings <= 1
