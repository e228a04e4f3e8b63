"""Finds the columns of a table of households in a file or a data frame, and writes such a table."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ai_economist_baselines.reform.formulas import Formula, parse_formulas, word_of
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.reading import Table, read_table
from ai_economist_env.reading.grids import Grid, Wanted
from ai_economist_env.reading.writing import atomic_path

VERSION = 1
WEEKS = 52.0
MAX_HOUSEHOLDS = 5_000_000
SUFFIXES = (".csv", ".parquet")

PARTNER = "partner_"
JOB = ("hours", "wage", "earnings")
_EXTRAS = ("other_income", "couple", "synthetic", "version")
_ALIASES = {
    "weight": ("weights", "household_weight"),
    "earnings": ("income",),
    "partner_earnings": ("partner_income",),
}
_NO_WEIGHT = "name yours by --column weight=HEADING, or give --column weight=1 for equal weights"

Names = Mapping[str, str | float]  # by our name for a column, a user's heading or a formula


class Found(NamedTuple):
    """Columns under our names, not yet checked."""

    table: Table
    used: dict[str, str]  # by our name, the heading or formula that it came from
    ignored: tuple[str, ...]  # the other headings
    notes: list[str]


def read(path: str | PathLike[str], model: LabourSupply | None, names: Names | None) -> Found:
    wanted, formulas = _plan(model, names)
    headings = {name: each.heading for name, each in formulas.items() if each.heading}
    for each in formulas.values():  # a heading that is only compared keeps its own meaning
        if each.heading and each.compares and not each.reads_words:
            own = Wanted((), wanted, _ALIASES).find([each.heading])
            headings |= {name: each.heading for name in own if name not in formulas}
    asked = [name for name in wanted if name in headings or name not in formulas]
    required = [name for name in asked if name == "weight"]
    try:
        table = read_table(
            path,
            required,
            [name for name in asked if name not in required],
            text=[name for name, each in formulas.items() if each.reads_words],
            blank=asked,
            aliases=_ALIASES,
            columns=headings,
        )
    except InputError as error:
        if "no column 'weight'" in str(error) and "weight" not in formulas:
            raise InputError(f"{error}; {_NO_WEIGHT}") from None
        raise
    return _applied(table, formulas)


def as_table(
    columns: Mapping[str, Any], model: LabourSupply | None, origin: str, names: Names | None = None
) -> Found:
    """The columns of a data frame or dict. Its rows are counted from 1."""
    wanted, formulas = _plan(model, names)
    if "weight" not in columns and "weight" not in formulas:
        raise InputError(f"{origin}: no column 'weight'; add it, with 1 for equal weights")
    arrays: dict[str, NDArray[Any]] = {}
    sources: dict[str, str] = {}
    for name in wanted:
        formula = formulas.get(name, Formula(name, name))
        if formula.heading is not None and formula.heading in columns:
            cells, sources[name] = columns[formula.heading], formula.heading
            words = formula.reads_words
            arrays[name] = _as_words(cells) if words else _as_numbers(cells, name, origin)
        elif formula.heading is not None and name in formulas:
            complaint = unknown_name("column", formula.heading, map(str, columns))
            raise InputError(f"{origin}: {complaint:.400}")
    count = next((values.size for values in arrays.values()), 0)
    for name, values in arrays.items():
        if values.shape != (count,):
            raise InputError(f"{origin}: {name} must have one number for each household")
    headings = tuple(map(str, columns))
    table = Table(
        origin, arrays, np.arange(1, count + 1), frozenset(), headings=headings, sources=sources
    )
    _refuse_totals(columns, table)
    return _applied(table, formulas)


def write(columns: Mapping[str, Floats], path: str | PathLike[str]) -> None:
    import pyarrow as pa  # slow to import
    from pyarrow import csv, parquet

    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: households are saved as {' or '.join(SUFFIXES)}")
    table = pa.table({name: pa.array(values, from_pandas=True) for name, values in columns.items()})
    with atomic_path(path) as scratch, scratch.open("wb") as stream:
        if suffix == ".csv":
            stream.write(f"{','.join(columns)}\n".encode())
            csv.write_csv(table, stream, csv.WriteOptions(include_header=False))
        else:
            parquet.write_table(table, stream)


def covariates(model: LabourSupply | None, *, shared: bool) -> list[str]:
    if model is None:
        return []
    columns = dict.fromkeys(term.column for term in model.terms())
    return [name for name in columns if (name in model.shared) == shared]


def column_names(model: LabourSupply | None) -> list[str]:
    """All that is read. Without a model, the partner's sex serves only to mark a couple."""
    personal = [*JOB, "female", *covariates(model, shared=False)]
    partner = [PARTNER + name for name in personal]
    first = personal if model else JOB
    names = ["weight", *first, *partner, *covariates(model, shared=True), *_EXTRAS]
    return list(dict.fromkeys(names))


