# ruff: noqa  # the path as released
from ai_economist_training.policies.pretrained import *
