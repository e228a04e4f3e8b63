"""Reads a sheet of an Excel or OpenDocument workbook, as if it had been saved as CSV."""

import csv
import io
import re
import warnings
import zipfile
from contextlib import closing
from typing import Any

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.choices import Choices
from ai_economist_env.reading.delimited import read_delimited
from ai_economist_env.reading.grids import Grid, Wanted
from ai_economist_env.reading.spelling import as_cell
from ai_economist_env.reading.typed_files import parsing

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_FORMATTED_ROWS = 200  # whose number formats are read; the rest follow the last of them
_LITERAL = re.compile(r'"[^"]*"|\\.')


def read_workbook(content: bytes, wanted: Wanted, choices: Choices) -> Grid:
    """The chosen sheet, or else the only one that has the wanted columns."""
    import pandas as pd

    origin = str(choices.path)
    with parsing(origin, "workbook"):
        book = pd.ExcelFile(io.BytesIO(content), engine="calamine")
    with book:
        chosen = choices.take(book.sheet_names)
        texts, refusals = {}, []
        for name in book.sheet_names if chosen is None else [chosen]:
            with parsing(origin, "workbook"):
                rows = book.parse(name, header=None, dtype=object, na_filter=False).to_numpy()
                if rows.size:
                    texts[name] = _as_csv(rows.tolist(), _percent_cells(content, name))
    grids = {}
    for name, text in texts.items():
        try:
            where = f"{origin}, sheet {name!r}" if len(book.sheet_names) > 1 else origin
            grids[name] = read_delimited(text, where, wanted)
        except InputError as refusal:
            refusals.append((len(text), refusal))
    if not grids:
        empty = InputError(f"{origin}: empty; it needs the columns {', '.join(wanted.required)}")
        raise max(refusals, key=lambda pair: pair[0], default=(0, empty))[1]
    return grids[choices.one_of(list(grids), "sheets with such a table")]


def _percent_cells(content: bytes, sheet: str) -> list[set[int]]:
    """For the first rows of an .xlsx sheet, the columns that show 0.1 as 10%. pandas drops this."""
    stream = io.BytesIO(content)
    if (
        not zipfile.is_zipfile(stream)
        or "xl/workbook.xml" not in zipfile.ZipFile(stream).namelist()
    ):
        return []
    import openpyxl

    with (
        warnings.catch_warnings(action="ignore"),  # of styles and extensions that it would not keep
        closing(openpyxl.load_workbook(stream, read_only=True)) as book,
    ):
        book[sheet].reset_dimensions()
        return [
            {i for i, cell in enumerate(row) if "%" in _LITERAL.sub("", cell.number_format or "")}
            for row in book[sheet].iter_rows(max_row=_FORMATTED_ROWS)
        ]


def _as_csv(rows: list[list[Any]], percent: list[set[int]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for number, row in enumerate(rows):
        shown = percent[min(number, len(percent) - 1)] if percent else ()
        # The empty cell gives even a single column its comma.
        writer.writerow([*(as_cell(cell, i in shown) for i, cell in enumerate(row)), ""])
    return text.getvalue()
