"""The policies that ship with the package. The model card says how each was made."""

import json
from dataclasses import dataclass
from pathlib import Path

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.registry import POLICY_SUFFIX
from ai_economist_training.policies.files import SHIPPED
from ai_economist_training.policies.trained import TrainedWorkers, load_workers

__all__ = ["Choice", "choose", "load", "shipped_names"]

FOLDER = SHIPPED
PLANNER_PATH = FOLDER / f"planner{POLICY_SUFFIX}"
TAX_AWARE = "tax-aware"


@dataclass(frozen=True)
class Choice:
    """The shipped workers that suit a planner best.

    Attributes:
        workers: Ready to play.
        adapted: Whether they were trained under that planner, in that economy.
        estimate_error: If not, the largest measured relative error of equality × productivity.

    Example:
        >>> choose("flat:0.2", EconomyConfig()).estimate_error > 0
        True
    """

    workers: TrainedWorkers
    adapted: bool
    estimate_error: float | None


def shipped_names() -> list[str]:
    """List the shipped workers.

    Returns:
        The planners that have workers adapted to them, `tax-aware`, and the others.

    Example:
        >>> {"saez", "tax-aware"} <= set(shipped_names())
        True
    """
    return sorted(_files())


def load(name: str) -> TrainedWorkers:
    """Load shipped workers.

    Args:
        name: One of `shipped_names()`.

    Returns:
        The workers.

    Example:
        >>> load("saez").info["planner"]
        'saez'
    """
    files = _files()
    if name not in files:
        raise InputError(unknown_name("pretrained workers", name, files))
    return load_workers(files[name])


def choose(planner: object, config: EconomyConfig) -> Choice:
    """Choose shipped workers for a planner.

    Args:
        planner: Only a name can have workers of its own.
        config: The economy.

    Returns:
        The workers adapted to that planner in that economy if they exist, else the tax-aware.

    Example:
        >>> choose("saez", EconomyConfig()).adapted
        True
    """
    same_economy = config.model_dump(exclude={"welfare"}) == EconomyConfig().model_dump(
        exclude={"welfare"}
    )
    if isinstance(planner, str) and planner in _files() and same_economy:
        return Choice(load(planner), True, None)
    measured = json.loads((FOLDER / "estimate-error.json").read_text())
    return Choice(load(TAX_AWARE), False, measured["largest_relative_error"])


def policies_to_try() -> dict[str, TrainedWorkers]:
    """For an audit: all shipped workers, and the deviations that earlier audits found."""
    found = sorted((FOLDER / "deviations").glob(f"*{POLICY_SUFFIX}"))
    workers = {f"pretrained:{name}": load(name) for name in shipped_names()}
    return workers | {f"deviation {path.stem}": load_workers(path) for path in found}


def _files() -> dict[str, Path]:
    """A colon in a planner's name is `+` in its file's, for Windows."""
    return {
        path.stem.replace("+", ":"): path for path in (FOLDER / "workers").glob(f"*{POLICY_SUFFIX}")
    }
