"""A solved schedule, and how it enters the economy, as JSON and in the terminal."""

from typing import Any

from ai_economist_baselines.running import notes_to
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.tax.conversion import to_economy
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable
from ai_economist_lab.console import err, print_rows


def describe(schedule: TaxSchedule) -> dict[str, Any]:
    """The schedule in its own currency and in the economy, for `--json`."""
    own = {name: getattr(schedule, name) for name in ("cutoffs", "rates", "grant", "mean_income")}
    return {"schedule": own, "economy": in_economy(schedule)}


def in_economy(schedule: TaxSchedule) -> dict[str, Any]:
    """The schedule on the default economy's brackets, with a note if a rate was clipped."""
    tax = EconomyConfig().tax
    notes: list[str] = []
    with notes_to(notes.append):
        converted = to_economy(schedule, tax.cutoffs, tax.mean_income, scale=tax.schedule_scale)
    for note in notes:
        err.print(f"note: in the economy, {note}")
    return {"cutoffs": converted.cutoffs, "rates": converted.rates, "clipped": bool(notes)}


def print_brackets(economy: dict[str, Any]) -> None:
    """The result of `in_economy`."""
    print_rows(
        ["In the economy, from", *(f"{cutoff:g}" for cutoff in economy["cutoffs"])],
        [["Marginal rate", *(f"{rate:.0%}" for rate in economy["rates"])]],
    )


def print_periods(timetable: Timetable) -> None:
    rows = [[str(n), *(f"{rate:.0%}" for rate in row)] for n, row in enumerate(timetable.rates, 1)]
    print_rows(["Period; rate from", *(f"{cutoff:g}" for cutoff in timetable.cutoffs)], rows)
