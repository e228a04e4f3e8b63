"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.gather_build.kernel.compile import *
from ai_economist_env.core.jit import entry as entry
from ai_economist_env.core.jit import rule as rule
from ai_economist_env.core.jit import pasted as pasted
from ai_economist_env.core.jit import unsigned as unsigned
