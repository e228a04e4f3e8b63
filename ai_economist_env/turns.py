"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.adapters.turns import *
