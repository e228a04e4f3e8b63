"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.reading.settings import *
