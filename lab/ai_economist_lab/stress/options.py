"""The options that `evasion`, `reform`, `households` and `estimate` share, and their checks."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ai_economist_env.errors import InputError
from ai_economist_lab.folders import check_folder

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
ReportOption = Annotated[
    Path | None, typer.Option(help="A folder for report.html and its CSVs. [default: in reports/]")
]


def check_file(out: Path | None, suffixes: Sequence[str], force: bool) -> None:
    """Refuse, before any work, an --out that could not or should not be written afterwards."""
    if out is None:
        return
    if out.suffix.lower() not in suffixes:
        raise InputError(f"--out {out}: name a file that ends in {' or '.join(suffixes)}")
    check_folder(out.parent, [out.name], force)
