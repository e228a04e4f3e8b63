"""Draws a world as an image or as text."""

from functools import cache

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.gather_build.kernel.state import HOUSE, SOURCE, STOCK, STONE, WATER, WOOD
from ai_economist_env.gather_build.mechanics import Worlds

Colour = tuple[int, int, int]

# Okabe and Ito's palette, from the lowest skill quartile up. Shapes tell everything else apart.
SKILL_COLOURS: tuple[Colour, ...] = ((0, 114, 178), (86, 180, 233), (230, 159, 0), (213, 94, 0))
_LAND, _WATER, _INK = (244, 241, 232), (176, 205, 226), (40, 40, 48)
_RESOURCE_COLOURS = {STONE: (112, 112, 120), WOOD: (0, 135, 98)}
_SYMBOLS = {STONE: "S", WOOD: "W"}
_IMAGE_SIDE = 400


def render_rgb(worlds: Worlds, world: int = 0) -> Array:
    """An RGB image: trees and rocks (pale when empty), houses, and workers as ringed discs."""
    cells, owner = _map_of(worlds, world)
    side = int(np.clip(_IMAGE_SIDE // max(cells.shape), 4, 32))
    shapes = _shapes(side)
    tiles = np.empty((*cells.shape, side, side, 3), np.uint8)
    tiles[:] = _LAND
    tiles[cells & WATER > 0] = _WATER

    def paint(where: Array, shape: str, colour: Colour) -> None:
        tiles[where] = np.where(shapes[shape][..., None], colour, tiles[where])

    for resource, (red, green, blue) in _RESOURCE_COLOURS.items():
        pale = ((red + 690) // 4, (green + 690) // 4, (blue + 690) // 4)
        paint(cells & SOURCE << resource > 0, _SYMBOLS[resource], pale)
        paint(cells & STOCK << resource > 0, _SYMBOLS[resource], (red, green, blue))
    workers = worlds.state.workers[world]
    quartile = workers["house_price"].argsort().argsort() * len(SKILL_COLOURS) // len(workers)
    for index, colour in enumerate(SKILL_COLOURS):
        paint((owner >= 0) & (quartile[owner] == index), "house", colour)
        here = np.zeros(cells.shape, bool)
        here[workers["row"][quartile == index], workers["column"][quartile == index]] = True
        paint(here, "ring", _INK)
        paint(here, "disc", colour)
    return tiles.swapaxes(1, 2).reshape(cells.shape[0] * side, cells.shape[1] * side, 3)


def render_ansi(worlds: Worlds, world: int = 0) -> str:
    """Text: `W` `S` stocked and `w` `s` empty sources, `@` water, `#` houses, digits workers."""
    cells, _ = _map_of(worlds, world)
    symbols = np.full(cells.shape, ".")
    symbols[cells & WATER > 0], symbols[cells & HOUSE > 0] = "@", "#"
    for resource, symbol in _SYMBOLS.items():
        symbols[cells & SOURCE << resource > 0] = symbol.lower()
        symbols[cells & STOCK << resource > 0] = symbol
    now = worlds.snapshot(world)
    holdings = []
    for who, (row, column) in enumerate(now["position"]):
        symbols[row, column] = str(who % 10)
        coin, wood, stone = (
            now[n][who] + now[f"escrow_{n}"][who] for n in ("coin", "wood", "stone")
        )
        holdings.append(
            f"worker_{who}: coin {coin:.1f}, wood {wood}, stone {stone}, "
            f"labor {now['labor'][who]:.1f}"
        )
    rates = " ".join(f"{rate:.0%}" for rate in now["rates"])
    title = (
        f"step {worlds.state.clock['step'][world]}/{worlds.config.episode_length}, rates {rates}"
    )
    return "\n".join([title, *("".join(row) for row in symbols), *holdings])


def _map_of(worlds: Worlds, world: int) -> tuple[Array, Array]:
    border = int(worlds.rules.constants["border"][0])
    inside = (world, slice(border, -border), slice(border, -border))
    return worlds.state.cells[inside], worlds.state.owner[inside]


@cache
def _shapes(side: int) -> dict[str, Array]:
    down, across = (np.mgrid[:side, :side] + 0.5) * 2 / side - 1
    wide = np.abs(across)
    crown, trunk = (wide < (down + 0.9) * 0.55) & (down < 0.55), (wide < 0.15) & (abs(down) < 0.9)
    roof, walls = (wide < down + 0.9) & (down < 0), (wide < 0.6) & (down >= 0) & (down < 0.8)
    return {
        "W": crown | trunk,
        "S": (wide + np.abs(down) < 1.0) & (np.abs(down) < 0.6),
        "house": roof | walls,
        "ring": np.hypot(down, across) < 0.98,
        "disc": np.hypot(down, across) < 0.7,
    }
