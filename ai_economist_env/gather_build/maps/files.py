"""Reads a map file: one row a line, Foundation's rows that end in `;`, or a spreadsheet's cells."""

import csv
import re
import warnings
from itertools import takewhile
from os import PathLike

from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.reading import read_text

_LETTER_OF_WORDS = re.compile(r"[^\W\d_wsa]", re.IGNORECASE)
_EMPTY_ROW = re.compile(r'(?:(?:"")?(?:[,\t] ?|;))+(?:"")?|(?:; )+')


def read_map(path: str | PathLike[str]) -> list[str]:
    """The file's rows, which are yet to be checked."""
    all_lines = read_text(path).rstrip("\n").split("\n")
    start = _first_row(all_lines, path)
    lines = [line for line in all_lines[start:] if line and not _is_comment(line)]
    for delimiter in ",\t;":
        if rows := _spreadsheet_rows(lines, delimiter):
            if not any("." in line for line in lines):
                _doubt_margin(rows, path)
            return rows
    if any(";" in line for line in lines):
        return [row for line in lines for row in _foundation_rows(line)]
    if any("." in line for line in lines):  # dots are the land, so spaces are only layout
        return ["".join(line.split()) for line in lines if line.strip()]
    if "" in all_lines[start:]:
        raise InputError(
            f"{path}: line {all_lines.index('', start) + 1} is empty, or a row of land that lost "
            "its spaces; remove it, or write . for land"
        )
    return lines


def _first_row(lines: list[str], path: str | PathLike[str]) -> int:
    """Below the title. A sheet's empty rows go with a title, and without one they are land."""
    above = list(takewhile(lambda line: _is_preamble(line) or _EMPTY_ROW.fullmatch(line), lines))
    if not any(_is_title(line) and not _is_comment(line) for line in above):
        return len(list(takewhile(_is_preamble, lines)))
    below = list(takewhile(lambda line: not _is_title(line), reversed(above)))
    if any(map(_EMPTY_ROW.fullmatch, below)) and not any("." in x for x in lines[len(above) :]):
        warnings.warn(
            f"{path}: the map was taken to start in row {len(above) + 1}, below the title and the "
            "empty cells under it; if those are land, write . in them",
            ValidityWarning,
            stacklevel=3,
        )
    return len(above)


def _is_preamble(line: str) -> bool:
    return not line or _is_comment(line) or _is_title(line)


def _is_comment(line: str) -> bool:
    """A row that starts with a wall drawn as # is no comment, and gets its error."""
    return line.lstrip().startswith("#") and not re.fullmatch(r"#[#.WS@]+", line.strip())


def _is_title(line: str) -> bool:
    """Mostly other letters than a map's. A row with a slip in it is not, and gets its error."""
    letters = len(_LETTER_OF_WORDS.findall(line))
    return letters > 1 and 3 * letters > len(re.sub(r'[\s,;"]', "", line))


def _spreadsheet_rows(lines: list[str], delimiter: str) -> list[str] | None:
    """The rows, if `delimiter` parts every line into cells of one character at most."""
    if len(lines) < 2 or not all(
        delimiter in line.rstrip()[:-1] or not line.strip() for line in lines
    ):
        return None
    try:
        table = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)]
    except csv.Error:
        return None
    if any(len(cell) > 1 for row in table for cell in row) or max(map(len, table)) < 2:
        return None
    dotted = any("." in row for row in table)
    table = [row for row in table if any(row) or (len(row) > 1 and not dotted)]
    return ["".join(cell or "." for cell in row) for row in table]


def _doubt_margin(rows: list[str], path: str | PathLike[str]) -> None:
    """Spreadsheets also save cells that were only formatted, and those read as land."""
    if not rows[-1].strip(".") or all(row.endswith(".") for row in rows):
        warnings.warn(
            f"{path}: the empty cells at the bottom or the right were read as land, in a map of "
            f"{len(rows)} × {len(rows[0])}; write . for land to be sure",
            ValidityWarning,
            stacklevel=3,
        )


def _foundation_rows(line: str) -> list[str]:
    *rows, rest = line.split(";")
    return [*rows, rest] if rest.strip() or (rows and len(rest) == len(rows[0])) else rows
