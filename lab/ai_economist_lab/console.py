"""What every command shares: common options, progress bars and output."""

import codecs
import io
import json
import math
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from ai_economist_env.core.errors import InputError, ValidityWarning

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
SeedOption = Annotated[int, typer.Option(min=0, max=2**63 - 1, help="Seed of all chance.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace what is at --out.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a config key, such as a.b=1."),
]

# Markup is off so that users' names and paths print as they are.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)

_said: set[str] = set()
_SPELLED = {"−": "-", "–": "-", "→": "->", "±": "+/-", "×": "x", "…": "...", "≥": ">=", "≤": "<="}


def write_any_encoding() -> None:
    """Spell out what the output's encoding lacks, as that of a pipe on Windows does."""

    def spell(error: Any) -> tuple[str, int]:
        lacking = error.object[error.start : error.end]
        return "".join(_SPELLED.get(letter, "?") for letter in lacking), error.end

    codecs.register_error("ai-economist-spell", spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ai-economist-spell")


def print_note(text: str) -> None:
    """Something that a reader of the result must know, on standard error, once a command."""
    if text not in _said:
        _said.add(text)
        err.print(f"note: {printable(text)}")


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Print each `ValidityWarning` once, as a note. Other warnings show as they do elsewhere."""
    _said.clear()
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, ValidityWarning):
            print_note(str(message))
        else:
            usual(message, category, *place, **more)

    with warnings.catch_warnings(action="always", category=ValidityWarning):
        warnings.showwarning = show
        yield


def progress_bar() -> Progress:
    """A progress bar on standard error, with the time left."""
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        console=err,
        transient=True,
        disable=not err.is_terminal,
        redirect_stdout=False,
    )


def print_json(document: Mapping[str, Any]) -> None:
    """Print strict JSON on standard output; numbers that are not finite become null."""
    print(json.dumps(_plain(document), indent=2, allow_nan=False))


def printable(text: str) -> str:
    """A user's text without what a terminal would take for a command, or a file cannot encode."""
    return "".join(letter if letter.isprintable() else "\ufffd" for letter in text)


def refuse_overwrite(path: Path, force: bool) -> None:
    """Stop if `path` is a file or a folder with something in it, unless `force` is set."""
    if not force and (path.is_file() or (path.is_dir() and any(path.iterdir()))):
        raise InputError(f"{path} exists: choose another --out, or pass --force to replace it")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
