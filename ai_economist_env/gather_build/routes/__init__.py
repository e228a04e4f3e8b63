"""Reads a worker's view for what lies along each of its moves: an input for networks."""

from ai_economist_env.core.arrays import Array
from ai_economist_env.gather_build.routes.search import find_routes
from ai_economist_env.gather_build.routes.small import WIDEST_VIEW, find_small_routes


def search_routes(words: Array, side: int, out: Array) -> None:
    """What `find_routes` does, by the quickest search for views of this `side`."""
    (find_small_routes if 3 <= side <= WIDEST_VIEW else find_routes)(words, side, out)
