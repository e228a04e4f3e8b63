"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.tax.files.storage import *
from ai_economist_env.tax.timetable import load_rates as load_rates
