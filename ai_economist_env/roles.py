"""Temporary forwarder."""

# ruff: noqa
from ai_economist_env.gather_build.roles import *
from ai_economist_env.gather_build.skills import PAPER_HOUSE_PRICES as PAPER_HOUSE_PRICES
from ai_economist_env.gather_build.skills import default_house_prices as default_house_prices
from ai_economist_env.gather_build.skills import expected_house_prices as expected_house_prices
