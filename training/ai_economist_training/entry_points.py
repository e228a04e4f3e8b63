"""The factories behind trained planners' and workers' names. They import torch when called."""

from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.errors import InputError, require_extra
from ai_economist_env.core.protocols import Planner, Workers
from ai_economist_env.reading.presets import preset_path
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable
from ai_economist_training.learning.random_schedules import (
    RandomSchedules,
    draw_schedule,
    draw_stepped_schedule,
)


def shipped_planner(config: EconomySettings, argument: str | None) -> Planner | TaxSchedule:
    """`ai-economist` is the shipped network.

    `ai-economist:mean` is its mean rates, and `ai-economist:timetable` those of each period.
    Neither needs torch.
    """
    if argument == "mean":
        return TaxSchedule.load(preset_path("schedules", "ai-economist-mean"))
    if argument == "timetable":
        return Timetable.load(preset_path("schedules", "ai-economist-timetable"))
    if argument is not None:
        raise InputError(
            f"ai-economist:{argument}: use ai-economist, ai-economist:mean or "
            "ai-economist:timetable"
        )
    _require_torch("the planner ai-economist")
    from ai_economist_training.policies.pretrained import PLANNER_PATH

    return trained_planner(config, str(PLANNER_PATH))


def trained_planner(config: EconomySettings, path: str | None) -> Planner | TaxSchedule:
    """`trained:PATH`, which a bare path to a policy file or a run also means."""
    _require_torch("a trained planner")
    from ai_economist_training.policies.trained import load_planner

    return load_planner(_given(path), config)


def random_schedules(config: EconomySettings, argument: str | None) -> Planner:
    """`random-schedules` are mostly gentle; `random-schedules:stepped` mostly far from flat."""
    if argument == "stepped":
        return RandomSchedules(draw_stepped_schedule, redraw_chance=0.03)
    if argument is not None:
        raise InputError(
            f"random-schedules:{argument}: use random-schedules or random-schedules:stepped"
        )
    return RandomSchedules(draw_schedule, redraw_chance=0.1)


def shipped_workers(name: str | None) -> Workers:
    """`pretrained` are the tax-aware workers; `pretrained:NAME` those adapted to that planner."""
    _require_torch("pretrained workers")
    from ai_economist_training.policies.pretrained import TAX_AWARE, load

    return load(TAX_AWARE if name is None else name)


def trained_workers(path: str | None) -> Workers:
    _require_torch("trained workers")
    from ai_economist_training.policies.trained import load_workers

    return load_workers(_given(path))


def _require_torch(purpose: str) -> None:
    require_extra("train", f"loading {purpose}", "torch", "safetensors")


def _given(path: str | None) -> str:
    if not path:
        raise InputError("trained: give a policy file or a run's folder, as trained:PATH")
    return path
