"""The factories behind trained planners' and workers' names. They import torch when called."""

import warnings
from pathlib import Path
from typing import Any

from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.errors import InputError, ValidityWarning, require_extra
from ai_economist_env.core.models import Model, ModelPlanner, ModelWorkers
from ai_economist_env.core.protocols import Planner, Workers
from ai_economist_env.reading.presets import preset_path
from ai_economist_env.registry import UNPICKLE
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable
from ai_economist_training.learning.random_schedules import (
    RandomSchedules,
    RandomTimetables,
    draw_schedule,
    draw_stepped_schedule,
)


def shipped_planner(config: EconomySettings, argument: str | None) -> Planner | TaxSchedule:
    """`ai-economist` is the shipped network.

    `ai-economist:mean` is its mean rates, and `ai-economist:timetable` those of each period.
    Neither needs torch. `ai-economist:undiscounted` learned against workers who do not discount,
    and `ai-economist:inverse-income` for that objective.
    """
    if argument == "mean":
        return TaxSchedule.load(preset_path("schedules", "ai-economist-mean"))
    if argument == "timetable":
        return Timetable.load(preset_path("schedules", "ai-economist-timetable"))
    if argument not in (None, "undiscounted", "inverse-income"):
        raise InputError(
            f"ai-economist:{argument}: use ai-economist, ai-economist:mean, "
            "ai-economist:timetable, ai-economist:inverse-income or ai-economist:undiscounted"
        )
    _require_torch("the planner ai-economist")
    from ai_economist_training.policies.pretrained import planner_path

    return trained_planner(config, str(planner_path(config, argument)))


def trained_planner(config: EconomySettings, path: str | None) -> Planner | TaxSchedule:
    """`trained:PATH`, which a bare path to a policy file or a run also means."""
    _require_torch("a trained planner")
    from ai_economist_training.policies.trained import load_planner

    return load_planner(_given(path), config)


def random_schedules(config: EconomySettings, argument: str | None) -> Planner:
    """They are mostly gentle; `stepped` ones mostly far from flat; `timetables` change in time."""
    if argument == "timetables":
        return RandomTimetables(-(-config.episode_length // config.tax.period))
    if argument == "stepped":
        return RandomSchedules(draw_stepped_schedule, redraw_chance=0.03)
    if argument is not None:
        raise InputError(
            f"random-schedules:{argument}: use random-schedules or random-schedules:stepped, "
            "or random-schedules:timetables"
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


def from_library(spec: Any, config: EconomySettings | None) -> Planner | Workers:
    """A library's model, or `unpickle:PATH`: as the planner of an economy, or else as workers."""
    role = "workers" if config is None else "planner"
    model = _unpickled(spec, role) if isinstance(spec, str) else _live(spec, role)
    if not isinstance(model, Model):
        return model
    return ModelWorkers(model) if config is None else ModelPlanner(model, config.tax.rate_step)


def _live(algorithm: Any, role: str) -> Model | Planner | Workers:
    if hasattr(algorithm, "get_vec_normalize_env"):
        from ai_economist_env.adapters.sb3_models import live_model

        return live_model(algorithm, role)
    if hasattr(algorithm, "learner_group"):
        from ai_economist_training.rllib.players import live_player

        return live_player(algorithm, role)
    raise InputError(f"{role}: give the whole algorithm, not its {type(algorithm).__name__}")


def _unpickled(spec: str, role: str) -> Model | Planner | Workers:
    text, module = spec.removeprefix(UNPICKLE), None
    if "#" in text and not Path(text).exists():
        text, _, module = text.rpartition("#")
    path = Path(text).expanduser()
    if not path.exists() and Path(f"{path}.zip").is_file():  # as `model.save` names it
        path = Path(f"{path}.zip")
    player: Model | Planner | Workers
    if path.is_file():
        from ai_economist_env.adapters.sb3_models import saved_model

        player = saved_model(path, role)
    elif (path / "rllib_checkpoint.json").is_file():
        require_extra("train", "an RLlib checkpoint", "torch", "ray")
        from ai_economist_training.rllib.players import saved_player

        player = saved_player(path, role, module)
    else:
        raise InputError(
            f"{spec}: give a file that Stable-Baselines3 saved, or the folder of an RLlib "
            "algorithm's checkpoint, which has rllib_checkpoint.json"
        )
    message = f"{path} was unpickled, as asked, which runs any code that it holds"
    warnings.warn(message, ValidityWarning, stacklevel=2)
    return player


def _require_torch(purpose: str) -> None:
    require_extra("train", f"loading {purpose}", "torch", "safetensors")


def _given(path: str | None) -> str:
    if not path:
        raise InputError("trained: give a policy file or a run's folder, as trained:PATH")
    return path
