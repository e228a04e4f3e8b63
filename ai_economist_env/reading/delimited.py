"""Finds the header and the delimiter of a table in text, and splits it into columns."""

import csv
import io
import re
from contextlib import suppress
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.grids import FIGURE, Grid, Wanted

MAX_TITLE_ROWS = 50

_DELIMITERS = "\t;,| "


class _Header(NamedTuple):
    row: int  # counted from 1; 0 for a bare list of numbers
    delimiter: str
    headings: list[str]


def read_delimited(text: str, origin: str, wanted: Wanted) -> Grid:
    lines = text.split("\n", MAX_TITLE_ROWS)
    header = _find_header(lines[:MAX_TITLE_ROWS], origin, wanted)
    wanted.require(header.headings, origin)
    body = text[sum(len(line) + 1 for line in lines[: header.row]) :]
    if len(header.headings) == 1:
        # Only a program that separates with commas puts quotes around 1,234.
        quoted = re.search(r'^"[^"\n]*,', body, re.MULTILINE)
        header = header._replace(delimiter="," if quoted else ";")
    cells = [pc.utf8_trim_whitespace(column) for column in _split(body, header, origin)]
    filled = reduce(pc.or_, (pc.not_equal(column, "") for column in cells))
    records = np.flatnonzero(filled.to_numpy(zero_copy_only=False))
    if records.size < len(filled):
        cells = [column.filter(filled) for column in cells]
    mark = "." if header.delimiter == "," else None
    return Grid(origin, header.headings, cells.__getitem__, header.row + 1 + records, mark)


def _find_header(lines: list[str], origin: str, wanted: Wanted) -> _Header:
    """The line above the figures that names the most wanted columns, split as suits it best."""

    def merit(header: _Header) -> tuple[int, int]:
        # Any title can be split at its spaces, so that counts only where it finds every column.
        found = wanted.find(header.headings)
        if header.delimiter == " ":
            return (len(found) if wanted.named_in_words(header.headings) else -1), 0
        return len(found), len(header.headings)

    def complete(header: _Header) -> bool:
        return wanted.find(header.headings).keys() >= set(wanted.required)

    def heads(upper: _Header, lower: _Header) -> bool:
        """Whether `lower` is a record under `upper`, even if its words are names of columns."""
        filled = [sum(map(bool, header.headings)) for header in (upper, lower)]
        return complete(upper) and (filled[0] >= min(filled[1], 3) or not complete(lower))

    candidates: list[_Header] = []
    for row, line in enumerate(lines, start=1):
        if not line.strip(_DELIMITERS):
            continue
        try:
            splits = [
                next(csv.reader([line], delimiter=d, skipinitialspace=True)) for d in _DELIMITERS
            ]
        except csv.Error:
            raise InputError(f"{origin}: row {row} is too long to be a table's") from None
        header = max(
            (_Header(row, *way) for way in zip(_DELIMITERS, splits, strict=True)), key=merit
        )
        figures = any(map(FIGURE.match, header.headings))
        if figures and any(merit(above)[0] and heads(above, header) for above in candidates):
            break
        candidates.append(header)
    if not candidates:
        raise InputError(f"{origin}: empty; it needs the columns {', '.join(wanted.required)}")
    if any(merit(header)[0] for header in candidates):
        return max(reversed(candidates), key=merit)
    if len(wanted.required) == 1 and FIGURE.match(lines[candidates[0].row - 1]):
        if any("," in line and line[0] != '"' for line in lines):
            raise InputError(f"{origin}: add a header, such as '{wanted.required[0]}'")
        return _Header(0, ";", [wanted.required[0]])
    worded = [header for header in candidates if not any(map(FIGURE.match, header.headings))]
    return max(worded or candidates, key=merit)


def _split(body: str, header: _Header, origin: str) -> list[Any]:
    """A column of text for each heading, with a cell for every row, even an empty one."""
    names = [str(i) for i in range(len(header.headings))]
    if header.delimiter != " " and f'{header.delimiter} "' not in body:
        with suppress(pa.ArrowInvalid):
            table = pyarrow.csv.read_csv(
                pa.BufferReader(body.encode()),
                pyarrow.csv.ReadOptions(column_names=names),
                pyarrow.csv.ParseOptions(delimiter=header.delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
            # Arrow is faster, but takes no ragged rows and lets a stray quote swallow lines.
            if table.num_rows == body.count("\n") + (not body.endswith("\n")):
                return list(table.columns)
    return _split_ragged(body, header, origin)


def _split_ragged(body: str, header: _Header, origin: str) -> list[Any]:
    width = len(header.headings)
    cells: list[str] = []
    row = header.row
    reader = csv.reader(
        io.StringIO(body), delimiter=header.delimiter, skipinitialspace=True, strict=True
    )
    try:
        for row, record in enumerate(reader, start=header.row + 1):
            if "".join(record[width:]).strip():
                raise InputError(
                    f"{origin}: row {row} has {len(record)} cells but the header has {width}; "
                    f"put quotes around a value that holds {header.delimiter!r}"
                )
            cells += record[:width] + [""] * (width - len(record))
    except csv.Error:
        raise InputError(f"{origin}: row {row + 1}: a quotation mark is out of place") from None
    return [pa.array(cells[i::width], pa.string()) for i in range(width)]
