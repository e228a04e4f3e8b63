"""Takes the workers' luck out of the planner's advantages.

The gather bonuses drawn for an episode explain much of its welfare. They do not depend on what the
planner does, so subtracting their effect lowers its gradient's noise. Its policy never sees them.
"""

import numpy as np

from ai_economist_env.core.arrays import Array

_GROUPS = 4  # of workers, by skill
_ROWS_PER_GROUP = 5  # with fewer, the fit would take the signal too


def luck_of(outcomes: dict[str, Array]) -> Array:
    """Each world's mean luck by quartile of roles."""
    worlds, workers = outcomes["role"].shape
    bonus = outcomes["luck"][np.arange(worlds)[:, None], outcomes["role"].argsort(axis=1)]
    groups = min(_GROUPS, workers)
    sizes = workers // groups + (np.arange(groups) < workers % groups)
    means: Array = np.add.reduceat(bonus, sizes.cumsum() - sizes, axis=1) / sizes
    return means


def without_luck(advantages: Array, luck: Array) -> Array:
    """Subtract from (rows, time) advantages their regression on luck, at each time."""
    if len(luck) < _ROWS_PER_GROUP * luck.shape[-1]:
        return advantages
    varies = np.ptp(luck, axis=0) > 0  # else rounding would pass for luck
    centred, left = (luck - luck.mean(axis=0)) * varies, advantages.copy()
    for time in range(advantages.shape[1]):
        effects = np.linalg.lstsq(centred[:, time], advantages[:, time], rcond=None)[0]
        left[:, time] -= centred[:, time] @ effects
    return left
