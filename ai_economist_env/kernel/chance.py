"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.gather_build.kernel.chance import *
