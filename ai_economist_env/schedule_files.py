"""Reads and writes tax schedules as YAML, JSON and tables."""

import csv
import io
import json
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ai_economist_env.errors import InputError, unknown_name
from ai_economist_env.reading import dump_yaml, parse_yaml, read_table, read_yaml
from ai_economist_env.reading.spelling import as_percent
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.timetable import Timetable
from ai_economist_env.writing import write_atomic

SCHEDULE_VERSION = 1

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_TABLE_SUFFIXES = (*_DELIMITERS, ".txt", ".tab", ".parquet", ".xlsx", ".xls", ".ods")
_SCALARS = ("version", "mean_income", "grant")
_KEYS = ("cutoffs", "rates", "source", *_SCALARS)
_ALIASES = {"cutoff": ("cutoffs", "threshold"), "rate": ("rates", "marginal_rate", "tax_rate")}


class _Percent(float):
    """A fraction that was written with a percent sign."""


def load_schedule(path: str | PathLike[str]) -> TaxSchedule:
    found = load_rates(path)
    if isinstance(found, Timetable):
        raise InputError(
            f"{path}: it is a timetable, with rates for each of {len(found.schedules)} periods, "
            "and one schedule is needed here; in Python, read it with Timetable.load"
        )
    return found


def load_timetable(path: str | PathLike[str]) -> Timetable:
    found = load_rates(path)
    if isinstance(found, TaxSchedule):
        raise InputError(f"{path}: it is one schedule; a timetable has a row of rates a period")
    return found


def load_rates(path: str | PathLike[str]) -> TaxSchedule | Timetable:
    tabular = Path(path).suffix.lower() in _TABLE_SUFFIXES
    given = _read_columns(path) if tabular else read_yaml(path, percent=_Percent)
    try:
        fields = _fields(given)
        rates = fields["rates"]
        timed = isinstance(rates, list) and any(isinstance(row, list) for row in rates)
        found = Timetable(**fields) if timed else TaxSchedule(**fields)
        _refuse_unclear([rate for row in rates for rate in row] if timed else rates)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return found


def save_schedule(schedule: TaxSchedule | Timetable, path: str | PathLike[str]) -> None:
    suffix = Path(path).suffix.lower()
    rates = schedule.rates.tolist()
    if np.abs(rates).max() >= 1:
        rates = np.vectorize(lambda rate: as_percent(float(rate)), [object])(rates).tolist()
    extras = {
        name: value for name in ("mean_income", "grant") if (value := getattr(schedule, name))
    }
    if suffix in _DELIMITERS:
        write_atomic(path, _as_table(schedule, rates, extras, _DELIMITERS[suffix]))
        return
    if suffix in _TABLE_SUFFIXES:
        raise InputError(f"{path}: a schedule is saved as .yaml, .json, .csv or .tsv")
    fields = {"version": SCHEDULE_VERSION, "cutoffs": schedule.cutoffs.tolist(), "rates": rates}
    fields |= extras | ({"source": schedule.source} if schedule.source else {})
    write_atomic(
        path, json.dumps(fields, indent=2) + "\n" if suffix == ".json" else dump_yaml(fields)
    )


def _as_table(
    schedule: TaxSchedule | Timetable, rates: list[Any], extras: dict[str, float], delimiter: str
) -> str:
    def spelled(value: float | str) -> str:
        """With a fourth decimal where 39.475 could be taken for thousands."""
        text = str(value)
        digits = text.removesuffix("%")
        unclear = delimiter != "," and digits[-4:-3] == "."
        return text.replace(digits, digits + "0") if unclear else text

    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    timed = isinstance(schedule, Timetable)
    writer.writerow(["period"] * timed + ["cutoff", "rate", *extras])
    for period, row in enumerate(rates if timed else [rates]):
        for bracket in zip(schedule.cutoffs.tolist(), row, strict=True):
            writer.writerow(map(spelled, [period] * timed + [*bracket, *extras.values()]))
    return text.getvalue()


def _read_columns(path: str | PathLike[str]) -> dict[str, Any]:
    extras = (*_SCALARS, "period")
    table = read_table(
        path, ["cutoff", "rate"], extras, text=["period"], blank=extras, aliases=_ALIASES
    )
    labels = table.get("period", np.array([""])).tolist()
    count = len(set(labels))
    timed = any(set(labels) == {str(i + first) for i in range(count)} for first in (0, 1))
    order = np.argsort(table["cutoff"], kind="stable")
    if timed:
        order = np.lexsort((table["cutoff"], np.array(labels, dtype=int)))
    rates = table["rate"][order].tolist()
    if "rate" in table.percent:
        rates = [_Percent(rate) for rate in rates]
    else:  # a cell does not tell 1 from 1.0
        rates = [int(rate) if rate == 1 else rate for rate in rates]
    fields: dict[str, Any] = {"cutoffs": table["cutoff"][order], "rates": rates}
    if timed and count > 1:
        shared = np.unique(table["cutoff"])
        if not np.array_equal(fields["cutoffs"], np.tile(shared, count)):
            raise InputError(f"{path}: every period needs one row for each of the same cutoffs")
        rows = [rates[i : i + shared.size] for i in range(0, len(rates), shared.size)]
        fields = {"cutoffs": shared, "rates": rows}
    for name in table.keys() & _SCALARS:
        empty = np.isnan(table[name])
        if not empty.all():
            fields[name] = value = table[name][~empty].item(0)
            table.require(name, empty | (table[name] == value), f"must be {value:g} throughout")
    return fields


def _fields(given: Any) -> dict[str, Any]:
    """The arguments of `TaxSchedule`, from a file's keys and values."""
    if not isinstance(given, Mapping):
        raise InputError("expected the keys 'cutoffs' and 'rates'; a table's name ends in .csv")
    fields = {str(key).strip().lower(): _unquoted(value) for key, value in given.items()}
    if len(fields) < len(given):
        raise InputError("a key is given twice, in different letter case; keep one")
    version = fields.pop("version", SCHEDULE_VERSION)
    if version != SCHEDULE_VERSION:
        raise InputError(
            f"version {version!r:.20} is not one that this release reads ({SCHEDULE_VERSION}); "
            "upgrade ai-economist-env"
        )
    for key in fields:
        if key not in _KEYS:
            raise InputError(unknown_name("key", key, _KEYS))
    for key in ("cutoffs", "rates"):
        if key not in fields:
            raise InputError(f"the key '{key}' is missing")
    if isinstance(fields.get("source"), str):
        fields["source"] = {"note": fields["source"]}
    return fields


def _unquoted(value: Any) -> Any:
    """Numbers in quotes as numbers: JSON has no other way to write a percentage."""
    if isinstance(value, list):
        return [_unquoted(item) for item in value]
    if isinstance(value, str) and re.fullmatch(r"-?[0-9][0-9.]*( ?%)?", value):
        return parse_yaml(value, "a quoted number", percent=_Percent)
    return value


def _refuse_unclear(rates: list[float]) -> None:
    """A bare rate is a fraction, unless it looks like a percentage that lost its sign."""
    bare = [rate for rate in rates if not isinstance(rate, _Percent)]
    among_fractions = any(0 < rate < 1 for rate in bare)
    for rate in bare:
        if abs(rate) > 1 or (isinstance(rate, int) and abs(rate) == 1 and not among_fractions):
            raise InputError(
                f"rates: is {rate:g} meant as {rate:g}% or as {100 * rate:g}%? "
                "Write the rates with percent signs, or as fractions such as 0.3"
            )
