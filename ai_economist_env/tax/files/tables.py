"""Reads a table of brackets: one schedule, one of several, or a timetable."""

import re
from typing import Any

from ai_economist_env.reading.grids import FIGURE
from ai_economist_env.reading.spelling import as_cell
from ai_economist_env.reading.tables import open_grid
from ai_economist_env.reading.text import MEGABYTE
from ai_economist_env.tax.files.brackets import to_cutoffs
from ai_economist_env.tax.files.columns import Columns, is_counter, pick_columns
from ai_economist_env.tax.files.fields import Reading
from ai_economist_env.tax.files.figures import Figures, read_figures
from ai_economist_env.tax.files.frames import Frame, one_schedule, require_small, without_remarks
from ai_economist_env.tax.files.headings import BracketHeadings, words_of
from ai_economist_env.tax.files.phrases import currency_in

MAX_BYTES = 64 * MEGABYTE

_MULTIPLES = {"thousand", "thousands", "000", "k", "lakh", "lakhs", "million", "millions", "cents"}
_DATING = {"year", "date", "updated", "id"}


def read_table_file(reading: Reading) -> dict[str, Any]:
    grid = open_grid(BracketHeadings(), reading.choices, MAX_BYTES)
    require_small(grid.rows.size, len(grid.headings), reading)
    columns = [
        [as_cell(cell) for cell in grid.column(i).to_pylist()] for i in range(len(grid.headings))
    ]
    frame = Frame(grid.origin, grid.headings, columns, grid.rows.tolist(), grid.decimal_mark)
    return read_frame(without_remarks(frame, reading), reading)


def read_frame(frame: Frame, reading: Reading) -> dict[str, Any]:
    """The keys of a schedule file."""
    columns = pick_columns(frame, reading)
    limit = columns.limits.get("lower", next(iter(columns.limits.values())))
    others = [i for i in range(len(frame.headings)) if i not in columns.used]
    period = columns.named.get("period")
    if period is not None and not _counts_periods(frame, period, limit):
        others, period = [*others, period], None
    labels = [*others, *(i for name, i in columns.named.items() if name == "currency")]
    frame, keys = one_schedule(frame, limit, labels, reading)
    if columns.rivals:  # side by side, a shorter schedule leaves its last rows empty
        frame = frame.only([i for i, x in enumerate(frame.columns[columns.rate]) if x] or [0])

    figures = read_figures(frame, columns, reading)
    if period is None:
        fields = _schedule(frame, figures, reading)
    else:
        fields = _timetable(frame, frame.columns[period], figures, reading)
    _note_the_rest(frame, columns, [i for i in others if i not in keys], reading)
    return fields | figures.scalars


def _schedule(frame: Frame, figures: Figures, reading: Reading) -> dict[str, Any]:
    cutoffs, records = to_cutoffs(frame, figures.lower, figures.upper, reading)
    return {"cutoffs": cutoffs, "rates": [0.0 if i is None else figures.rates[i] for i in records]}


def _counts_periods(frame: Frame, period: int, limit: int) -> bool:
    labels, limits = set(frame.columns[period]), frame.columns[limit]
    counted = any(labels == {str(i + first) for i in range(len(labels))} for first in (0, 1))
    return counted and len(labels) > 1 and len(set(limits)) < len(limits)


def _timetable(
    frame: Frame, periods: list[str], figures: Figures, reading: Reading
) -> dict[str, Any]:
    groups: dict[int, list[int]] = {}
    for record, period in enumerate(periods):
        groups.setdefault(int(period), []).append(record)
    rows: list[dict[str, Any]] = []
    for _, records in sorted(groups.items()):
        rates = [figures.rates[i] for i in records]
        part = Figures(figures.lower[records], figures.upper[records], rates, {})
        rows.append(_schedule(frame.only(records), part, reading))
        if rows[-1]["cutoffs"] != rows[0]["cutoffs"]:
            raise frame.complaint(
                records[0], "every period needs a row for each of the same cutoffs"
            )
    return {"cutoffs": rows[0]["cutoffs"], "rates": [row["rates"] for row in rows]}


def _note_the_rest(frame: Frame, columns: Columns, unread: list[int], reading: Reading) -> None:
    """The currency, a unit in a heading, and the figures that were passed over."""
    for position in columns.limits.values():
        heading = frame.headings[position]
        signs = map(currency_in, [heading, *frame.columns[position]])
        if sign := next(filter(None, signs), None):
            reading.source.setdefault("currency", sign)
        if _MULTIPLES & set(words_of(heading)):
            reading.notes.append(
                f"the limits under {heading!r:.40} were read as written, not multiplied: give the "
                "mean income in the same unit"
            )
    if "currency" in columns.named and (name := frame.columns[columns.named["currency"]][0]):
        reading.source["currency"] = name
    names = [
        frame.headings[i]
        for i in unread
        if frame.headings[i]
        and any(FIGURE.match(cell) and re.search("[1-9]", cell) for cell in frame.columns[i])
        and not is_counter(frame.columns[i])
        and not _DATING & set(words_of(frame.headings[i]))
    ]
    reading.note_unread("column" if frame.record == "row" else "key", names)
