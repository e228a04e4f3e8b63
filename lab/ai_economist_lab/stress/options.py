"""The options that `evasion`, `reform`, `households` and `estimate` share, and their checks."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ai_economist_env.errors import InputError
from ai_economist_lab.console import refuse_overwrite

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
    Path | None, typer.Option(help="A folder for report.html, and its tables as CSV.")
]


def check_out(path: Path | None, force: bool, suffixes: Sequence[str] = ()) -> None:
    """Refuse an unusable --out before any work. It is a folder, unless it has `suffixes`."""
    if path is None:
        return
    if suffixes and (path.is_dir() or path.suffix.lower() not in suffixes):
        raise InputError(f"--out {path}: name a file that ends in {' or '.join(suffixes)}")
    home = path.absolute().parent if suffixes else path.absolute()
    nearest = next(place for place in (home, *home.parents) if place.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise InputError(f"--out {path}: {nearest} is not a folder that can be written in")
    refuse_overwrite(path, force)


def printable(text: str) -> str:
    """A user's text without the characters that would steer a terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
