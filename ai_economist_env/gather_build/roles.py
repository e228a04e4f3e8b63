"""Who starts where, with which skills."""

import numpy as np

from ai_economist_env.core.arrays import Array, Floats
from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.config import SplitStarts, WorkersConfig
from ai_economist_env.gather_build.kernel.state import ROLE
from ai_economist_env.gather_build.skills import default_house_prices


def make_roles(config: WorkersConfig, land: Array) -> Array:
    """One `ROLE` per worker, on a map whose cells are true in `land` where one can stand."""
    if config.count > land.sum():
        raise InputError(
            f"workers.count: {config.count} workers do not fit on a map with {land.sum()} land "
            "cells; use a larger world.size or another world.layout"
        )
    roles = np.zeros(config.count, ROLE)
    roles["house_price"] = config.house_prices or default_house_prices(config.count)
    roles["gather_bonus"] = -1 if config.gather_bonus == "pareto" else config.gather_bonus
    roles["compliance"] = -1 if config.compliance == "random" else config.compliance
    if config.starts == "corners":
        roles["row"], roles["column"] = _corner_starts(roles["house_price"], land).T
    elif isinstance(config.starts, tuple):
        _check_starts(config.starts, land)
        roles["row"], roles["column"] = np.array(config.starts).T
    elif isinstance(config.starts, SplitStarts):
        _split_starts(roles, config.starts.above, land)
    else:
        roles["random_rows"] = len(land)
    return roles


def _split_starts(roles: Array, ranks_above: tuple[int, ...], land: Array) -> None:
    ranks = len(roles) - np.argsort(roles["house_price"], kind="stable").argsort()
    above, middle = np.isin(ranks, ranks_above), len(land) // 2
    sides = {"above": (above, 0, middle), "below": (~above, middle + 1, len(land))}
    for side, (who, first, stop) in sides.items():
        if who.sum() > land[first:stop].sum():
            raise InputError(
                f"workers.starts: {who.sum()} workers do not fit on the {land[first:stop].sum()} "
                f"land cells {side} the map's middle row"
            )
        roles["row"][who], roles["random_rows"][who] = first, stop - first


def _corner_starts(prices: Floats, land: Array) -> Array:
    """From the lowest quartile up: top right, bottom left, top left, bottom right."""
    bottom, right = land.shape[0] - 1, land.shape[1] - 1
    corners = ((0, right), (bottom, 0), (0, 0), (bottom, right))
    by_price = np.argsort(prices, kind="stable")
    quartile = (2 * np.arange(len(prices)) + 1) * 2 // len(prices)
    free = np.argwhere(land)
    starts = np.empty((len(prices), 2), int)
    for index, corner in enumerate(corners):
        members = by_price[quartile == index]
        offset = np.abs(free - corner)
        # Every other row and column is preferred, so that a crowd is not boxed in.
        remoteness = (offset**2).sum(axis=1) * np.where((offset % 2).any(axis=1), 9, 1)
        nearest = np.argsort(remoteness, kind="stable")[: len(members)]
        starts[members] = free[nearest]
        free = np.delete(free, nearest, axis=0)
    return starts


def _check_starts(starts: tuple[tuple[int, int], ...], land: Array) -> None:
    height, width = land.shape
    seen = set()
    for row, column in starts:
        place = f"workers.starts: [{row}, {column}]"
        if not (0 <= row < height and 0 <= column < width):
            raise InputError(f"{place} is outside the {height} × {width} map")
        if not land[row, column]:
            raise InputError(f"{place} is water; choose a land cell")
        if (row, column) in seen:
            raise InputError(f"{place} is given twice; each worker needs its own cell")
        seen.add((row, column))
