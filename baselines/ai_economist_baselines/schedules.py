"""Finds a tax schedule, in its own currency, for the models that take one."""

from os import PathLike
from pathlib import Path

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.core.plugins import registered
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.tax.schedule import TaxSchedule

__all__ = ["ScheduleSpec", "find_schedule"]

ScheduleSpec = TaxSchedule | str | PathLike[str]


def is_planner_name(spec: ScheduleSpec) -> bool:
    """Whether `spec` is a registered name, with or without an argument."""
    return isinstance(spec, str) and spec.partition(":")[0] in registered("planners")


def find_schedule(spec: ScheduleSpec) -> TaxSchedule:
    """The schedule in a file, or behind a fixed planner's name such as `olg` or `flat:0.3`.

    Args:
        spec: A `TaxSchedule`, a file or a name. A planner whose rates vary is refused.

    Returns:
        The schedule as it was given, in its own currency.

    Example:
        >>> find_schedule("flat:0.3").rates.tolist()
        [0.3]
    """
    if isinstance(spec, TaxSchedule):
        return spec
    name, colon, argument = str(spec).partition(":")
    path = Path(spec)
    if is_planner_name(spec):
        found = registered("planners")[name].load()(EconomyConfig(), argument if colon else None)
        if isinstance(found, TaxSchedule):
            return found
    elif not (path.suffix or len(path.parts) > 1 or (name and path.exists())):
        complaint = unknown_name("planner", name, registered("planners"))
        raise InputError(f"{complaint}; or give a schedule file")
    elif path.suffix != ".safetensors" and not path.is_dir():
        return TaxSchedule.load(path)
    raise InputError(
        f"{spec} is not a fixed schedule: if it is a planner that changes its rates in play, "
        "write the rates to try into a schedule file, and give that"
    )
