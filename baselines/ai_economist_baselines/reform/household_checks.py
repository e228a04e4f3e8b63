"""Turns columns into households. A row is used, or refused by its number."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ai_economist_baselines.reform import household_doubts as doubts
from ai_economist_baselines.reform.config import MAX_MONEY
from ai_economist_baselines.reform.household_files import (
    JOB,
    MAX_HOUSEHOLDS,
    PARTNER,
    VERSION,
    WEEKS,
    Found,
    column_names,
    covariates,
)
from ai_economist_baselines.reform.model import HOURS_IN_WEEK, LabourSupply
from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading import Table

Flags = NDArray[np.bool_]

_MECHANICAL = "'reform --mechanical' does without"


class Reading(NamedTuple):
    """What was made of a user's table."""

    used: dict[str, str]  # by our name for a column, the heading or formula that it came from
    ignored: tuple[str, ...]  # the other headings
    couples: str  # what marks a row as a couple
    notes: tuple[str, ...]  # what was doubtful, or left out
    phantom_rows: NDArray[np.intp]  # that count as couples by nothing but zeros


def checked(found: Found, model: LabourSupply | None, drop_unmatched: bool) -> dict[str, Any]:
    """The fields of `Households`."""
    table, notes = found.table, list(found.notes)
    _check_whole(table)
    if drop_unmatched:
        table, left_out = _without_unmatched(table)
        notes += left_out
    found = found._replace(table=table)
    everyone = np.ones(table.rows.size, dtype=np.bool_)
    weight = _column(table, "weight", everyone, low=0)
    if not weight.sum() > 0:
        raise InputError(f"{table.origin}: weight: no household has a weight above 0")
    couple, rule = _couples(table)
    first = _adult(table, "", everyone, model, notes)
    try:
        second = _adult(table, PARTNER, couple, model, notes) if couple.any() else {}
    except InputError as error:
        phantoms = doubts.phantom_partners(found, couple)
        raise InputError(". ".join([str(error), *phantoms])) from None
    personal = {
        name: np.stack([values, second.get(name, np.zeros_like(weight))])
        for name, values in first.items()
        if name in second or not second
    }
    shared = {
        name: _covariate(table, "", name, everyone, model)
        for name in covariates(model, shared=True)
    }
    has_other = "other_income" in table
    other = _column(table, "other_income", everyone) if has_other else np.zeros_like(weight)
    synthetic = "synthetic" in table and bool((table["synthetic"] == 1).any())
    notes += [
        *doubts.phantom_partners(found, couple),
        *doubts.unread_columns(found, column_names(model)),
        *doubts.total_rows(table, personal["earnings"][0]),
        *doubts.missing_codes(table),
        *doubts.other_units(table, personal),
        *doubts.losses(table, personal["earnings"]),
    ]
    phantom_rows = table.rows[doubts.zero_partners(table, couple)]
    return {
        "weight": weight,
        "couple": couple,
        "other_income": other,
        "personal": personal,
        "shared": shared,
        "origin": table.origin,
        "rows": table.rows,
        "synthetic": synthetic,
        "reading": Reading(found.used, found.ignored, rule, tuple(notes), phantom_rows),
    }


def _check_whole(table: Table) -> None:
    if table.rows.size > MAX_HOUSEHOLDS:
        raise InputError(
            f"{table.origin}: {table.rows.size:,} households are more than the limit of "
            f"{MAX_HOUSEHOLDS:,}; take a weighted sample"
        )
    if "version" in table:
        rule = f"must be {VERSION} (for a newer table, upgrade ai-economist-env)"
        table.require("version", np.isnan(table["version"]) | (table["version"] == VERSION), rule)


def _couples(table: Table) -> tuple[Flags, str]:
    """By the column `couple`, or else by whether anything is said of a partner."""
    if "couple" not in table:
        filled = [~np.isnan(table[name]) for name in table if name.startswith(PARTNER)]
        rule = "rows with a partner's cell filled in" if filled else "no partner's column was read"
        return np.asarray(np.any([np.zeros(table.rows.size), *filled], axis=0)), rule
    table.require("couple", np.isin(table["couple"], (0, 1)), "must be 0 or 1")
    couple = np.asarray(table["couple"] == 1)
    for name in (PARTNER + "hours", PARTNER + "earnings"):
        if name in table:
            idle = np.nan_to_num(table[name]) == 0
            table.require(name, couple | idle, "must be empty or 0 where couple is 0")
    return couple, "rows in which couple is 1"


def _unmatched(table: Table, prefix: str) -> Flags:
    """Where an adult has hours without pay, or earnings without hours."""
    empty = np.full(table.rows.size, np.nan)
    hours, wage, earnings = (table.get(prefix + name, empty) for name in JOB)
    unpaid = (wage <= 0) | (earnings <= 0) | (np.isnan(wage) & np.isnan(earnings))
    return np.asarray(((hours > 0) & unpaid) | ((hours == 0) & (np.abs(earnings) > 0)))


def _without_unmatched(table: Table) -> tuple[Table, list[str]]:
    dropped = _unmatched(table, "") | _unmatched(table, PARTNER)
    if not dropped.any():
        return table, []
    if dropped.all():
        raise InputError(f"{table.origin}: no row has hours that match its pay; check the columns")
    weight = np.abs(np.nan_to_num(table["weight"]))
    note = (
        f"Left out: {doubts.some_rows(table, dropped)} in which an adult has hours without pay, or "
        f"earnings without hours. That is {weight @ dropped / (weight.sum() or 1):.1%} of the "
        "weight, and totals cover only the rest."
    )
    columns = {name: values[~dropped] for name, values in table.items()}
    return replace(table, columns=columns, rows=table.rows[~dropped]), [note]


