"""The kinetic model of exchange, taxation and evasion (Bertotti and Modanese 2016)."""

from ai_economist_baselines.evasion.comparisons import Comparisons, compare_evasion
from ai_economist_baselines.evasion.config import EvasionConfig
from ai_economist_baselines.evasion.society import Society, build_society
from ai_economist_baselines.evasion.solution import solve
from ai_economist_baselines.evasion.solver import SteadyState, evolve, steady_state

__all__ = [
    "Comparisons",
    "EvasionConfig",
    "Society",
    "SteadyState",
    "build_society",
    "compare_evasion",
    "evolve",
    "solve",
    "steady_state",
]
