"""The economies of the AI Economist: Gather-and-Build, and the one-step economy."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import gymnasium

from ai_economist_env import conversion, maps, welfare  # noqa: F401  (released paths)
from ai_economist_env.adapters.parallel import env, parallel_env
from ai_economist_env.conformance import check_economy
from ai_economist_env.core.economy import Economy
from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.core.protocols import LearningPlanner, Planner, PlannerView, Workers
from ai_economist_env.gather_build.config import EconomyConfig, load_config
from ai_economist_env.gather_build.mechanics import Mechanic
from ai_economist_env.one_step import OneStepConfig, OneStepEconomy
from ai_economist_env.one_step.exact import exact_workers
from ai_economist_env.registry import (
    DEFAULT_KIND,
    economy_config,
    make_economy,
    register_economy,
    resolve_planner,
    resolve_with_conversion,
    resolve_workers,
)
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable

# These load numba and the kernel, which a program that plays no episode need not wait for.
_ON_FIRST_USE = {
    "BatchedEnv": "gather_build.batched",
    "batched_env": "gather_build.batched",
    "route_features": "gather_build.routes",
    "spaces": "spaces",  # a released path
}

if TYPE_CHECKING:
    from ai_economist_env.gather_build.batched import BatchedEnv, batched_env
    from ai_economist_env.gather_build.routes import route_features
else:

    def __getattr__(name: str) -> Any:
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = import_module(f"{__name__}.{_ON_FIRST_USE[name]}")
        return module if name == _ON_FIRST_USE[name] else getattr(module, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_ON_FIRST_USE})


__all__ = [
    "BatchedEnv",
    "Economy",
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
    "check_economy",
    "economy_config",
    "env",
    "load_config",
    "make_economy",
    "parallel_env",
    "register_economy",
    "resolve_planner",
    "resolve_with_conversion",
    "resolve_workers",
    "route_features",
]


def _gather_and_build(*arguments: Any) -> Economy:
    from ai_economist_env.gather_build.batched import BatchedEnv

    return BatchedEnv(*arguments)


register_economy(DEFAULT_KIND, EconomyConfig, _gather_and_build)
register_economy("one-step", OneStepConfig, OneStepEconomy, {"exact": exact_workers})
gymnasium.register("Planner-v0", "ai_economist_env.adapters.gym_envs:PlannerEnv")
gymnasium.register("Worker-v0", "ai_economist_env.adapters.gym_envs:WorkerEnv")
