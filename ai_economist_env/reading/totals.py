"""Finds the rows of a table that sum up the others, which would count as records."""

import warnings
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.reading.grids import Grid, key_of

_SUMS = (
    r"(grand|sub|overall|weighted|column)?[ _-]?(totals?|totaal|totale|totaux|sum)|sous-total"
    r"|(zwischen|gesamt)?summe|(ins)?gesamt"
)
_OTHERS = r"(weighted )?(mean|average)|all|overall|ensemble"
_LABEL = rf"^\W*({_SUMS}|{_OTHERS})([^\pL]|$)|[^\pL](sub)?totals?\W*$"
_PLAIN = {"total", "totals", "grandtotal", "subtotal", "totaal", "sum", "summe", "gesamt"}
_LAST = {*_PLAIN, "mean", "average"}
_ROUNDING = 0.005
_CHECKED = 20  # subtotals


def labelled_rows(grid: Grid) -> list[tuple[NDArray[np.intp], list[str]]]:
    """For each column, the records with a label such as "Total", and their labels.

    A label that is plainly a total's, and that no other record has, is refused here.
    """
    found = []
    for column in _worded(grid):
        flags = pc.match_substring_regex(column, _LABEL, ignore_case=True).fill_null(False)
        records = np.flatnonzero(flags.to_numpy(zero_copy_only=False))
        if not 0 < records.size <= (grid.rows.size + 1) // 2:
            continue
        labels = column.take(records).to_pylist()
        for label in dict.fromkeys(labels[:100] + labels[-1:]):
            record = records[labels.index(label)]
            words = _LAST if record == grid.rows.size - 1 else _PLAIN
            if key_of(label.partition("(")[0]) in words and labels.count(label) == 1:
                raise _refusal(grid, record)
        found.append((records, labels))
    return found


def check_sums(
    grid: Grid,
    labelled: list[tuple[NDArray[np.intp], list[str]]],
    columns: Mapping[str, NDArray[Any]],
) -> None:
    """Refuse labelled rows whose figures are sums. Warn of a lone one whose figures are not."""
    numbers = [np.nan_to_num(values) for values in columns.values() if values.dtype == np.float64]
    for records, labels in labelled:
        for sums in _layouts(records, grid.rows.size):
            # The label may be a category's, so each of its rows must be a sum.
            if any(all(_sums(values, *each) for each in sums) for values in numbers):
                raise _refusal(grid, sums[0][0])
        if records.size == 1:
            warnings.warn(
                f"{grid.origin}: row {grid.rows[records[0]]}, labelled {labels[0]!r:.40}, is read "
                "as a record like the others; remove it if it sums them up",
                ValidityWarning,
                stacklevel=3,
            )


def _layouts(records: NDArray[np.intp], count: int) -> list[list[tuple[int, NDArray[np.intp]]]]:
    """Which records each would sum up: as a grand total, or below or above its own block."""
    others = np.setdiff1d(np.arange(count), records)
    edges = [-1, *records[:_CHECKED].tolist(), [*records[_CHECKED:], count][0]]
    blocks = [np.arange(start + 1, end) for start, end in pairwise(edges)]
    layouts = [
        [(edges[1], others)],
        [(int(records[-1]), others)],
        [pair for pair in zip(edges[1:-1], blocks[:-1], strict=True) if pair[1].size],
        [pair for pair in zip(edges[1:-1], blocks[1:], strict=True) if pair[1].size],
    ]
    return [
        sums
        for place, sums in enumerate(layouts)
        if any(block.size > 1 for _, block in sums) and (place < 2 or len(sums) >= len(edges) - 3)
    ]


def _worded(grid: Grid) -> Iterator[Any]:
    for position in grid.textual if grid.typed else range(len(grid.headings)):
        column = grid.column(position).cast("string")
        texts = [chunk.buffers()[2] or b"" for chunk in getattr(column, "chunks", [column])]
        # Quick, since letters come after digits and their marks.
        if any(np.frombuffer(text, np.uint8).max(initial=0) >= ord("A") for text in texts):
            yield column


def _sums(values: NDArray[np.float64], record: int, block: NDArray[np.intp]) -> bool:
    return bool(values[record] and abs(values[block].sum() / values[record] - 1) <= _ROUNDING)


def _refusal(grid: Grid, record: int) -> InputError:
    return InputError(
        f"{grid.origin}: row {grid.rows[record]} sums up the others, by its label; remove it"
    )
