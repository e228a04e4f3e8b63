# ruff: noqa  # the path as released
from ai_economist_env.adapters.gym_envs import *