def _adult(
    table: Table, prefix: str, present: Flags, model: LabourSupply | None, notes: list[str]
) -> dict[str, Floats]:
    """One adult's columns. A model needs a job: hours and pay that agree."""
    if model is None:
        return _pay_alone(table, prefix, present, notes)
    hours, wage, earnings = (prefix + name for name in JOB)
    found = {"female": _column(table, prefix + "female", present, for_model=True)}
    table.require(prefix + "female", np.isin(found["female"], (0, 1)), "must be 0 or 1")
    for name in covariates(model, shared=False):
        found[name] = _covariate(table, prefix, name, present, model)
    found["hours"] = _hours(table, hours, present)
    works = found["hours"] > 0
    try:
        if wage in table or earnings not in table:
            pay, values = wage, _column(table, wage, works) * found["hours"] * WEEKS
            if earnings in table:
                rule = f"must be 52 × {hours} × {wage}, or else one of the two columns must go"
                table.require(earnings, _agree(table[earnings], values), rule)
        else:
            pay, values = earnings, _column(table, earnings, present)
            table.require(earnings, works | (values == 0), f"must be 0 where {hours} is 0")
        table.require(pay, ~works | (values > 0), f"must be above 0 where {hours} is")
    except InputError as error:
        count = np.count_nonzero(_unmatched(table, "") | _unmatched(table, PARTNER))
        if not count or not (wage in table or earnings in table):
            raise
        raise InputError(
            f"{error}. A labour-supply model needs hours and pay that match: --drop-unmatched "
            f"leaves out the {count:,} of {table.rows.size:,} rows where they do not, and "
            "'reform --mechanical' uses them all"
        ) from None
    return found | {"earnings": values}


def _pay_alone(table: Table, prefix: str, present: Flags, notes: list[str]) -> dict[str, Floats]:
    """Earnings as they stand, or else from the wage; and the hours, if all are known."""
    hours, wage, earnings = (prefix + name for name in JOB)
    if earnings not in table and hours not in table:
        raise InputError(
            f"{table.origin}: no column '{earnings}', nor '{hours}' and '{wage}'; name yours, as "
            f"in --column {earnings}=HEADING"
        )
    if earnings not in table:
        weekly = _hours(table, hours, present)
        values = _column(table, wage, weekly > 0, low=0) * weekly * WEEKS
    else:
        weekly = np.where(present, table.get(hours, np.nan), 0.0)
        by_wage = np.where(weekly == 0, 0.0, table.get(wage, np.nan) * weekly * WEEKS)
        known = (by_wage >= 0) & (by_wage <= MAX_MONEY) & (wage in table)
        given = _column(table, earnings, present & ~(known & np.isnan(table[earnings])))
        agree = known & _agree(table[earnings], by_wage)
        values = np.where(agree, by_wage, given)
        if (differ := known & ~agree & (weekly > 0)).any():
            notes.append(
                f"In {doubts.some_rows(table, differ)}, {earnings} is not 52 × {hours} × {wage}. "
                f"The column {earnings} is used."
            )
    if hours not in table:
        return {"earnings": values}
    if (unusable := ~((weekly >= 0) & (weekly < HOURS_IN_WEEK))).any():
        notes.append(
            f"In {doubts.some_rows(table, unusable)}, {hours} is missing or not a week's. Hours "
            "are left out, since mechanical effects need only earnings."
        )
        return {"earnings": values}
    if (unmatched := (weekly > 0) != (values > 0)).any():
        notes.append(
            f"In {doubts.some_rows(table, unmatched)}, {hours} and pay disagree on whether the "
            "adult works. Earnings are taken as they stand."
        )
    return {"hours": weekly, "earnings": values}


def _agree(earnings: Floats, by_wage: Floats) -> Flags:
    return np.asarray(np.isnan(earnings) | np.isclose(earnings, by_wage, rtol=0.01))


def _hours(table: Table, name: str, present: Flags) -> Floats:
    hours = _column(table, name, present, low=0, for_model=True)
    table.require(name, hours < HOURS_IN_WEEK, f"are weekly, and must be below {HOURS_IN_WEEK:g}")
    return hours


def _covariate(
    table: Table, prefix: str, name: str, present: Flags, model: LabourSupply | None
) -> Floats:
    values = _column(table, prefix + name, present, for_model=True)
    if model and any(term.log and term.column == name for term in model.terms()):
        table.require(prefix + name, ~present | (values > 0), "must be above 0 for its logarithm")
    return values


def _column(
    table: Table, name: str, needed: Flags, low: float = -MAX_MONEY, *, for_model: bool = False
) -> Floats:
    """The values where they are `needed`, and 0 elsewhere."""
    if name not in table:
        why = f", which the labour-supply model needs; {_MECHANICAL}" if for_model else ""
        raise InputError(
            f"{table.origin}: no column '{name}'{why}. If yours has another name, give "
            f"--column {name}=HEADING"
        )
    values = np.where(needed, table[name], 0.0)
    if (empty := np.isnan(values)).any():
        row = table.rows[empty.argmax()]
        raise InputError(f"{table.origin}: row {row}: {name}: the value is missing; fill it in")
    table.require(name, values >= low, f"must be at least {low:g}")
    table.require(name, values <= MAX_MONEY, f"must be at most {MAX_MONEY:g}")
    return values
