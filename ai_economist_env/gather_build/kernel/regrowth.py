"""Sources restock."""

import math

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import rule

from .chance import uniform
from .state import ANY_SOURCE, SOURCE, STOCK, World


@rule
def regrow(world: World, sources: Array) -> None:
    """Each source restocks with probability `regrowth`, even under a worker.

    The gaps between lucky sources are geometric, so one draw skips all the unlucky ones.
    """
    if world.rules.regrowth == 0:
        return
    log_miss = math.log1p(-world.rules.regrowth)
    lucky = -1.0
    while True:
        lucky += 1 + np.floor(math.log(1 - uniform(world.clock)) / log_miss)
        if lucky >= len(sources):
            return
        source = sources[int(lucky)]
        cell = world.cells[source.row, source.column]
        world.cells[source.row, source.column] = cell | (cell & ANY_SOURCE) // SOURCE * STOCK
