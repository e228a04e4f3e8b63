# ruff: noqa  # the path as released
from ai_economist_env.tax.schedule import *
from ai_economist_env.core.arrays import Floats as Floats  # temporary
