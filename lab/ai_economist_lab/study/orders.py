"""Counterbalances the orders in which groups meet the planners, by Williams's design.

With n planners, each n groups form a Latin square: every planner is played once in every round.
Every planner also follows every other equally often, in those n groups if n is even, and in 2n if
it is odd. Each such block of groups deals the planners to the design's letters anew.
"""

import numpy as np


def williams_rows(count: int) -> list[list[int]]:
    """The square whose first row is 0, 1, n − 1, 2, n − 2, …, and for an odd n its mirror."""
    first = [(place + 1) // 2 if place % 2 else -place // 2 for place in range(count)]
    rows = [[(letter + shift) % count for letter in first] for shift in range(count)]
    return rows + [row[::-1] for row in rows] if count % 2 else rows


def balanced_order(count: int, seed: int, turn: int) -> list[int]:
    """The planners' indices, by round, for the group whose turn it is. Turns count from 1."""
    rows = williams_rows(count)
    block, row = divmod(turn - 1, len(rows))
    dealt = np.random.default_rng([seed, block + 1, 1]).permutation(count)
    return [int(dealt[letter]) for letter in rows[row]]
