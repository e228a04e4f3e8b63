"""The optimal income tax of Mirrlees, found by a genetic algorithm."""

from ai_economist_baselines.mirrlees.config import MirrleesConfig
from ai_economist_baselines.mirrlees.solution import Solution, solve

__all__ = ["MirrleesConfig", "Solution", "solve"]
