"""Houses."""

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import rule

from .state import ANY_SOURCE, BUILD, HOUSE, STONE, WOOD, Record, World, cell_of


@rule
def can_build(world: World, worker: Record) -> bool:
    """One free wood and one free stone, on a cell that is neither a source nor a house."""
    taken = world.cells[cell_of(world, worker)] & (ANY_SOURCE | HOUSE)
    return bool(worker.held[WOOD] > 0 and worker.held[STONE] > 0 and not taken)


@rule
def build(world: World, actions: Array) -> None:
    for who in range(len(actions)):
        worker = world.workers[who]
        if actions[who] == BUILD and can_build(world, worker):
            worker.held[WOOD] -= 1
            worker.held[STONE] -= 1
            worker.coin += worker.house_price
            worker.labor += world.rules.build_labor
            worker.houses += 1
            world.cells[cell_of(world, worker)] |= HOUSE
            world.owner[cell_of(world, worker)] = who
