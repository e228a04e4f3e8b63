# ruff: noqa  # the path as released
from ai_economist_env.tax.schedule import *
