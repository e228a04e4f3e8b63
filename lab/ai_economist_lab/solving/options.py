"""The options that the `solve` commands share, and their checks."""

import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from ai_economist_env.core.errors import InputError
from ai_economist_lab.console import refuse_overwrite

ConfigOption = Annotated[str | None, typer.Option(help="A preset's name or a YAML file.")]
OutOption = Annotated[Path | None, typer.Option(help="Write the schedule: .yaml, .json or .csv.")]
PlotOption = Annotated[Path | None, typer.Option(help="Draw the result: .png, .svg or .pdf.")]


def check_outputs(out: Path | None, plot: Path | None, force: bool) -> None:
    """Refuse, before any work, a path that could not or should not be written afterwards."""
    for flag, path, suffixes in (
        ("--out", out, (".yaml", ".yml", ".json", ".csv", ".tsv")),
        ("--plot", plot, (".png", ".svg", ".pdf")),
    ):
        if path is None:
            continue
        if path.is_dir() or path.suffix.lower() not in suffixes:
            raise InputError(f"{flag} {path}: name a file that ends in {', '.join(suffixes)}")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(f"{flag} {path}: cannot write in {folder}; choose another folder")
        if flag == "--plot" and path.exists() and not force:
            raise InputError(f"{path} exists: choose another --plot, or pass --force to replace it")
        refuse_overwrite(path, force)


def beside(config: str | None, table: Any) -> Any:
    """The path of a table that a config file names, which is relative to that file."""
    if config is None or not isinstance(table, str):
        return table
    return str(Path(config).parent / Path(table).expanduser())


def command_line(model: str, options: Mapping[str, Any]) -> str:
    """The command that repeats a run, from the options that decide its result."""
    words = ["ai-economist", "solve", model]
    for name, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            if value is True:
                words.append(f"--{name}")
            elif value is not None and value is not False:
                words += [f"--{name}", str(value)]
    return shlex.join(words)
