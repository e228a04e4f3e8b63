"""A run's metrics, as CSV and as TensorBoard events."""

import csv
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from tensorboardX.event_file_writer import EventsWriter
from tensorboardX.proto.event_pb2 import Event, SessionLog
from tensorboardX.proto.summary_pb2 import Summary

from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.reading import read_table
from ai_economist_env.reading.writing import set_aside, write_csv
from ai_economist_training.learning.metrics import Metrics

CURVE_POINTS = 60
_FLUSH_SECONDS = 10


class ProgressLog:
    """Appends a row per rollout. Rows past `steps`, which a killed run left, are dropped.

    No fault of a log ends the run: it is noted once, and the table is caught up when it can be.
    """

    def __init__(self, table: Path, events: Path, names: list[str], steps: int) -> None:
        self.table, self.names, self._folder = table, names, events
        self._noted: set[Path] = set()
        self._written: tuple[int, int] | None = None  # the table's size and time, if it is whole
        self._flushed, self._events = -np.inf, None
        self.rows = [row for row in self._earlier_rows() if row["env_steps"] <= steps]
        self._write_rows()
        with self._sparing(events):
            # Not `SummaryWriter`, whose background thread would fail unseen on a full disk.
            events.mkdir(exist_ok=True)
            self._events = EventsWriter(str(events / "events"), f".{steps}")
        self._write_event(steps + 1, session_log=SessionLog(status=SessionLog.START))

    def add(self, metrics: Metrics) -> None:
        self.rows.append(metrics)
        self._write_rows()
        values = [Summary.Value(tag=name, simple_value=value) for name, value in metrics.items()]
        self._write_event(int(metrics["env_steps"]), summary=Summary(value=values))

    def close(self) -> None:
        if self._written is None:
            self._write_rows()
        with suppress(OSError):
            if self._events:
                self._events.close()

    def _earlier_rows(self) -> list[Metrics]:
        with suppress(OSError, ValueError):
            return read_progress(self.table, self.names)
        try:  # a spreadsheet saved it
            others = [name for name in self.names if name != "env_steps"]
            columns = read_table(self.table, ["env_steps"], others, blank=others)
        except (InputError, OSError):
            return []
        rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
        kept = [{k: float(v) for k, v in row.items() if not np.isnan(v)} for row in rows]
        return sorted(kept, key=lambda row: row["env_steps"])

    def _write_rows(self) -> None:
        written, self._written = self._written, None
        with self._sparing(self.table):
            if written and written == self._stamp():
                with self.table.open("a", newline="", encoding="utf-8") as file:
                    csv.writer(file).writerow(self._cells(self.rows[-1]))
            else:
                try:
                    read_progress(self.table, self.names)
                except ValueError:
                    kept = set_aside(self.table).name
                    _note(f"{self.table} was changed by another program, so it is kept as {kept}")
                write_csv(self.table, self.names, (self._cells(row) for row in self.rows))
            self._written = self._stamp()

    def _stamp(self) -> tuple[int, int] | None:
        with suppress(FileNotFoundError):
            status = self.table.stat()
            return status.st_size, status.st_mtime_ns
        return None

    def _write_event(self, step: int, **content: object) -> None:
        with self._sparing(self._folder):
            if self._events:
                self._events.write_event(Event(wall_time=time.time(), step=step, **content))
                if time.monotonic() - self._flushed > _FLUSH_SECONDS:
                    self._events.flush()
                    self._flushed = time.monotonic()

    @contextmanager
    def _sparing(self, path: Path) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if path not in self._noted:
                self._noted.add(path)
                _note(f"{path} cannot be written ({error.strerror}); training goes on")

    def _cells(self, row: Metrics) -> list[object]:
        cells = (row.get(name) for name in self.names)
        cells = (cell if cell is not None and np.isfinite(cell) else None for cell in cells)
        return [c if c is None else int(c) if c % 1 == 0 else float(f"{c:.6g}") for c in cells]


def read_progress(table: Path, names: list[str] | None = None) -> list[Metrics]:
    """The rows of a `progress.csv` as a run wrote it, without a last one that a kill cut short.

    Any other file, or one with columns beyond `names`, raises a `ValueError`.
    """
    text = table.read_text(encoding="utf-8") if table.is_file() else ""
    header, *lines = (line.split(",") for line in text.rpartition("\n")[0].split("\n"))
    if text and (header[:1] != ["env_steps"] or not set(header) <= set(names or header)):
        raise ValueError(f"{table} has other columns than a run writes")
    rows = [{n: float(c) for n, c in zip(header, line, strict=True) if c} for line in lines]
    steps = [row.get("env_steps", np.nan) for row in rows]
    if not (
        (np.diff([0, *steps]) > 0).all() and all(np.isfinite([*r.values()]).all() for r in rows)
    ):
        raise ValueError(f"{table} has other rows than a run writes")
    return rows


def _note(text: str) -> None:
    warnings.warn(text, ValidityWarning, stacklevel=4)


def mean_outcome(rows: list[Metrics], name: str) -> float:
    """The mean over the episodes that ended in these rows, or NaN if none did."""
    rows = [row for row in rows if row.get("episodes") and name in row]
    episodes = sum(row["episodes"] for row in rows)
    total = sum(row["episodes"] * row[name] for row in rows)
    return total / episodes if episodes else np.nan


def learning_curve(rows: list[Metrics]) -> dict[str, list[float]]:
    """Productivity and equality against steps, averaged down to a few points."""
    ended = [row for row in rows if row.get("episodes") and {"productivity", "equality"} <= {*row}]
    size = max(-(-len(ended) // CURVE_POINTS), 1)
    parts = [ended[first : first + size] for first in range(0, len(ended), size)]
    names = ("env_steps", "productivity", "equality")
    return {name: [round(mean_outcome(part, name), 4) for part in parts] for name in names}
