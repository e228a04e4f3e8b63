# ruff: noqa  # the path as released
from ai_economist_training.runs.sweeps import *
