"""Named columns of a CSV, TSV or Parquet file."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ai_economist_env.errors import InputError
from ai_economist_env.reading.text import MEGABYTE, read_bytes

MAX_TABLE_BYTES = 1024 * MEGABYTE


@dataclass(frozen=True, eq=False)
class Table(Mapping[str, NDArray[Any]]):
    """A mapping from the names that were asked for to arrays of float64, or of str objects."""

    origin: str
    columns: dict[str, NDArray[Any]]
    rows: NDArray[np.intp]  # of each record, the row that a spreadsheet shows it in
    percent: frozenset[str]  # columns written as percentages; they hold fractions here

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)

    def require(self, name: str, valid: ArrayLike, rule: str) -> None:
        """Name the first row that is not `valid`: `require("age", age >= 0, "must be ≥ 0")`."""
        bad = np.flatnonzero(np.logical_not(valid))
        if bad.size:
            more = f" ({bad.size} such rows)" if bad.size > 1 else ""
            raise InputError(
                f"{self.origin}: row {self.rows[bad[0]]}: {name} {rule}, "
                f"not {self[name].item(bad[0])!r:.60}{more}"
            )


def read_table(
    path: str | PathLike[str],
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    text: Collection[str] = (),
    blank: Collection[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
) -> Table:
    """Read the `required` columns and those `optional` ones that the file has.

    Columns hold finite numbers, except those named in `text`. Only those named in `blank` may
    have empty cells, which become NaN or "". `aliases` gives a column's other accepted headings.
    Rows that are empty throughout are skipped; any other row is either read or refused.
    """
    from ai_economist_env.reading import cells, sheets  # Arrow is slow to import

    origin = str(path)
    wanted = sheets.Wanted(required, optional, aliases or {})
    sheet = sheets.read_sheet(read_bytes(path, MAX_TABLE_BYTES), origin, wanted)
    columns, percent = cells.convert(sheet, text, blank)
    return Table(origin, columns, sheet.rows, percent)
