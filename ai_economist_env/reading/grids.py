"""A table of unconverted cells, whatever its format, and the search for columns in it."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ai_economist_env.core.errors import InputError

FIGURE = re.compile(r"^\W*\d[\d\W]*([eE][-+]?\d+)?$")

_UNIT = re.compile(r"[(\[]\s*(in )?(%|per ?cent|[€$£¥]|eur|euros?|usd|gbp|chf|coins?)\s*[)\]]")
_PERCENT = re.compile(r"%|[(\[]\s*(in )?per ?cent\s*[)\]]")


@dataclass(frozen=True)
class Grid:
    origin: str
    headings: list[str]
    column: Callable[[int], Any]  # the Arrow array at a position
    rows: NDArray[np.intp]  # of each record, the row that a spreadsheet shows it in
    decimal_mark: str | None  # the one to assume when no cell shows it
    typed: bool = False  # its columns have types; otherwise all are text
    textual: Sequence[int] = ()  # if it is typed, the positions of its columns of text


@dataclass(frozen=True)
class Wanted:
    required: Sequence[str]
    optional: Sequence[str]
    aliases: Mapping[str, Sequence[str]]
    chosen: Mapping[str, str] = field(default_factory=dict)  # the user's headings, by name

    def find(self, headings: Sequence[str]) -> dict[str, list[int]]:
        """For each wanted column that `headings` has, its positions.

        A chosen heading beats the column's own name, and that beats its aliases.
        """
        keys = [key_of(heading) for heading in headings]
        found = {
            name: positions
            for name, mine in self.chosen.items()
            if (
                positions := [i for i, heading in enumerate(headings) if heading.strip() == mine]
                or [i for i, key in enumerate(keys) if key and key == key_of(mine)]
            )
        }
        taken = {i for positions in found.values() for i in positions}
        for name in (*self.required, *self.optional):
            for spellings in ({key_of(name)}, set(map(key_of, self.aliases.get(name, ())))):
                positions = [i for i, key in enumerate(keys) if key in spellings and i not in taken]
                if positions and name not in self.chosen:
                    found.setdefault(name, positions)
        return found

    def named_in_words(self, words: Sequence[str]) -> bool:
        """Whether a line that was split at its spaces is the header, rather than a title."""
        found = self.find(words)
        return len(found) > 1 and found.keys() >= set(self.required)

    def require(self, headings: Sequence[str], origin: str) -> None:
        """Refuse a header that lacks a required or a chosen column."""
        found = self.find(headings)
        for name in (*self.chosen, *self.required):
            if name not in found:
                sought = self.chosen.get(name, name)
                fix = "did you mean {!r}?" if name in self.chosen else "rename {!r} if that is it"
                hint = "".join(f"; {fix.format(h)}" for h in get_close_matches(sought, headings, 1))
                raise InputError(
                    f"{origin}: no column '{sought}' in the header {headings!r:.200}{hint}"
                )


def key_of(heading: str) -> str:
    """What is left of a heading without its case, punctuation, spaces and unit."""
    return re.sub(r"[\W_]+", "", _UNIT.sub("", unicodedata.normalize("NFKC", heading).casefold()))


def says_percent(heading: str) -> bool:
    return bool(_PERCENT.search(heading.lower()))