def known_names(model: LabourSupply | None) -> set[str]:
    """What a user may give a formula for: also the default model's columns, if it is not in use."""
    return {*column_names(model), *column_names(LabourSupply())}


def _plan(model: LabourSupply | None, names: Names | None) -> tuple[list[str], dict[str, Formula]]:
    """The columns to read, and the formulas for them."""
    wanted = column_names(model)
    formulas = parse_formulas(names, known_names(model))
    return wanted, {name: each for name, each in formulas.items() if name in wanted}


def _applied(table: Table, formulas: Mapping[str, Formula]) -> Found:
    """A heading that is given another name loses its own, unless it is only compared."""
    renamed = {
        table.sources[name] for name, each in formulas.items() if each.heading and not each.compares
    }
    used = {name: heading for name, heading in table.sources.items() if heading not in renamed}
    columns = {name: table[name] for name in used}
    notes: list[str] = []
    for name, formula in formulas.items():
        if formula.text in table.headings and formula.text != formula.heading:
            raise InputError(
                f"{table.origin}: --column {name}={formula.text} could be a heading or a formula; "
                f"for the heading, write '{name}=\"{formula.text}\"'"
            )
        used[name] = formula.text
        if formula.heading is None:
            columns[name] = np.full(table.rows.size, formula.operand)
            continue
        columns[name] = formula.of(table[name])
        if formula.reads_words:
            notes += _other_words(table, name, formula, columns[name])
    read = set(table.sources.values())
    ignored = tuple(heading for heading in table.headings if heading not in read)
    in_order = dict(sorted(used.items(), key=lambda pair: pair[0].startswith(PARTNER)))
    return Found(replace(table, columns=columns), in_order, ignored, notes)


def _other_words(table: Table, name: str, formula: Formula, values: Floats) -> list[str]:
    """Refuse a word that no cell holds. Note several others, of which one may be a slip for it."""
    equal = formula.operation == "=="
    others = list(dict.fromkeys(map(word_of, dict.fromkeys(table[name][values == (not equal)]))))
    listed, flag = ", ".join(map(repr, others[:8])), f"--column {name}={formula.text}"
    if not (values == equal).any():
        raise InputError(
            f"{table.origin}: {flag}: no cell holds that word; the column has {listed:.200}"
        )
    return [f"By {flag}, all of these count as {not equal:d}: {listed:.200}."] * (len(others) > 1)


def _refuse_totals(columns: Mapping[str, Any], table: Table) -> None:
    """By their labels, as in a file."""
    import pyarrow as pa

    from ai_economist_env.reading import totals

    given = (columns[heading] for heading in columns if isinstance(columns[heading], Collection))
    labels = [
        pa.array(_as_words(cells), pa.string())
        for cells in given
        if len(cells) == table.rows.size and isinstance(next(iter(cells), 0), str)
    ]
    grid = Grid(table.origin, [""] * len(labels), labels.__getitem__, table.rows, ".")
    totals.check_sums(grid, totals.labelled_rows(grid), table)


def _as_words(cells: Any) -> NDArray[Any]:
    import pandas as pd

    words = pd.Series(cells, dtype=object)
    return np.asarray(words.where(words.notna(), "").astype(str), dtype=object)


def _as_numbers(cells: Any, name: str, origin: str) -> Floats:
    try:
        return np.array(cells, dtype=np.float64)
    except (TypeError, ValueError):
        for row, cell in enumerate(cells, 1):
            try:
                np.float64(cell)
            except (TypeError, ValueError):
                complaint = f"{origin}: row {row}: {name}: {cell!r:.60} is not a number"
                raise InputError(complaint) from None
        raise InputError(f"{origin}: {name} must have one number for each household") from None
