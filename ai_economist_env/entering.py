"""Takes a schedule or a timetable into an economy."""

from ai_economist_env.config import EconomyConfig
from ai_economist_env.conversion import to_economy
from ai_economist_env.errors import InputError
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.timetable import Timetable


def enter(
    given: TaxSchedule | Timetable, config: EconomyConfig, mean_income: float | None
) -> TaxSchedule | Timetable:
    """`given` in coin, on the economy's brackets. `mean_income` stands in if it has none."""
    tax = config.tax
    periods = -(-config.episode_length // tax.period)
    if isinstance(given, Timetable) and len(given.schedules) != periods:
        raise InputError(
            f"the timetable has rates for {len(given.schedules)} periods, but the economy has "
            f"{periods}: give a row for each, or set episode_length to "
            f"{len(given.schedules) * tax.period}"
        )
    if given.mean_income is None and mean_income is not None:
        given = type(given)(
            given.cutoffs, given.rates, mean_income=mean_income, source=given.source
        )
    played = [
        to_economy(schedule, tax.cutoffs, tax.mean_income, scale=tax.schedule_scale)
        for schedule in (given.schedules if isinstance(given, Timetable) else [given])
    ]
    if isinstance(given, Timetable):
        return Timetable(tax.cutoffs, [each.rates for each in played], source=given.source)
    return played[0]
