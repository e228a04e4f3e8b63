"""The policies that ship with the package. The model card says how each was made."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.registry import POLICY_SUFFIX, economy_config
from ai_economist_training.policies.files import SHIPPED
from ai_economist_training.policies.trained import TrainedWorkers, load_workers

__all__ = ["Choice", "choose", "load", "shipped_names"]

FOLDER = SHIPPED
PLANNER_PATH = FOLDER / f"planner{POLICY_SUFFIX}"
TAX_AWARE = "tax-aware"
# These presets have a folder of their own, with whose name their policies' names begin.
_OTHER_ECONOMIES = ("quadrant-10", "split-10")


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
        The planners that have workers adapted to them, `tax-aware`, and the others. Those of
        another economy than the default one are named like `split-10/tax-aware`.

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
    prefix = prefix_of(config)
    if _is_shipped_for(config) and isinstance(planner, str) and planner in names_for(config):
        return Choice(load(prefix + planner), True, None)
    if prefix:
        return Choice(load(prefix + TAX_AWARE), False, None)
    measured = json.loads((FOLDER / "estimate-error.json").read_text())
    return Choice(load(TAX_AWARE), False, measured["largest_relative_error"])


def seed_error(config: Any) -> float | None:
    """The share of equality × productivity by which one training seed may be off, if measured."""
    path = FOLDER / prefix_of(config) / "seed-error.json"
    if not (_is_shipped_for(config) and path.exists()):
        return None
    return float(json.loads(path.read_text())["relative_error"])


def prefix_of(config: Any) -> str:
    """What the names of an economy's own policies begin with. Most get the default economy's."""
    own = (name for name, rules in _other_rules().items() if rules == _rules(config))
    return next((f"{name}/" for name in own), "")


def names_for(config: Any) -> list[str]:
    """The economy's shipped workers, without its prefix."""
    return sorted(_files_in(FOLDER / prefix_of(config)))


def planner_path(config: Any, kind: str | None) -> Path:
    """The economy's own planner of that kind, or else the default economy's."""
    name = f"planner+{kind}{POLICY_SUFFIX}" if kind else PLANNER_PATH.name
    own = FOLDER / prefix_of(config) / name
    return own if own.exists() else FOLDER / name


def policies_to_try(config: Any = None) -> dict[str, TrainedWorkers]:
    """For an audit: the economy's shipped workers, and the deviations that earlier audits found."""
    config = economy_config(config)
    names = (prefix_of(config) + name for name in names_for(config))
    found = sorted((FOLDER / "deviations").glob(f"*{POLICY_SUFFIX}"))
    workers = {f"pretrained:{name}": load(name) for name in names}
    return workers | {f"deviation {path.stem}": load_workers(path) for path in found}


def _files() -> dict[str, Path]:
    prefixes = ("", *(f"{name}/" for name in _OTHER_ECONOMIES))
    return {it + name: path for it in prefixes for name, path in _files_in(FOLDER / it).items()}


def _files_in(folder: Path) -> dict[str, Path]:
    """A colon in a planner's name is `+` in its file's, for Windows."""
    return {
        path.stem.replace("+", ":"): path for path in (folder / "workers").glob(f"*{POLICY_SUFFIX}")
    }


def _is_shipped_for(config: Any) -> bool:
    return bool(prefix_of(config) or _rules(config) == _rules(EconomyConfig()))


def _rules(config: Any) -> Any:
    return config.model_dump(exclude={"welfare"})


@cache
def _other_rules() -> dict[str, Any]:
    return {name: _rules(economy_config(name)) for name in _OTHER_ECONOMIES}
