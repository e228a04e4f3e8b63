"""Turns the name or the file of a workers' policy into something that acts."""

from os import PathLike
from pathlib import Path
from typing import Any

from ai_economist_env.errors import InputError, unknown_name
from ai_economist_env.planners import POLICY_SUFFIX
from ai_economist_env.plugins import is_reference, load_object, registered
from ai_economist_env.protocols import Workers

WorkersSpec = str | PathLike[str] | Workers


def resolve_workers(spec: WorkersSpec) -> Workers:
    """`Workers` from one, a name, a policy file, a run's folder, or `module:name`.

    Names come from the entry-point group `ai_economist_env.workers`, whose factories take what
    follows a colon, or None: `pretrained:saez` are the shipped workers adapted to `saez`.
    """
    workers: Any = _look_up(spec) if isinstance(spec, str | PathLike) else spec
    if isinstance(workers, type):
        workers = workers()
    if not isinstance(workers, Workers):
        raise InputError(f"workers: {spec!r:.80} lacks reset(worlds, seed) and act(observation)")
    return workers


def _look_up(spec: str | PathLike[str]) -> Any:
    points = registered("workers")
    name, colon, argument = str(spec).partition(":")
    if isinstance(spec, str) and name in points:
        return points[name].load()(argument if colon else None)
    path = Path(spec)
    if str(spec) and (path.exists() or path.suffix == POLICY_SUFFIX or len(path.parts) > 1):
        return points["trained"].load()(str(path))
    if is_reference(str(spec)):
        return load_object(str(spec), "workers")
    raise InputError(f"{unknown_name('workers', name, points)}; or give a policy file or a run")
