"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.registry import *

_look_up = find_planner
