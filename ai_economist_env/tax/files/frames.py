"""A small table of text, and the choice of one schedule among those that it holds."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import groupby

from ai_economist_env.core.errors import InputError
from ai_economist_env.tax.files.fields import Reading
from ai_economist_env.tax.files.phrases import limits_in

MAX_CELLS = 1_000_000


@dataclass(frozen=True)
class Frame:
    origin: str
    headings: list[str]
    columns: list[list[str]]
    rows: list[int]  # the number of each record, as the user sees it
    decimal_mark: str | None = "."
    record: str = "row"

    def only(self, records: Iterable[int]) -> "Frame":
        kept = list(records)
        columns = [[column[i] for i in kept] for column in self.columns]
        return replace(self, columns=columns, rows=[self.rows[i] for i in kept])

    def complaint(self, record: int, problem: str) -> InputError:
        return InputError(f"{self.origin}: {self.record} {self.rows[record]}: {problem}")


def require_small(records: int, columns: int, reading: Reading) -> None:
    if records * columns > MAX_CELLS:
        raise reading.error(f"more than the limit of {MAX_CELLS:,} cells for a table of brackets")


def without_remarks(frame: Frame, reading: Reading) -> Frame:
    """Without its rows of words alone. Those between brackets become a column of titles."""
    kept, titles, title, remarks = [], [], "first", []
    for record, cells in enumerate(zip(*frame.columns, strict=True)):
        filled = [cell for cell in cells if cell]
        ruled = all(re.fullmatch(r":?-{3,}:?|```\w*", cell) for cell in filled)  # Markdown
        if ruled or filled == [heading for heading in frame.headings if heading]:
            continue
        alone = len(filled) == 1 and re.search(r"[^\W\d_]{3}", filled[0])
        if alone and limits_in(filled[0]) is None and not re.match(r"\W*\d+ ?%", filled[0]):
            title = filled[0]
            remarks.append(record)
        else:
            kept.append(record)
            titles.append(title)
    if not kept:
        raise InputError(f"{frame.origin}: there are no brackets below the header")
    if footnotes := [record for record in remarks if record > kept[-1]]:
        text = "".join(column[footnotes[0]] for column in frame.columns)
        reading.notes.append(
            f"the text from row {frame.rows[footnotes[0]]} on ({text!r:.60}) was not read"
        )
    frame = frame.only(kept)
    if len(set(titles)) == 1:
        return frame
    return replace(frame, headings=[*frame.headings, ""], columns=[*frame.columns, titles])


def one_schedule(
    frame: Frame, limit: int, others: Sequence[int], reading: Reading
) -> tuple[Frame, set[int]]:
    """The records of the chosen schedule, and those of `others` that told the schedules apart."""
    keys: set[int] = set()
    labels = {i: _labels(frame.columns[i]) for i in others}
    records = list(range(len(frame.rows)))
    while True:
        values = {i: [labels[i][r] for r in records] for i in others if i not in keys}
        limits = [frame.columns[limit][r] for r in records]
        splitting = _splitting(limits, values)
        for position in dict.fromkeys([*splitting, *values]):
            if (chosen := reading.choices.take(dict.fromkeys(values[position]))) is not None:
                break
        else:
            if not splitting:
                return frame.only(records), keys
            position = splitting[0]
            by = f", by {frame.headings[position]!r:.40}" if frame.headings[position] else ""
            chosen = reading.choices.one_of([*dict.fromkeys(values[position])], f"schedules{by}")
        keys.add(position)
        _doubt_strays(frame, dict(zip(records, values[position], strict=True)), chosen, reading)
        records = [record for record in records if labels[position][record] == chosen]


def _labels(column: list[str]) -> list[str]:
    """Each label in its first spelling. A merged cell is saved in its first row alone."""
    spellings: dict[str, str] = {}
    labels = [""]
    for cell in column:
        plain = unicodedata.normalize("NFKC", cell).casefold().rstrip(".")
        labels.append(spellings.setdefault(plain, cell) if cell else labels[-1])
    return labels[1:]


def _doubt_strays(frame: Frame, labels: dict[int, str], chosen: str, reading: Reading) -> None:
    """A bracket that is alone under a label much like the chosen one may be the chosen one's."""
    counts = Counter(labels.values())
    for record, label in labels.items():
        alone = label != chosen and counts[label] == 1
        if alone and not label.isdecimal() and get_close_matches(label, [chosen], cutoff=0.75):
            reading.notes.append(
                f"{frame.record} {frame.rows[record]} is labelled {label!r:.40}, and was not read "
                f"as part of {chosen!r:.40}"
            )


def _splitting(limits: list[str], values: dict[int, list[str]]) -> list[int]:
    """The columns that part the records into schedules, the one with the fewest parts first."""
    commonest, repeats = Counter(limits).most_common(1)[0]
    if repeats == 1 and _in_order(limits):
        return []
    found = []
    for position, column in values.items():
        count = len(set(column))
        apart = {value for value, limit in zip(column, limits, strict=True) if limit == commonest}
        in_blocks = count == len(list(groupby(column))) and 3 * count <= 2 * len(column)
        if (repeats == 1 and count > 1 and in_blocks) or (
            len(apart) > 1 and (count <= repeats or in_blocks)
        ):
            found.append((count, position))
    return [position for _, position in sorted(found)]


def _in_order(limits: list[str]) -> bool:
    """Whether they rise or fall throughout, with either decimal mark."""
    figures = [next(filter(None, limits_in(cell) or ()), "") for cell in limits]
    for mark in ".,":
        digits = [re.sub(f"[^-0-9eE{mark}]", "", each).replace(mark, ".") for each in figures]
        with suppress(ValueError):
            values = [float(each) for each in digits if each]
            if values in (sorted(values), sorted(values, reverse=True)):
                return True
    return False
