"""Seeded maps of any size, with the default map's share of sources and all land connected."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ai_economist_env.core.errors import InputError

Generator = Callable[[int, int, np.random.Generator], Sequence[str]]
"""(height, width, random stream) -> rows of `. W S @`."""

SOURCE_DENSITY = 20 / 625  # of each resource
MIN_SIDE = 5

Grid = NDArray[np.str_]


def quadrant(height: int, width: int, rng: np.random.Generator) -> list[str]:
    """A cross of water with a gap in each arm: wood along the top, stone down the left.

    Args:
        height: Rows, at least 5.
        width: Columns, at least 5.
        rng: Places the sources.

    Returns:
        Rows of `. W S @`.

    Example:
        >>> "".join(quadrant(25, 25, np.random.default_rng(0))).count("W")
        20
    """
    grid, count = _land(height, width)
    row, column = height // 2, width // 2
    grid[row, _wall(width)] = "@"
    grid[_wall(height), column] = "@"
    mixed_wood, mixed_stone = round(0.55 * count), round(0.4 * count)
    _scatter(grid[:row, :column], "W", mixed_wood, (0.0, 0.1), (0.1, 0.22), rng)
    _scatter(grid[:row, :column], "S", mixed_stone, (0.45, 0.05), (0.2, 0.25), rng)
    _scatter(grid[:row, column + 1 :], "W", count - mixed_wood, (0.1, 0.9), (0.14, 0.35), rng)
    _scatter(grid[row + 1 :, :column], "S", count - mixed_stone, (0.3, 0.05), (0.25, 0.1), rng)
    return _rows(grid)


def uniform(height: int, width: int, rng: np.random.Generator) -> list[str]:
    """Open land, on which every cell is as likely as any other to be a source.

    Args:
        height: Rows, at least 5.
        width: Columns, at least 5.
        rng: Places the sources.

    Returns:
        Rows of `. W S @`.

    Example:
        >>> "".join(uniform(25, 25, np.random.default_rng(0))).count("W")
        20
    """
    grid, count = _land(height, width)
    grid.flat[rng.choice(grid.size, 2 * count, replace=False)] = np.repeat(["W", "S"], count)
    return _rows(grid)


def split(height: int, width: int, rng: np.random.Generator) -> list[str]:
    """Wood in the north and stone in the south, parted by water with two gaps.

    Args:
        height: Rows, at least 5.
        width: Columns, at least 5.
        rng: Places the sources.

    Returns:
        Rows of `. W S @`.

    Example:
        >>> "".join(split(25, 25, np.random.default_rng(0))).count("W")
        20
    """
    grid, count = _land(height, width)
    row = height // 2
    grid[row, _wall(width)] = "@"
    _scatter(grid[:row], "W", count, (0.0, 0.5), (0.3, np.inf), rng)
    _scatter(grid[row + 1 :], "S", count, (1.0, 0.5), (0.3, np.inf), rng)
    return _rows(grid)


def _land(height: int, width: int) -> tuple[Grid, int]:
    """An empty map, and how many sources of each resource belong on it."""
    if min(height, width) < MIN_SIDE:
        raise InputError(f"a generated map needs {MIN_SIDE} cells a side, not {height}×{width}")
    return np.full((height, width), "."), max(2, round(SOURCE_DENSITY * height * width))


def _wall(length: int) -> NDArray[np.bool_]:
    """Where a line across the map is water: all but a gap in each half, four cells in 25."""
    start, gap = length // 5, max(1, round(0.16 * length))
    water = np.ones(length, dtype=np.bool_)
    water[start : start + gap] = False
    return water & water[::-1]


def _scatter(
    region: Grid,
    source: str,
    count: int,
    centre: tuple[float, float],
    spread: tuple[float, float],
    rng: np.random.Generator,
) -> None:
    """Put a loose clump on free cells. `centre` and `spread` are shares of the region's sides."""
    down, across = (
        ((np.linspace(0, 1, side) - middle) / deviation) ** 2
        for side, middle, deviation in zip(region.shape, centre, spread, strict=True)
    )
    # Gumbel noise on log-weights draws cells without replacement from a Gaussian bump.
    appeal = rng.gumbel(size=region.shape) - (down[:, None] + across) / 2
    appeal[region != "."] = -np.inf
    region.flat[np.argsort(-appeal, axis=None, kind="stable")[:count]] = source


def _rows(grid: Grid) -> list[str]:
    return ["".join(row) for row in grid.tolist()]
