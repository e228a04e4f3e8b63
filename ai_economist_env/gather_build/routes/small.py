"""The route search for views of up to 128 cells, with a bit for each cell.

It finds what `search.find_routes` does, a whole ring of cells at a time.
"""

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.bits import count_bits, u64
from ai_economist_env.core.jit import jit
from ai_economist_env.gather_build.kernel.observations import WORKER_CHANNELS
from ai_economist_env.gather_build.kernel.state import COLUMN_STEP, ROW_STEP
from ai_economist_env.gather_build.routes.search import FADE, ROUTE_SHAPE, ROUTE_UNIT, SITE_SHARE

WIDEST_VIEW = 11

Board = tuple[np.uint64, np.uint64]  # cells 0 to 63, and 64 to 127

_STONE, _WOOD, _STONE_SOURCE, _WOOD_SOURCE, _WATER, _OWN_HOUSE, _HOUSE, _WORKER = (
    WORKER_CHANNELS.index(name)
    for name in (
        "stone",
        "wood",
        "stone_source",
        "wood_source",
        "water",
        "own_house",
        "other_house",
        "other_worker",
    )
)


@jit()
def find_small_routes(words: Array, side: int, out: Array) -> None:
    """As `find_routes`, for a `side` of 3 to `WIDEST_VIEW`."""
    cells, centre = side * side, side * side // 2
    inside = not_first = not_last = (u64(0), u64(0))
    for cell in range(cells):
        inside = _either(inside, _only(cell)) if cell != centre else inside
        not_first = _either(not_first, _only(cell)) if cell % side > 0 else not_first
        not_last = _either(not_last, _only(cell)) if cell % side < side - 1 else not_last
    planes = np.zeros((8, 16), np.uint8)
    boards, rings = planes.view(np.uint64), np.empty((4, 2), np.uint64)
    sums, nearest = np.empty((4, 5), np.float32), np.empty((4, 5), np.float32)
    for row in range(len(words)):
        for group in range(-(-cells // 8)):
            packed = u64(0)  # a byte for each channel, a bit for each of eight cells
            for place in range(min(8, cells - 8 * group)):
                packed |= words[row, u64(8 * group + place)] << u64(place)
            for channel in range(8):
                planes[channel, group] = packed >> u64(8 * channel)
        blocked = _either(_either(_of(boards, _WATER), _of(boards, _HOUSE)), _of(boards, _WORKER))
        stocked = _either(_of(boards, _STONE), _of(boards, _WOOD))
        wood, stone = _of(boards, _WOOD_SOURCE), _of(boards, _STONE_SOURCE)
        stone = _without(stone, wood)
        taken = _either(_either(wood, stone), _either(stocked, _of(boards, _OWN_HOUSE)))
        sought = (_both(stone, stocked), _both(wood, stocked), stone, wood, _without(inside, taken))
        unvisited, weight = _without(inside, blocked), np.float32(1)
        sums[:], nearest[:] = 0, 0
        for move in range(4):
            rings[move, 0], rings[move, 1] = _only(
                centre + ROW_STEP[move] * side + COLUMN_STEP[move]
            )
        while True:
            reached = (u64(0), u64(0))
            for move in range(4):
                ring = _both(_of(rings, move), unvisited)
                reached = _either(reached, ring)
                if ring[0] | ring[1] == 0:
                    continue
                for kind in range(5):
                    low, high = _both(ring, sought[kind])
                    count = np.int32(count_bits(low) + count_bits(high))
                    total = sums[move, kind]
                    if kind not in (2, 3):
                        is_first = (total == 0) & (count > 0)
                        nearest[move, kind] += weight * np.float32(is_first)
                    sums[move, kind] = total + weight * np.float32(count)
                across = _either(
                    _later(_both(ring, not_last), 1), _earlier(_both(ring, not_first), 1)
                )
                along = _either(_later(ring, side), _earlier(ring, side))
                rings[move, 0], rings[move, 1] = _either(across, along)
            if reached[0] | reached[1] == 0:
                break
            unvisited, weight = _without(unvisited, reached), weight * np.float32(FADE)
        for move in range(4):
            sites = sums[move, 4] * np.float32(SITE_SHARE)
            by_resource = (sums[move, 0], sums[move, 1], sums[move, 2], sums[move, 3])
            found = (nearest[move, 0], nearest[move, 1], *by_resource, nearest[move, 4], sites)
            for feature in range(ROUTE_SHAPE[1]):
                byte = min(np.int32(found[feature] * ROUTE_UNIT + 0.5), 255)
                out[row, u64(move * ROUTE_SHAPE[1] + feature)] = byte


@jit(inline="always")
def _of(boards: Array, index: int) -> Board:
    return boards[index, 0], boards[index, 1]


@jit()
def _only(cell: int) -> Board:
    bit = u64(1) << u64(cell % 64)
    return (bit, u64(0)) if cell < 64 else (u64(0), bit)


@jit()
def _either(one: Board, other: Board) -> Board:
    return one[0] | other[0], one[1] | other[1]


@jit()
def _both(one: Board, other: Board) -> Board:
    return one[0] & other[0], one[1] & other[1]


@jit()
def _without(one: Board, other: Board) -> Board:
    return one[0] & ~other[0], one[1] & ~other[1]


@jit()
def _later(board: Board, cells: int) -> Board:
    return board[0] << u64(cells), board[1] << u64(cells) | board[0] >> u64(64 - cells)


@jit()
def _earlier(board: Board, cells: int) -> Board:
    return board[0] >> u64(cells) | board[1] << u64(64 - cells), board[1] >> u64(cells)
