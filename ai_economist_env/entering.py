"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.tax.entering import *
from ai_economist_env.tax.entering import enter as enter
from ai_economist_env.tax.entering import income_ceiling as income_ceiling
