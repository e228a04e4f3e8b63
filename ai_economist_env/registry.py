"""Turns a name, a file or an object into a planner or workers."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Any

from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.errors import InputError, ValidityWarning, unknown_name
from ai_economist_env.core.plugins import is_reference, load_object, registered
from ai_economist_env.core.protocols import Planner, Workers
from ai_economist_env.reading.choices import Choices
from ai_economist_env.tax.conversion import ClippedRateWarning
from ai_economist_env.tax.entering import Conversion, enter
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable, load_rates

PlannerSpec = str | PathLike[str] | TaxSchedule | Planner
WorkersSpec = str | PathLike[str] | Workers

POLICY_SUFFIX = ".safetensors"


def planner_names() -> list[str]:
    """The names in the entry-point group `ai_economist_env.planners`."""
    return sorted(registered("planners"))


def resolve_planner(
    spec: PlannerSpec, config: EconomySettings, *, mean_income: float | None = None
) -> TaxSchedule | Planner:
    """A `Planner`, or a `TaxSchedule`. That and a `Timetable` are on the economy's own brackets.

    `spec` is either of those, a registered name (`flat:0.3` passes 0.3 to `flat`), a schedule file,
    a policy file, a run's folder, or the `module:name` of a planner or of its class.
    `mean_income` is that of a schedule file or object which gives none, in its own currency.
    A schedule that is not played as given raises a `ValidityWarning` that says what became of it.
    """
    planner, conversion = resolve_with_conversion(spec, config, mean_income=mean_income)
    if conversion is not None and conversion.changes:
        category = ClippedRateWarning if "clipped" in conversion.changes else ValidityWarning
        warnings.warn(str(conversion), category, stacklevel=2)
    return planner


def resolve_with_conversion(
    spec: PlannerSpec, config: EconomySettings, *, mean_income: float | None = None
) -> tuple[TaxSchedule | Planner, Conversion | None]:
    """What `resolve_planner` returns, and as data what it would warn of.

    The second is None for a planner that is neither a schedule nor a timetable.
    """
    planner: Any = find_planner(spec, config) if isinstance(spec, str | PathLike) else spec
    if isinstance(planner, type):
        planner = planner()
    if isinstance(planner, TaxSchedule | Timetable):
        own = not isinstance(spec, str | PathLike) or _is_schedule_file(spec)
        conversion = enter(planner, config, mean_income if own else None)
        return conversion.played, conversion
    if isinstance(planner, Planner):
        getattr(planner, "check_economy", lambda config: None)(config)
        return planner, None
    raise InputError(
        f"{planner!r:.60} is not a planner: give a name ({', '.join(planner_names())}), a schedule "
        "file, a TaxSchedule, or an object with set_rates(view)"
    )


def _is_schedule_file(spec: str | PathLike[str]) -> bool:
    named = isinstance(spec, str) and spec.partition(":")[0] in registered("planners")
    return not named and not Path(spec).is_dir()


def find_planner(spec: str | PathLike[str], config: EconomySettings) -> Any:
    """What a name or a path stands for, before it enters the economy."""
    points = registered("planners")
    name, colon, argument = str(spec).partition(":")
    if isinstance(spec, str) and name in points:
        return points[name].load()(config, argument if colon else None)
    path = Path(spec)
    if str(spec) and (path.is_dir() or path.suffix == POLICY_SUFFIX):
        return points["trained"].load()(config, str(path))
    exists = Path(Choices(spec).path).is_file()
    if not exists and is_reference(str(spec)):
        return load_object(str(spec), "planner")
    if exists or (not colon and (path.suffix or len(path.parts) > 1)):
        return load_rates(spec)
    raise InputError(f"{unknown_name('planner', name, points)}; or give a schedule file")


def resolve_workers(spec: WorkersSpec) -> Workers:
    """`Workers` from one, a name, a policy file, a run's folder, or `module:name`.

    Names come from the entry-point group `ai_economist_env.workers`, whose factories take what
    follows a colon, or None: `pretrained:saez` are the shipped workers adapted to `saez`.
    """
    workers: Any = _find_workers(spec) if isinstance(spec, str | PathLike) else spec
    if isinstance(workers, type):
        workers = workers()
    if not isinstance(workers, Workers):
        raise InputError(f"workers: {spec!r:.80} lacks reset(worlds, seed) and act(observation)")
    return workers


def _find_workers(spec: str | PathLike[str]) -> Any:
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
