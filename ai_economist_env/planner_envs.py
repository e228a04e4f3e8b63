"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.adapters.planner_envs import *
from ai_economist_env.adapters.planner_envs import ByAgent as ByAgent
