# ruff: noqa  # the path as released, which numba's caches of compiled code name
from ai_economist_env.gather_build.kernel.state import *

Exchange = Buffers
