"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.gather_build.kernel.observations import *
from ai_economist_env.gather_build.kernel.windows import WORKER_CHANNELS as WORKER_CHANNELS
