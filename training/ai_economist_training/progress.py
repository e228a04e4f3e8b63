"""A run's metrics, as CSV and as TensorBoard events."""

import csv
import io
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from tensorboardX.event_file_writer import EventsWriter
from tensorboardX.proto.event_pb2 import Event, SessionLog
from tensorboardX.proto.summary_pb2 import Summary

from ai_economist_env.writing import write_csv
from ai_economist_training.metrics import Metrics

CURVE_POINTS = 60
_FLUSH_SECONDS = 10


class ProgressLog:
    """Appends a row per rollout. Rows past `steps`, which a killed run left, are dropped."""

    def __init__(self, table: Path, events: Path, names: list[str], steps: int) -> None:
        self.table, self.names = table, names
        self.rows = [row for row in read_progress(table) if row["env_steps"] <= steps]
        write_csv(table, names, (self._cells(row) for row in self.rows))
        # Not `SummaryWriter`, whose background thread would fail unseen on a full disk.
        events.mkdir(exist_ok=True)
        self._events = EventsWriter(str(events / "events"), f".{steps}")
        self._write(steps + 1, session_log=SessionLog(status=SessionLog.START))
        self._flushed = -np.inf

    def add(self, metrics: Metrics) -> None:
        self.rows.append(metrics)
        with self.table.open("a", newline="", encoding="utf-8") as file:
            csv.writer(file).writerow(self._cells(metrics))
        values = [Summary.Value(tag=name, simple_value=value) for name, value in metrics.items()]
        self._write(int(metrics["env_steps"]), summary=Summary(value=values))
        if time.monotonic() - self._flushed > _FLUSH_SECONDS:
            self._events.flush()
            self._flushed = time.monotonic()

    def close(self) -> None:
        with suppress(OSError):  # it would hide the error that is ending the run
            self._events.close()

    def _write(self, step: int, **content: object) -> None:
        self._events.write_event(Event(wall_time=time.time(), step=step, **content))

    def _cells(self, row: Metrics) -> list[object]:
        cells = (row.get(name) for name in self.names)
        return [c if c is None else int(c) if c % 1 == 0 else float(f"{c:.6g}") for c in cells]


def read_progress(table: Path) -> list[Metrics]:
    """The rows of a `progress.csv`, without a last one that a kill cut short."""
    text = table.read_text(encoding="utf-8") if table.is_file() else ""
    rows = csv.DictReader(io.StringIO(text[: text.rfind("\n") + 1]))
    return [{name: float(cell) for name, cell in row.items() if cell} for row in rows]


def mean_outcome(rows: list[Metrics], name: str) -> float:
    """The mean over the episodes that ended in these rows, or NaN if none did."""
    episodes = sum(row["episodes"] for row in rows)
    total = sum(row["episodes"] * row[name] for row in rows if row["episodes"])
    return total / episodes if episodes else np.nan


def learning_curve(rows: list[Metrics]) -> dict[str, list[float]]:
    """Productivity and equality against steps, averaged down to a few points."""
    ended = [row for row in rows if row["episodes"]]
    size = max(-(-len(ended) // CURVE_POINTS), 1)
    parts = [ended[first : first + size] for first in range(0, len(ended), size)]
    names = ("env_steps", "productivity", "equality")
    return {name: [round(mean_outcome(part, name), 4) for part in parts] for name in names}
