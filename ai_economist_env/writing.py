"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.reading.writing import *
