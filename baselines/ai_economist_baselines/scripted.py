# ruff: noqa  # the path as released
from ai_economist_baselines.workers.rule_based import *
