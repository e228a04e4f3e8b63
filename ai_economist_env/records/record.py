# ruff: noqa  # the path as released
from ai_economist_env.gather_build.records.record import *
