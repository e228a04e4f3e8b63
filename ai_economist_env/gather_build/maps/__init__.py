"""Maps: rows of `.` for land, `W` and `S` for sources of wood and stone, and `@` for water."""

from ai_economist_env.gather_build.maps.generators import Generator, quadrant, split, uniform
from ai_economist_env.gather_build.maps.loading import MAX_SIDE, Layout, load_layout

__all__ = ["MAX_SIDE", "Generator", "Layout", "load_layout", "quadrant", "split", "uniform"]
