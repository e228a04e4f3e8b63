"""From a file of any format to the wanted columns of unconverted cells."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading import typed_files, workbooks
from ai_economist_env.reading.choices import Choices
from ai_economist_env.reading.delimited import read_delimited
from ai_economist_env.reading.grids import Grid, Wanted, says_percent
from ai_economist_env.reading.text import decode


@dataclass(frozen=True)
class Sheet:
    origin: str
    columns: dict[str, Any]  # Arrow arrays
    rows: NDArray[np.intp]
    percent: frozenset[str]  # columns whose heading says "%"
    decimal_mark: str | None  # the one to assume when no cell shows it
    sources: Mapping[str, str] = field(default_factory=dict)  # each column's heading
    record: str = "row"  # what an error calls one

    def complaint(self, index: int, name: str, problem: str) -> InputError:
        return InputError(f"{self.origin}: {self.record} {self.rows[index]}: {name}: {problem}")


def read_grid(content: bytes, wanted: Wanted, choices: Choices) -> Grid:
    """The table in a Parquet, Stata, workbook or delimited file, if it has the wanted columns."""
    origin = str(choices.path)
    if content.startswith(b"PAR1"):
        grid = typed_files.read_parquet(content, origin)
    elif typed_files.is_stata(content):
        grid = typed_files.read_stata(content, origin)
    elif content.startswith(workbooks.SIGNATURES):
        grid = workbooks.read_workbook(content, wanted, choices)
    else:
        grid = read_delimited(decode(content, origin), origin, wanted)
    wanted.require(grid.headings, origin)
    if not grid.rows.size:
        raise InputError(f"{origin}: there are no rows below the header")
    return grid


def select(grid: Grid, wanted: Wanted) -> Sheet:
    found = wanted.find(grid.headings)
    for name, positions in found.items():
        if len(positions) > 1:
            raise InputError(f"{grid.origin}: {len(positions)} columns could be '{name}'; keep one")
    sources = {name: grid.headings[i] for name, (i,) in found.items()}
    return Sheet(
        grid.origin,
        {name: grid.column(i) for name, (i,) in found.items()},
        grid.rows,
        frozenset(name for name, heading in sources.items() if says_percent(heading)),
        grid.decimal_mark,
        sources,
    )
