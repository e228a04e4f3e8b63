"""Finds a table's header and delimiter, and splits it into columns of unconverted cells."""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from ai_economist_env.errors import InputError
from ai_economist_env.reading.text import decode

MAX_TITLE_ROWS = 50

_DELIMITERS = "\t;,| "
_TOTALS = {"total", "totals", "grandtotal", "totaal", "sum", "summe", "gesamt", "mean", "average"}
_UNIT = re.compile(r"[(\[]\s*(in )?(%|per ?cent|[€$£¥]|eur|euros?|usd|gbp|chf|coins?)\s*[)\]]")
_PERCENT = re.compile(r"%|[(\[]\s*(in )?per ?cent\s*[)\]]")
_FIGURE = re.compile(r"^\W*\d[\d\W]*([eE][-+]?\d+)?$")


class Wanted(NamedTuple):
    required: Sequence[str]
    optional: Sequence[str]
    aliases: Mapping[str, Sequence[str]]

    def find(self, headings: Sequence[str]) -> dict[str, list[int]]:
        """For each wanted column that `headings` has, its positions. Its own name beats aliases."""
        keys = [_key(heading) for heading in headings]
        found: dict[str, list[int]] = {}
        for name in (*self.required, *self.optional):
            for spellings in ({_key(name)}, set(map(_key, self.aliases.get(name, ())))):
                if positions := [i for i, key in enumerate(keys) if key in spellings]:
                    found.setdefault(name, positions)
        return found


@dataclass(frozen=True)
class Sheet:
    origin: str
    columns: dict[str, Any]  # Arrow arrays
    rows: NDArray[np.intp]
    percent: frozenset[str]  # columns whose heading says "%"
    decimal_mark: str | None  # the one to assume when no cell shows it

    def complaint(self, index: int, name: str, problem: str) -> InputError:
        return InputError(f"{self.origin}: row {self.rows[index]}: {name}: {problem}")


class _Header(NamedTuple):
    row: int  # counted from 1; 0 for a bare list of numbers
    delimiter: str
    headings: list[str]


def read_sheet(content: bytes, origin: str, wanted: Wanted) -> Sheet:
    """The wanted columns of a Parquet or delimited file."""
    if content.startswith(b"PAR1"):
        sheet = _read_parquet(content, origin, wanted)
    else:
        sheet = _read_delimited(decode(content, origin), origin, wanted)
    if not sheet.rows.size:
        raise InputError(f"{origin}: there are no rows below the header")
    return sheet


def _key(heading: str) -> str:
    """What is left of a heading without its case, punctuation, spaces and unit."""
    return re.sub(r"[\W_]+", "", _UNIT.sub("", unicodedata.normalize("NFKC", heading).casefold()))


def _positions(headings: Sequence[str], origin: str, wanted: Wanted) -> dict[str, int]:
    found = wanted.find(headings)
    for name in wanted.required:
        if name not in found:
            nearest = get_close_matches(name, headings, n=1)
            hint = f"; rename {nearest[0]!r} if that is it" if nearest else ""
            raise InputError(f"{origin}: no column '{name}' in the header {headings!r:.200}{hint}")
    for name, positions in found.items():
        if len(positions) > 1:
            raise InputError(f"{origin}: {len(positions)} columns could be '{name}'; keep one")
    return {name: positions[0] for name, positions in found.items()}


def _in_percent(headings: Sequence[str], positions: Mapping[str, int]) -> frozenset[str]:
    return frozenset(name for name, i in positions.items() if _PERCENT.search(headings[i].lower()))


def _read_parquet(content: bytes, origin: str, wanted: Wanted) -> Sheet:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        headings = file.schema_arrow.names
        positions = _positions(headings, origin, wanted)
        table = file.read([headings[i] for i in positions.values()])
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{origin}: damaged Parquet: {str(error).splitlines()[0]}") from None
    columns = {name: table[headings[i]] for name, i in positions.items()}
    rows = np.arange(1, table.num_rows + 1)
    return Sheet(origin, columns, rows, _in_percent(headings, positions), ".")


def _read_delimited(text: str, origin: str, wanted: Wanted) -> Sheet:
    lines = text.split("\n", MAX_TITLE_ROWS)
    header = _find_header(lines[:MAX_TITLE_ROWS], origin, wanted)
    positions = _positions(header.headings, origin, wanted)
    body = text[sum(len(line) + 1 for line in lines[: header.row]) :]
    if len(header.headings) == 1:
        # Only a program that separates with commas puts quotes around 1,234.
        quoted = re.search(r'^"[^"\n]*,', body, re.MULTILINE)
        header = header._replace(delimiter="," if quoted else ";")
    cells = [pc.utf8_trim_whitespace(column) for column in _split(body, header, origin)]
    filled = reduce(pc.or_, (pc.not_equal(column, "") for column in cells))
    records = np.flatnonzero(filled.to_numpy(zero_copy_only=False))
    if records.size and any(_is_total(column, int(records[-1])) for column in cells):
        row = header.row + 1 + records[-1]
        raise InputError(f"{origin}: row {row} sums up the others, by its label; remove it")
    return Sheet(
        origin,
        {name: cells[i].filter(filled) for name, i in positions.items()},
        header.row + 1 + records,
        _in_percent(header.headings, positions),
        "." if header.delimiter == "," else None,
    )


def _is_total(column: Any, last: int) -> bool:
    """Whether the last record has a label such as "Total", which no record before it has."""
    label = column[last].as_py()
    return _key(label) in _TOTALS and pc.index(column, label).as_py() == last


def _find_header(lines: list[str], origin: str, wanted: Wanted) -> _Header:
    """The line above the figures that names the most wanted columns, split as suits it best."""

    def merit(header: _Header) -> tuple[int, int]:
        # Any title can be split at its spaces, so that counts only where it finds every column.
        found = wanted.find(header.headings)
        if header.delimiter == " ":
            named = len(found) > 1 and found.keys() >= set(wanted.required)
            return (len(found) if named else -1), 0
        return len(found), len(header.headings)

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
        figures = not merit(header)[0] and any(map(_FIGURE.match, header.headings))
        if figures and any(merit(earlier)[0] for earlier in candidates):
            break
        candidates.append(header)
    if not candidates:
        raise InputError(f"{origin}: empty; it needs the columns {', '.join(wanted.required)}")
    if any(merit(header)[0] for header in candidates):
        return max(reversed(candidates), key=merit)
    if len(wanted.required) == 1 and _FIGURE.match(lines[candidates[0].row - 1]):
        if any("," in line and line[0] != '"' for line in lines):
            raise InputError(f"{origin}: add a header, such as '{wanted.required[0]}'")
        return _Header(0, ";", [wanted.required[0]])
    worded = [header for header in candidates if not any(map(_FIGURE.match, header.headings))]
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
