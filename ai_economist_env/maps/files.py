"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.gather_build.maps.files import *
