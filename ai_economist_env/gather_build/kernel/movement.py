"""Moving and gathering."""

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import natural, rule

from .chance import permute, uniform
from .state import (
    ANY_STOCK,
    COLUMN_STEP,
    HOUSE,
    MOVES,
    ROW_STEP,
    STOCK,
    STONE,
    WATER,
    WOOD,
    WORKER_HERE,
    Record,
    World,
    cell_of,
)


@rule
def beside(row: int, column: int, direction: int) -> tuple[int, int]:
    return natural(row + ROW_STEP[direction]), natural(column + COLUMN_STEP[direction])


@rule
def can_enter(world: World, who: int, target: tuple[int, int]) -> bool:
    """Water, the edge, another worker and another worker's house block a move."""
    cell = world.cells[target]
    enterable = cell & HOUSE == 0 or world.owner[target] == who
    return bool((cell & (WATER | WORKER_HERE) == 0) & enterable)


@rule
def move_and_gather(world: World, actions: Array) -> None:
    """In a fresh random order, each worker moves and then takes what it stands on."""
    permute(world.clock, world.turn)
    for turn in range(len(actions)):
        who = natural(world.turn[turn])
        worker = world.workers[who]
        direction = actions[who] - world.rules.first_move
        row, column = cell_of(world, worker)
        if 0 <= direction < len(MOVES) and can_enter(world, who, beside(row, column, direction)):
            world.cells[row, column] ^= WORKER_HERE
            world.cells[beside(row, column, direction)] ^= WORKER_HERE
            worker.row += ROW_STEP[direction]
            worker.column += COLUMN_STEP[direction]
            worker.labor += world.rules.move_labor
        _gather(world, worker)


@rule
def _gather(world: World, worker: Record) -> None:
    # Drawn whether needed or not, so that runs on one seed share their luck whatever is done.
    units = 2 if uniform(world.clock) < worker.gather_bonus else 1
    stock = world.cells[cell_of(world, worker)] & ANY_STOCK
    if stock:
        resource = WOOD if stock == STOCK << WOOD else STONE
        world.cells[cell_of(world, worker)] ^= stock
        worker.held[resource] += units
        worker.gathered[resource] += units
        worker.labor += world.rules.gather_labor
