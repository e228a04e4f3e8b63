"""Finds a tax schedule, in its own currency, for the models that take one."""

from os import PathLike

from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.registry import find_planner, planner_source
from ai_economist_env.tax.schedule import TaxSchedule

__all__ = ["ScheduleSpec", "find_schedule"]

ScheduleSpec = TaxSchedule | str | PathLike[str]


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
    source = planner_source(spec)
    if source == "schedule":
        return TaxSchedule.load(spec)
    if source == "name" and isinstance(found := find_planner(spec, EconomyConfig()), TaxSchedule):
        return found
    raise InputError(
        f"{spec} is not a fixed schedule: if it is a planner that changes its rates in play, "
        "write the rates to try into a schedule file, and give that"
    )
