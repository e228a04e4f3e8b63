# ruff: noqa  # the path as released
from ai_economist_env.core.protocols import *
from ai_economist_env.gather_build.mechanics import Mechanic as Mechanic
