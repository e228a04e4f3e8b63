"""The options that `evasion`, `reform`, `households` and `estimate` share, and their checks."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ai_economist_env.core.errors import InputError
from ai_economist_lab.cli.folders import check_folder

ScheduleOption = Annotated[
    str | None, typer.Option(help="A schedule file, or a fixed planner such as olg or flat:0.3.")
]
ScaleOption = Annotated[
    float | None,
    typer.Option(help="What one unit of a schedule is worth in the households' currency."),
]
TaxConfigOption = Annotated[
    str | None, typer.Option(help="A reform config, for the tax under which jobs are chosen.")
]
CurrencyOption = Annotated[
    str | None, typer.Option(help="The households' currency. [default: EUR]")
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=HEADING",
        help="Where a column is in your table: earnings=e00200, 'earnings=weekly*52', "
        "'female=sex==2' or weight=1. Repeat it for more.",
    ),
]
DropOption = Annotated[
    bool,
    typer.Option("--drop-unmatched", help="Leave out rows with hours but no pay, or the reverse."),
]
TABLE_FORMATS = "CSV (also compressed), Parquet, .xlsx or Stata"
ReportOption = Annotated[
    Path | None, typer.Option(help="A folder for report.html and its CSVs. [default: in reports/]")
]


def column_names(pairs: Sequence[str] | None) -> dict[str, str]:
    """The values of --column, by our names."""
    names: dict[str, str] = {}
    for pair in pairs or ():
        name, equals, heading = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"--column {pair:.80}: write NAME=HEADING, as in earnings=e00200")
        if names.setdefault(name, heading) != heading:
            raise InputError(f"--column: {name:.80} is given twice; keep one")
    return names


def check_file(out: Path | None, suffixes: Sequence[str], force: bool) -> None:
    """Refuse, before any work, an --out that could not or should not be written afterwards."""
    if out is None:
        return
    if out.suffix.lower() not in suffixes:
        raise InputError(f"--out {out}: name a file that ends in {' or '.join(suffixes)}")
    check_folder(out.parent, [out.name], force)
