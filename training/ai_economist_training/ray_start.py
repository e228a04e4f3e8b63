# ruff: noqa  # the path as released
from ai_economist_training.rllib.session import *
