"""The terminal: notes, progress bars, tables and JSON."""

import codecs
import io
import json
import math
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table as RichTable

from ai_economist_baselines.running import OnProgress, notes_to
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_lab.notes import printable
from ai_economist_lab.tables import Table

# Markup is off so that users' names and paths print as they are.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)

_NARROWEST_TEXT, _GAP = 16, 2  # of a table's columns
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


def print_notes(*notes: str) -> None:
    """What a reader of the result must know, on standard error, each once a command."""
    for text in notes:
        if text not in _said:
            _said.add(text)
            err.print(f"note: {printable(text)}")


def warnings_as_notes() -> AbstractContextManager[None]:
    """Print each `ValidityWarning` once, as a note. Other warnings show as they do elsewhere."""
    _said.clear()
    return notes_to(print_notes)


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


@contextmanager
def progress(notes_at_once: bool = False) -> Iterator[OnProgress]:
    """A bar that starts anew with each stage. Notes wait for `print_notes`, unless asked."""
    with progress_bar() as bar, warnings.catch_warnings():
        if not notes_at_once:
            warnings.simplefilter("ignore", ValidityWarning)
        task = bar.add_task("Loading", total=1)

        def advance(doing: str, share: float | None) -> None:
            if doing != bar.tasks[0].description or (share or 0) < bar.tasks[0].completed:
                bar.reset(task, description=doing)
            bar.tasks[0].total = None if share is None else 1
            bar.update(task, completed=share)

        yield advance


def print_json(document: Mapping[str, Any]) -> None:
    """Print strict JSON on standard output; numbers that are not finite become null."""
    print(json.dumps(_plain(document), indent=2, allow_nan=False))


def print_rows(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A table of labels and right-aligned figures."""
    print_columns(header, list(rows), figures=[index > 0 for index in range(len(header))])


def print_columns(
    header: Sequence[str], rows: Sequence[Sequence[str]], figures: Sequence[bool]
) -> None:
    """Text wraps, and figures stay whole. Columns that do not fit go on in another table."""
    widths = []
    for index, (heading, is_figure) in enumerate(zip(header, figures, strict=True)):
        widest = max([0, *map(cell_len, [*heading.split(), *(row[index] for row in rows)])])
        whole = is_figure and widest <= out.width // 2
        widths.append(widest if whole else min(widest, _NARROWEST_TEXT))
    labels = [0, 1] if len(header) > 2 and not any(figures[:2]) else [0]  # are in every part
    parts = [[*labels]]
    for index in range(len(labels), len(header)):
        needed = sum(widths[it] + _GAP for it in parts[-1]) + widths[index]
        if needed > out.width and parts[-1] != labels:
            parts.append([*labels])
        parts[-1].append(index)
    for part in parts:
        table = RichTable(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
        )
        for it in part:
            if figures[it]:
                table.add_column(header[it], justify="right", overflow="fold", width=widths[it])
            else:
                table.add_column(header[it], overflow="fold")
        for row in rows:
            table.add_row(*(row[it] for it in part))
        out.print(table)
        out.print()


def print_wide(header: Sequence[str], rows: Sequence[Sequence[str]], across: int) -> None:
    """The same in parts of at most `across` columns of figures, so that it fits a terminal."""
    for first in range(1, len(header), across):
        head, *body = ([row[0], *row[first : first + across]] for row in (header, *rows))
        print_rows(head, body)


def print_table(table: Table) -> None:
    rows = ([printable(cell) for cell in row] for row in table.shown())
    print_rows([printable(heading) for heading in table.columns], rows)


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
