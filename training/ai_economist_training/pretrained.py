"""The policies that ship with the package. The model card says how each was made."""

import json
from dataclasses import dataclass
from pathlib import Path

from ai_economist_env.config import EconomyConfig
from ai_economist_env.errors import InputError, unknown_name
from ai_economist_env.planners import POLICY_SUFFIX
from ai_economist_training.policies import TrainedWorkers, load_workers

__all__ = ["Choice", "choose", "load", "shipped_names"]

FOLDER = Path(__file__).parent / "shipped"
PLANNER_PATH = FOLDER / f"planner{POLICY_SUFFIX}"
TAX_AWARE = "tax-aware"


@dataclass(frozen=True)
class Choice:
    """The shipped workers that suit a planner best."""

    workers: TrainedWorkers
    adapted: bool
    estimate_error: float | None
    """Unless adapted: the largest measured relative error of equality × productivity."""


def shipped_names() -> list[str]:
    """`tax-aware`, and the planners that have workers adapted to them."""
    return sorted(_files())


def load(name: str) -> TrainedWorkers:
    """The shipped workers of that name."""
    files = _files()
    if name not in files:
        raise InputError(unknown_name("pretrained workers", name, files))
    return load_workers(files[name])


def choose(planner: object, config: EconomyConfig) -> Choice:
    """The workers adapted to this planner in this economy if they exist, else the tax-aware."""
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
