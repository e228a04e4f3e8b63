"""Overlapping generations in general equilibrium, as Hubmer (2021) states the model for Austria."""

from ai_economist_baselines.olg.config import OlgConfig, Tax
from ai_economist_baselines.olg.equilibrium import (
    apply_reform,
    balance_reform,
    calibrate,
    solve_equilibrium,
)
from ai_economist_baselines.olg.reform import optimize_reform, welfare_gain
from ai_economist_baselines.olg.solution import Solution, solve
from ai_economist_baselines.olg.state import SteadyState

__all__ = [
    "OlgConfig",
    "Solution",
    "SteadyState",
    "Tax",
    "apply_reform",
    "balance_reform",
    "calibrate",
    "optimize_reform",
    "solve",
    "solve_equilibrium",
    "welfare_gain",
]
