"""The actions that both simulators are timed on."""

import numpy as np

BUILD, FIRST_MOVE = 1, 46


def random_play(legal, rng):
    """Build if legal; else a legal move nine times in ten; else any legal action."""
    draws = (rng.random(legal.shape, np.float32) + 1) * legal
    moves = legal[..., FIRST_MOVE:].any(axis=-1) & (rng.random(legal.shape[:-1]) < 0.9)
    move = FIRST_MOVE + draws[..., FIRST_MOVE:].argmax(axis=-1)
    return np.where(legal[..., BUILD], BUILD, np.where(moves, move, draws.argmax(axis=-1)))
