"""Reads and writes tax schedules and timetables as YAML, JSON and tables."""

import csv
import io
import json
import warnings
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.reading import dump_yaml
from ai_economist_env.reading.choices import Choices
from ai_economist_env.reading.spelling import as_percent
from ai_economist_env.reading.writing import write_atomic
from ai_economist_env.tax.files.documents import read_document
from ai_economist_env.tax.files.fields import SCHEDULE_VERSION, Rates, Reading, build

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_TABLE_SUFFIXES = (
    *_DELIMITERS,
    *(".txt", ".tab", ".parquet", ".dta", ".xlsx", ".xlsm", ".xls", ".ods"),
    *(".gz", ".bz2", ".xz", ".zip"),
)


def read_rates(path: str | PathLike[str], choose: str | None, make: Callable[..., Rates]) -> Rates:
    """Call `make(timed, **fields)` on a file. What had to be assumed is a `ValidityWarning`."""
    reading = Reading(Choices(path, choose))
    if Path(reading.path).suffix.lower() in _TABLE_SUFFIXES:
        from ai_economist_env.tax.files.tables import read_table_file  # Arrow is slow to import

        fields = read_table_file(reading)
    else:
        fields = read_document(reading)
    reading.choices.require_all_taken()
    found = build(fields, reading, make)
    for note in dict.fromkeys(reading.notes):
        warnings.warn(f"{reading.path}: {note}", ValidityWarning, stacklevel=3)
    return found


def save_rates(schedule: Any, path: str | PathLike[str]) -> None:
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


def _as_table(schedule: Any, rates: list[Any], extras: dict[str, float], delimiter: str) -> str:
    def spelled(value: float | str) -> str:
        """With a fourth decimal where 39.475 could be taken for thousands."""
        text = str(value)
        digits = text.removesuffix("%")
        return text.replace(digits, digits + "0") if digits[-4:-3] == "." else text

    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    timed = schedule.rates.ndim == 2
    writer.writerow(["period"] * timed + ["cutoff", "rate", *extras])
    for period, row in enumerate(rates if timed else [rates]):
        for bracket in zip(schedule.cutoffs.tolist(), row, strict=True):
            writer.writerow(map(spelled, [period] * timed + [*bracket, *extras.values()]))
    return text.getvalue()
