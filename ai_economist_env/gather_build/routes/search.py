"""What lies along each of a worker's four moves, found by a search of its own view.

A small network takes tens of millions of steps to learn its way round water and houses. The search
reads nothing but the observed map, so a worker knows no more than it would without it.
"""

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import jit
from ai_economist_env.gather_build.kernel.observations import WORKER_CHANNELS
from ai_economist_env.gather_build.kernel.state import COLUMN_STEP, ROW_STEP

# For each move, of the cells to which it starts a shortest way. A cell counts less with each step.
ROUTE_FEATURES = (
    "nearest_stone",
    "nearest_wood",
    "all_stone",
    "all_wood",
    "stone_sources",
    "wood_sources",
    "nearest_site",
    "all_sites",
)
ROUTE_SHAPE = (len(ROW_STEP), len(ROUTE_FEATURES))
ROUTE_UNIT = 64  # the byte that stands for 1
FADE = 0.75
SITE_SHARE = 0.2  # most cells are building sites


def _bytes_of(*channels: str) -> np.uint64:
    cell = np.array([name in channels for name in WORKER_CHANNELS], np.uint8)
    return np.uint64(cell.view(np.uint64)[0])


_STONE, _WOOD = _bytes_of("stone"), _bytes_of("wood")
_STONE_SOURCE, _WOOD_SOURCE = _bytes_of("stone_source"), _bytes_of("wood_source")
_BLOCKED = _bytes_of("water", "other_house", "other_worker")


@jit()
def find_routes(words: Array, side: int, out: Array) -> None:
    """Fill `out`, (n, moves × features) bytes, from n square views with a word for each cell."""
    wide = side + 2  # a ring of cells that count as visited keeps the search inside the view
    unvisited = np.zeros(wide * wide, np.int32)
    inside = np.zeros(wide * wide, np.uint32)
    for cell in range(side * side):
        spot = (cell // side + 1) * wide + cell % side + 1
        unvisited[spot], inside[spot] = side * side, cell
    centre = (side // 2 + 1) * (wide + 1)
    offsets = np.array([ROW_STEP[move] * wide + COLUMN_STEP[move] for move in range(4)])
    distance, moves = unvisited.copy(), np.zeros(wide * wide, np.uint8)
    queue = np.empty(wide * wide + 1, np.uint32)
    weights = (FADE ** (np.arange(side * side + 1) - 1.0)).astype(np.float32)
    by_moves = np.empty((16, ROUTE_SHAPE[1]), np.float32)  # by the set of moves that lead there
    for row in range(len(words)):
        view = words[row]
        for spot in range(wide * wide):
            distance[spot] = 0 if view[inside[spot]] & _BLOCKED else unvisited[spot]
            moves[spot] = 0
        distance[centre], by_moves[:], taken, found = 0, 0, 0, 0
        for move in range(4):
            spot = centre + offsets[move]
            if distance[spot]:
                distance[spot], moves[spot], queue[found] = 1, 1 << move, spot
                found += 1
        while taken < found:
            here = queue[taken]
            taken += 1
            further, leading = distance[here] + 1, moves[here]
            _count(view[inside[here]], weights[further - 1], by_moves, leading)
            for offset in offsets:  # without branches, which would be mispredicted
                beside = np.uint32(here + offset)
                queue[found] = beside
                found += distance[beside] > further
                moves[beside] |= leading * (distance[beside] >= further)
                distance[beside] = min(distance[beside], further)
        _write(by_moves, out[row])


@jit(inline="always")
def _count(cell: np.uint64, weight: float, by_moves: Array, leading: int) -> None:
    if cell == 0:
        by_moves[leading, 6] = max(by_moves[leading, 6], weight)
        by_moves[leading, 7] += weight * np.float32(SITE_SHARE)
    elif cell & (_STONE_SOURCE | _WOOD_SOURCE):
        wood = int(cell & _WOOD_SOURCE != 0)
        by_moves[leading, 4 + wood] += weight
        if cell & (_STONE | _WOOD):
            by_moves[leading, wood] = max(by_moves[leading, wood], weight)
            by_moves[leading, 2 + wood] += weight


@jit(inline="always")
def _write(by_moves: Array, out: Array) -> None:
    for move in range(4):
        for feature in range(ROUTE_SHAPE[1]):
            nearest, total = feature < 2 or feature == 6, np.float32(0)
            for leading in range(16):
                part = by_moves[leading, feature] * np.float32(leading >> move & 1)
                total = max(total, part) if nearest else total + part
            out[move * ROUTE_SHAPE[1] + feature] = min(total * ROUTE_UNIT + 0.5, 255)
