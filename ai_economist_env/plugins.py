"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.core.plugins import *
