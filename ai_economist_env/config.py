# ruff: noqa  # the path as released
from ai_economist_env.gather_build.config import *
from ai_economist_env.tax.config import TaxConfig as TaxConfig
