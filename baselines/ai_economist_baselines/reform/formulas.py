"""Where a column comes from in a user's table: `e00200`, `earns*52`, `educ<12` or `1`."""

import operator
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError, unknown_name

_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "*": operator.mul,
    "/": operator.truediv,
}
_MISSING = ("", "na", "n/a", "#n/a", "nan", "null")
_NUMBER = r"-?\d{1,15}(?:\.\d+)?"
_WITH_NUMBER = re.compile(rf"(.+?)\s*(==|!=|<=|>=|<|>|\*|/)\s*({_NUMBER})")
_WITH_WORD = re.compile(r"(.+?)\s*(==|!=)\s*(.+)")


class Formula(NamedTuple):
    text: str
    heading: str | None  # None for a constant, which is the operand
    operation: str | None = None
    operand: float | str = 0.0

    @property
    def compares(self) -> bool:
        return self.operation not in (None, "*", "/")

    @property
    def reads_words(self) -> bool:
        return isinstance(self.operand, str)

    def of(self, cells: NDArray[Any]) -> Floats:
        """Its values from the heading's cells. An empty cell stays empty."""
        if self.operation is None:
            return cells
        if isinstance(self.operand, str):
            distinct, places = np.unique(cells.astype(str), return_inverse=True)
            words = np.array([word_of(cell) for cell in distinct.tolist()])
            met = _OPERATIONS[self.operation](words, word_of(self.operand))
            return np.where(np.isin(words, _MISSING), np.nan, met)[places]
        return np.where(np.isnan(cells), np.nan, _OPERATIONS[self.operation](cells, self.operand))


def word_of(cell: str) -> str:
    """A cell without what typing varies: case, width, spaces and a full stop."""
    return unicodedata.normalize("NFKC", cell).casefold().strip().rstrip(".")


def parse_formulas(
    given: Mapping[str, str | float] | None, valid: Collection[str]
) -> dict[str, Formula]:
    for name in given or {}:
        if name not in valid:
            raise InputError(f"--column NAME=HEADING: {unknown_name('name', name, valid)}")
    return {name: _parse(name, text) for name, text in (given or {}).items()}


def _parse(name: str, given: str | float) -> Formula:
    text = given.strip() if isinstance(given, str) else np.format_float_positional(given, trim="-")
    if re.fullmatch(_NUMBER, text):
        return Formula(text, None, None, float(text))
    if match := re.fullmatch(r'"([^"]+)"', text):
        return Formula(text, match[1])
    if match := _WITH_NUMBER.fullmatch(text):
        if match[2] == "/" and float(match[3]) == 0:
            raise InputError(f"--column {name}={text}: it divides by 0")
        return Formula(text, match[1].strip('"'), match[2], float(match[3]))
    if match := _WITH_WORD.fullmatch(text):
        return Formula(text, match[1].strip('"'), match[2], match[3].strip("\"'"))
    if not text:
        raise InputError(f"--column {name}=: name a heading of the table after the equals sign")
    return Formula(text, text)
