# ruff: noqa  # the path as released
from ai_economist_env.gather_build.config import *
from ai_economist_env.tax.config import TaxConfig as TaxConfig
from ai_economist_env.tax.config import MAX_BRACKETS as MAX_BRACKETS  # temporary
from ai_economist_env.tax.config import MAX_STEPS as MAX_STEPS  # temporary
from ai_economist_env.reading.settings import Code as Code  # temporary
from ai_economist_env.reading.settings import Share as Share  # temporary
from ai_economist_env.reading.settings import Amount as Amount  # temporary
