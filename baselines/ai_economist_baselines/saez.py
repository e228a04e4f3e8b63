# ruff: noqa  # the path as released
from ai_economist_baselines.planners.saez_formula import *
