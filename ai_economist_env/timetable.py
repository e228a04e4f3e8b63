"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.tax.timetable import *
from ai_economist_env.tax.timetable import MAX_RATES as MAX_RATES
