"""Shows how a solved schedule enters the economy, and writes it and its plot."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.table import Table

from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.reading.writing import atomic_path
from ai_economist_env.tax.conversion import ClippedRateWarning, to_economy
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable
from ai_economist_lab.console import err, out

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def describe(schedule: TaxSchedule) -> dict[str, Any]:
    """The schedule in its own currency, for `--json`."""
    return {name: getattr(schedule, name) for name in ("cutoffs", "rates", "grant", "mean_income")}


def in_economy(schedule: TaxSchedule) -> dict[str, Any]:
    """The schedule on the default economy's brackets, with a note if a rate was clipped."""
    tax = EconomyConfig().tax
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ClippedRateWarning)
        converted = to_economy(schedule, tax.cutoffs, tax.mean_income, scale=tax.schedule_scale)
    notes = [str(warning.message) for warning in caught]
    for note in notes:
        err.print(f"note: in the economy, {note}")
    return {"cutoffs": converted.cutoffs, "rates": converted.rates, "clipped": bool(notes)}


def print_rows(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A table of labels and right-aligned figures."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for index, title in enumerate(header):
        table.add_column(title, justify="right" if index else "left")
    for row in rows:
        table.add_row(*row)
    out.print(table)
    out.print()


def print_brackets(economy: dict[str, Any]) -> None:
    """The result of `in_economy`."""
    print_rows(
        ["In the economy, from", *(f"{cutoff:g}" for cutoff in economy["cutoffs"])],
        [["Marginal rate", *(f"{rate:.0%}" for rate in economy["rates"])]],
    )


def save_schedule(schedule: TaxSchedule | Timetable, path: Path) -> None:
    """Write the schedule, and say how to use it."""
    schedule.save(path)
    err.print(f"Wrote {path}. It works wherever a planner's name does, as in 'compare'.")


def save_plot(figure: "Figure", path: Path) -> None:
    """Write the figure in the format of the path's suffix."""
    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=110)
    err.print(f"Wrote {path}.")
