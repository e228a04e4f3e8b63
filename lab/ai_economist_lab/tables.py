"""A table of text, numbers and estimates, for people and as CSV."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from ai_economist_env.reading.writing import write_csv
from ai_economist_lab.estimates import Estimate, format_number


@dataclass(frozen=True)
class Table:
    """Rows of text, numbers and `Estimate` objects.

    Attributes:
        name: Of its CSV file, without the suffix.
        caption: What it shows.
        columns: Each heading with the format of its numbers, such as `.1%`, or "" for text.
        rows: A cell for each column. None and NaN are missing values.

    Example:
        >>> Table("rates", "Top rates", {"Planner": "", "Rate": ".0%"}, [("us", 0.37)]).shown()
        [['us', '37%']]
    """

    name: str
    caption: str
    columns: Mapping[str, str]
    rows: Sequence[Sequence[Any]]

    def shown(self) -> list[list[str]]:
        """Every cell as text."""
        specs = list(self.columns.values())
        return [[_show(*pair) for pair in zip(row, specs, strict=True)] for row in self.rows]

    def records(self) -> list[dict[str, Any]]:
        """Each row by its headings."""
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def save(self, folder: Path) -> None:
        """Write `<name>.csv` with unrounded numbers; a column of estimates becomes two."""
        header: list[str] = []
        columns: list[list[Any]] = []
        for index, heading in enumerate(self.columns):
            cells = [row[index] for row in self.rows]
            header.append(heading)
            columns.append([c.mean if isinstance(c, Estimate) else c for c in cells])
            if any(isinstance(cell, Estimate) for cell in cells):
                header.append(f"{heading} ci95")
                columns.append([c.ci95 if isinstance(c, Estimate) else None for c in cells])
        rows = ([None if _missing(c) else c for c in row] for row in zip(*columns, strict=True))
        write_csv(folder / f"{self.name}.csv", header, rows)


def _missing(cell: Any) -> bool:
    return cell is None or (isinstance(cell, Real) and math.isnan(cell))


def _show(cell: Any, spec: str) -> str:
    if _missing(cell):
        return "–"
    if isinstance(cell, Estimate):
        return format(cell, spec)
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return format_number(cell, spec)
    return str(cell)
