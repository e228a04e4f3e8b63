"""Turns columns of cells into numbers, a whole column at a time."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading import spelling
from ai_economist_env.reading.sheets import Sheet

_MISSING = ["", ".", "-", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None"]
_TRUTHS = {"false": "0", "true": "1", "no": "0", "yes": "1"}
_CURRENCY = "(?:[€$£¥]|EUR|USD|GBP|CHF)"
_GAP = f"[{spelling.SPACES}]*"
_TIDYING = (
    (f"^'|{_GAP}%$", ""),
    (f"{_GAP}{_CURRENCY}{_GAP}", ""),
    (r"^\((.*)\)$", r"-\1"),  # an accountant's negative
    (f"^[{spelling.MINUSES}]", "-"),
)
_FIRST_LOOK = 1000  # rows that nearly always show the decimal mark


def convert(
    sheet: Sheet, text: Collection[str], blank: Collection[str]
) -> tuple[dict[str, NDArray[Any]], frozenset[str]]:
    """The sheet's columns as arrays, and the names of those that were percentages."""
    numbers = {name: _Numbers(sheet, name) for name in sheet.columns if name not in text}
    shown = {column.mark for column in numbers.values()} - {None}
    usual_mark = shown.pop() if len(shown) == 1 else None if shown else sheet.decimal_mark
    columns = {}
    for name in sheet.columns:
        if name in numbers:
            columns[name] = numbers[name].values(usual_mark)
            empty = np.isnan(columns[name])
        else:
            columns[name] = _array(_strings(sheet, name).fill_null(""))
            empty = columns[name] == ""
        if name not in blank and empty.any():
            raise sheet.complaint(int(empty.argmax()), name, "the value is missing; fill it in")
    return columns, frozenset(name for name, column in numbers.items() if column.percent)


class _Numbers:
    """A column on its way to floats. `mark` is the decimal mark that its own cells prove."""

    def __init__(self, sheet: Sheet, name: str) -> None:
        self.sheet, self.name = sheet, name
        self.percent = name in sheet.percent
        self.mark: str | None = None
        self.floats: Any = None
        self.cells = sheet.columns[name]
        kind = self.cells.type
        if pa.types.is_integer(kind) or pa.types.is_floating(kind):
            self.floats = self.cells.cast(pa.float64(), safe=False)
            return
        self.cells = _strings(sheet, name)
        self.cells = pc.if_else(pc.is_in(self.cells, pa.array(_MISSING)), None, self.cells)
        if not self._read_plain():
            self._tidy()
            self._find_mark()

    def values(self, usual_mark: str | None) -> NDArray[np.float64]:
        """The numbers, NaN where missing. `usual_mark` decides if no cell of this column does."""
        if self.floats is None:
            self._parse(self.mark or usual_mark)
        elif self.percent:
            self.floats = pc.divide(self.floats, 100.0)
        self._refuse(pc.is_inf(self.floats), "is not a finite number")
        return np.array(_array(self.floats), dtype=np.float64)

    def _read_plain(self) -> bool:
        """The quick way, for numbers as programs write them."""
        try:
            self.cells[:_FIRST_LOOK].cast(pa.float64())
            floats = self.cells.cast(pa.float64())
        except pa.ArrowInvalid:
            return False
        if _any(_only_with(".", self.cells[:_FIRST_LOOK])):
            self.mark = "."
        elif _any(pc.match_substring(self.cells, ".")):
            return False
        self.floats = floats
        return True

    def _tidy(self) -> None:
        words = pc.index_in(pc.utf8_lower(self.cells), pa.array(_TRUTHS))
        if words.null_count == self.cells.null_count:
            self.cells = pa.array(_TRUTHS.values()).take(words)
        signed = pc.ends_with(self.cells, "%")
        if _any(signed) and not self.percent:
            bare = pc.and_not(pc.match_substring_regex(self.cells, "[1-9]"), signed)
            self._refuse(bare, "has no percent sign, though others in its column do; add it")
            self.percent = True
        if _any(pc.match_substring_regex(self.cells, "[^-0-9.,]")):
            for pattern, replacement in _TIDYING:
                self.cells = pc.replace_substring_regex(self.cells, pattern, replacement)

    def _find_mark(self) -> None:
        point, comma = (pc.match_substring_regex(self.cells, spelling.NUMBER[m]) for m in ".,")
        self._refuse(pc.invert(pc.or_(point, comma)), "is not a number")
        only = {".": pc.and_not(point, comma), ",": pc.and_not(comma, point)}
        counts = {mark: pc.sum(cells).as_py() or 0 for mark, cells in only.items()}
        if any(counts.values()):
            self.mark = max(counts, key=counts.__getitem__)
            self._refuse(
                only[spelling.OTHER_MARK[self.mark]],
                f"does not fit its column, whose decimal mark is '{self.mark}'",
            )

    def _parse(self, mark: str | None) -> None:
        if mark is None:
            unsure = pc.index(pc.match_substring_regex(self.cells, "[.,]"), True).as_py()
            if unsure >= 0:
                problem = spelling.ambiguity(self.cells[unsure].as_py())
                raise self.sheet.complaint(unsure, self.name, problem)
            mark = "."
        groupers = f"[{spelling.OTHER_MARK[mark]}{spelling.GROUPERS}]"
        digits = pc.replace_substring(
            pc.replace_substring_regex(self.cells, groupers, ""), mark, "."
        )
        self.floats = digits.cast(pa.float64())
        if self.percent and _any(pc.match_substring(digits, "e", ignore_case=True)):
            self.floats = pc.divide(self.floats, 100.0)
        elif self.percent:  # shifted as text, 1.1% is exactly the float 0.011
            self.floats = pc.binary_join_element_wise(digits, "e-2", "").cast(pa.float64())

    def _refuse(self, bad: Any, problem: str) -> None:
        index = pc.index(bad, True).as_py()
        if index >= 0:
            cell = self.sheet.columns[self.name][index].as_py()
            raise self.sheet.complaint(index, self.name, f"{cell!r:.60} {problem}")


def _strings(sheet: Sheet, name: str) -> Any:
    try:
        return sheet.columns[name].cast(pa.string())
    except pa.ArrowException:
        kind = sheet.columns[name].type
        raise InputError(f"{sheet.origin}: {name} holds {kind}, not numbers or text") from None


def _only_with(mark: str, cells: Any) -> Any:
    return pc.and_not(
        pc.match_substring_regex(cells, spelling.NUMBER[mark]),
        pc.match_substring_regex(cells, spelling.NUMBER[spelling.OTHER_MARK[mark]]),
    )


def _any(flags: Any) -> bool:
    return bool(pc.any(flags).as_py())


def _array(column: Any) -> NDArray[Any]:
    return np.asarray(column.to_numpy(zero_copy_only=False))
