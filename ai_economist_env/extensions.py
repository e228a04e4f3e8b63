# ruff: noqa  # the path as released, which pickled environments name
from ai_economist_env.gather_build.extensions import *
