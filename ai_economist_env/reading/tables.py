"""Named columns of a CSV, TSV, Parquet or Stata file, or of a workbook's sheet."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.reading.choices import Choices
from ai_economist_env.reading.grids import Grid, Wanted
from ai_economist_env.reading.text import MEGABYTE, read_bytes

MAX_TABLE_BYTES = 1024 * MEGABYTE


@dataclass(frozen=True, eq=False)
class Table(Mapping[str, NDArray[Any]]):
    """A mapping from the names that were asked for to arrays of float64, or of str objects.

    Args:
        origin: What errors call the file.
        columns: The arrays, by name.
        rows: Of each record, the row that a spreadsheet shows it in.
        percent: The columns written as percentages; they hold fractions here.
        headings: All that the file has, as written.
        sources: The heading of each column read.

    Example:
        >>> table = Table("people.csv", {"age": np.array([30.0])}, np.array([2]), frozenset())
        >>> table.require("age", table["age"] >= 0, "must not be negative")
    """

    origin: str
    columns: dict[str, NDArray[Any]]
    rows: NDArray[np.intp]
    percent: frozenset[str]
    headings: Sequence[str] = ()
    sources: Mapping[str, str] = field(default_factory=dict)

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
    columns: Mapping[str, str] | None = None,
) -> Table:
    """Read named columns of a CSV, TSV, Parquet or Stata file, or of a workbook's sheet.

    Rows that are empty throughout are skipped; any other row is either read or refused.

    Args:
        path: The file.
        required: Columns that it must have.
        optional: Columns to read if it has them.
        text: Columns of text. All others hold finite numbers.
        blank: Columns that may have empty cells, which become NaN or "".
        aliases: A column's other accepted headings.
        columns: The user's own heading for a name, which the file must then have.

    Returns:
        A `Table` of the columns found.

    Example:
        >>> from pathlib import Path
        >>> path = Path("people.csv")
        >>> _ = path.write_text("Age,Income\\n30,1200\\n")
        >>> read_table(path, ["income"])["income"].tolist()
        [1200.0]
    """
    from ai_economist_env.reading import cells, sheets, totals  # Arrow is slow to import

    for name in columns or ():
        if name not in (*required, *optional):
            raise InputError(unknown_name("column", name, (*required, *optional)))
    wanted, choices = Wanted(required, optional, aliases or {}, columns or {}), Choices(path)
    grid = open_grid(wanted, choices, MAX_TABLE_BYTES)
    choices.require_all_taken()
    sheet = sheets.select(grid, wanted)
    labelled = totals.labelled_rows(grid)
    values, percent = cells.convert(sheet, text, blank)
    totals.check_sums(grid, labelled, values)
    headings = tuple(heading for heading in grid.headings if heading.strip())
    return Table(grid.origin, values, grid.rows, percent, headings, sheet.sources)


def open_grid(wanted: Wanted, choices: Choices, limit: int) -> Grid:
    """The unconverted cells of a file that takes at most `limit` bytes, packed or not."""
    from ai_economist_env.reading import packing, sheets

    content = packing.unpack(read_bytes(choices.path, limit), choices.path, limit)
    return sheets.read_grid(content, wanted, choices)
