"""Reads, checks and writes tables of households. A row is either used or refused by its number."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ai_economist_baselines.reform.config import MAX_MONEY
from ai_economist_baselines.reform.model import HOURS_IN_WEEK, LabourSupply
from ai_economist_env.errors import InputError
from ai_economist_env.reading import Table, read_table
from ai_economist_env.schedule import Floats
from ai_economist_env.writing import atomic_path

VERSION = 1
WEEKS = 52.0
MAX_HOUSEHOLDS = 5_000_000
SUFFIXES = (".csv", ".parquet")

_PARTNER = "partner_"
_JOB = ("hours", "wage", "earnings")
_EXTRAS = ("other_income", "couple", "synthetic", "version")
_ALIASES = {
    "weight": ("weights", "household_weight"),
    "earnings": ("income",),
    "partner_earnings": ("partner_income",),
}


def read(path: str | PathLike[str], model: LabourSupply | None) -> Table:
    names = _column_names(model)
    return read_table(path, ["weight"], names, blank=names, aliases=_ALIASES)


def as_table(columns: Mapping[str, Any], model: LabourSupply | None, origin: str) -> Table:
    """The columns of a data frame or dict. Its rows are counted from 1."""
    if "weight" not in columns:
        raise InputError(f"{origin}: no column 'weight'; add it, with 1 for equal weights")
    arrays: dict[str, Floats] = {}
    for name in ("weight", *_column_names(model)):
        if name in columns:
            arrays[name] = _as_numbers(columns[name], name, origin)
            if arrays[name].shape != (arrays["weight"].size,):
                raise InputError(f"{origin}: {name} must have one number for each household")
    return Table(origin, arrays, np.arange(1, arrays["weight"].size + 1), frozenset())


def checked(table: Table, model: LabourSupply | None) -> dict[str, Any]:
    """The fields of `Households`."""
    count = table.rows.size
    if count > MAX_HOUSEHOLDS:
        raise InputError(
            f"{table.origin}: {count:,} households are more than the limit of {MAX_HOUSEHOLDS:,}; "
            "take a weighted sample"
        )
    if "version" in table:
        rule = f"must be {VERSION} (for a newer table, upgrade ai-economist-env)"
        table.require("version", np.isnan(table["version"]) | (table["version"] == VERSION), rule)
    everyone = np.ones(count, dtype=np.bool_)
    weight = _column(table, "weight", everyone, low=0)
    if not weight.sum() > 0:
        raise InputError(f"{table.origin}: weight: no household has a weight above 0")
    couple = _couples(table)
    first = _adult(table, "", everyone, model)
    second = _adult(table, _PARTNER, couple, model) if couple.any() else {}
    personal = {
        name: np.stack([values, second.get(name, np.zeros(count))])
        for name, values in first.items()
        if name in second or not second
    }
    shared = {
        name: _covariate(table, "", name, everyone, model)
        for name in _covariates(model, shared=True)
    }
    has_other = "other_income" in table
    other = _column(table, "other_income", everyone) if has_other else np.zeros(count)
    return {
        "weight": weight,
        "couple": couple,
        "other_income": other,
        "personal": personal,
        "shared": shared,
        "origin": table.origin,
        "rows": table.rows,
        "synthetic": "synthetic" in table and bool((table["synthetic"] == 1).any()),
    }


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


def _covariates(model: LabourSupply | None, *, shared: bool) -> list[str]:
    if model is None:
        return []
    columns = dict.fromkeys(term.column for term in model.terms())
    return [name for name in columns if (name in model.shared) == shared]


def _column_names(model: LabourSupply | None) -> list[str]:
    personal = [*_JOB, "female", *_covariates(model, shared=False)]
    partner = [_PARTNER + name for name in personal]
    return list(dict.fromkeys([*personal, *partner, *_covariates(model, shared=True), *_EXTRAS]))


def _couples(table: Table) -> NDArray[np.bool_]:
    """By the column `couple`, or else by whether anything is said of a partner."""
    if "couple" not in table:
        filled = [~np.isnan(table[name]) for name in table if name.startswith(_PARTNER)]
        return np.asarray(np.any([np.zeros(table.rows.size), *filled], axis=0))
    table.require("couple", np.isin(table["couple"], (0, 1)), "must be 0 or 1")
    couple = np.asarray(table["couple"] == 1)
    for name in (_PARTNER + "hours", _PARTNER + "earnings"):
        if name in table:
            idle = np.nan_to_num(table[name]) == 0
            table.require(name, couple | idle, "must be empty or 0 where couple is 0")
    return couple


def _adult(
    table: Table, prefix: str, present: NDArray[np.bool_], model: LabourSupply | None
) -> dict[str, Floats]:
    """One adult's columns. Pay is an hourly wage or yearly earnings; if both, they must agree."""
    hours, wage, earnings = (prefix + name for name in _JOB)
    found: dict[str, Floats] = {}
    if model is None and earnings not in table and hours not in table:
        raise InputError(f"{table.origin}: no column '{earnings}', nor '{hours}' and '{wage}'")
    if model is not None:
        female = _column(table, prefix + "female", present, for_model=True)
        table.require(prefix + "female", np.isin(female, (0, 1)), "must be 0 or 1")
        found["female"] = female
        for name in _covariates(model, shared=False):
            found[name] = _covariate(table, prefix, name, present, model)
    if model is None and hours not in table:
        return {"earnings": _column(table, earnings, present, low=0)}
    found["hours"] = _column(table, hours, present, low=0, for_model=True)
    rule = f"are weekly, and must be below {HOURS_IN_WEEK:g}"
    table.require(hours, found["hours"] < HOURS_IN_WEEK, rule)
    works = found["hours"] > 0
    if wage in table or earnings not in table:
        pay, values = wage, _column(table, wage, works, low=0) * found["hours"] * WEEKS
        if earnings in table:
            agree = np.isnan(table[earnings]) | np.isclose(table[earnings], values, rtol=0.01)
            rule = f"must be 52 × {hours} × {wage}, or else one of the two columns must go"
            table.require(earnings, agree, rule)
    else:
        pay, values = earnings, _column(table, earnings, present, low=0)
        table.require(earnings, works | (values == 0), f"must be 0 where {hours} is 0")
    table.require(pay, ~works | (values > 0), f"must be above 0 where {hours} is")
    return found | {"earnings": values}


def _covariate(
    table: Table, prefix: str, name: str, present: NDArray[np.bool_], model: LabourSupply | None
) -> Floats:
    values = _column(table, prefix + name, present, for_model=True)
    if model and any(term.log and term.column == name for term in model.terms()):
        table.require(prefix + name, ~present | (values > 0), "must be above 0 for its logarithm")
    return values


def _column(
    table: Table,
    name: str,
    needed: NDArray[np.bool_],
    low: float = -MAX_MONEY,
    *,
    for_model: bool = False,
) -> Floats:
    """The values where they are `needed`, and 0 elsewhere."""
    if name not in table:
        why = ", which the labour-supply model needs; 'reform --mechanical' does without"
        raise InputError(f"{table.origin}: no column '{name}'{why if for_model else ''}")
    values = np.where(needed, table[name], 0.0)
    if (empty := np.isnan(values)).any():
        row = table.rows[empty.argmax()]
        raise InputError(f"{table.origin}: row {row}: {name}: the value is missing; fill it in")
    table.require(name, values >= low, f"must be at least {low:g}")
    table.require(name, values <= MAX_MONEY, f"must be at most {MAX_MONEY:g}")
    return values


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
