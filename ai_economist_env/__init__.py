"""The Gather-and-Build economy of the AI Economist."""

import gymnasium

from ai_economist_env.batched import BatchedEnv, batched_env
from ai_economist_env.config import EconomyConfig, load_config
from ai_economist_env.errors import InputError, ValidityWarning
from ai_economist_env.parallel import env, parallel_env
from ai_economist_env.protocols import LearningPlanner, Mechanic, Planner, PlannerView, Workers
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.timetable import Timetable

__all__ = [
    "BatchedEnv",
    "EconomyConfig",
    "InputError",
    "LearningPlanner",
    "Mechanic",
    "Planner",
    "PlannerView",
    "TaxSchedule",
    "Timetable",
    "ValidityWarning",
    "Workers",
    "batched_env",
    "env",
    "load_config",
    "parallel_env",
]

gymnasium.register("Planner-v0", "ai_economist_env.gym_envs:PlannerEnv")
gymnasium.register("Worker-v0", "ai_economist_env.gym_envs:WorkerEnv")
