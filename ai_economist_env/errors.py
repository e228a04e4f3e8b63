# ruff: noqa  # the path as released
from ai_economist_env.core.errors import *
