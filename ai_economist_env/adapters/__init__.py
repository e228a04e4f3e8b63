"""The economy in the shapes that other libraries expect.

`adapters.sb3` and `adapters.torchrl` import their library, so they are not imported here.
"""

from ai_economist_env.adapters.flat import FlatView, flat_space, flatten

__all__ = ["FlatView", "flat_space", "flatten"]
