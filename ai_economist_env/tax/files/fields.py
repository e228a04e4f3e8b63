"""The keys of our own schedule files, to which every other shape is brought."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.reading import parse_yaml
from ai_economist_env.reading.choices import Choices

Rates = TypeVar("Rates")  # a schedule or a timetable

SCHEDULE_VERSION = 1
SCALARS = ("version", "mean_income", "grant")

_KEYS = ("cutoffs", "rates", "source", "currency", *SCALARS)
_OUT_OF_SCALE = 50  # a ratio between the mean income and the cutoffs that no tax has


class Percent(float):
    """A fraction that was written as a percentage, or is otherwise beyond doubt."""


@dataclass
class Reading:
    """One reading of a file: what the user chose, and what there is to tell them."""

    choices: Choices
    notes: list[str] = field(default_factory=list)
    source: dict[str, Any] = field(default_factory=dict)

    @property
    def path(self) -> str:
        return self.choices.path

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}: {problem}")

    def note_unread(self, kind: str, names: list[str]) -> None:
        """Name the columns or keys that hold figures, and that the schedule leaves out."""
        if not names:
            return
        listed = ", ".join(f"{name!r:.40}" for name in names[:12])
        note = f"the {kind}s {listed} were" if len(names) > 1 else f"the {kind} {listed} was"
        means = [
            name for name in names if re.search(r"^(?!.*rate).*(mean|av(era)?g)", name.lower())
        ]
        hint = f"; if {means[0]!r:.40} is the mean income, call it mean_income" if means else ""
        self.notes.append(f"{note} not read{hint}")


def build(given: Any, reading: Reading, make: Callable[..., Rates]) -> Rates:
    try:
        fields = _arguments(given)
        chosen = {"chosen": ",".join(reading.choices.taken)} if reading.choices.taken else {}
        if isinstance(source := fields.get("source") or {}, Mapping):
            currency = {"currency": fields["currency"]} if "currency" in fields else {}
            fields["source"] = {**reading.source, **chosen, **currency, **source}
        fields.pop("currency", None)
        rates = fields["rates"]
        timed = isinstance(rates, list) and any(isinstance(row, list) for row in rates)
        found = make(timed, **fields)
        _refuse_unclear([rate for row in rates for rate in row] if timed else rates)
    except InputError as error:
        raise reading.error(str(error)) from None
    _doubt_scale(found, reading)
    return found


def unquoted(value: Any) -> Any:
    """Numbers in quotes as numbers: JSON has no other way to write a percentage."""
    if isinstance(value, list):
        return [unquoted(item) for item in value]
    if isinstance(value, str) and re.fullmatch(r"-?[0-9][0-9.]*( ?%)?", value):
        return parse_yaml(value, "a quoted number", percent=Percent)
    return value


def _arguments(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(
            "expected the keys 'cutoffs' and 'rates', or a list of brackets that each have a "
            "limit and a rate; a table's name ends in .csv"
        )
    fields = {str(key).strip().lower(): unquoted(value) for key, value in given.items()}
    if len(fields) < len(given):
        raise InputError("a key is given twice, in different letter case; keep one")
    version = fields.pop("version", SCHEDULE_VERSION)
    if version != SCHEDULE_VERSION:
        raise InputError(
            f"version {version!r:.20} is not one that this release reads ({SCHEDULE_VERSION}); "
            "upgrade ai-economist-env"
        )
    for key in fields:
        if key not in _KEYS and not fields.keys() & {"cutoffs", "rates"}:
            raise InputError(
                "it holds no schedule: give the keys 'cutoffs' and 'rates', or a list of brackets "
                "that each have a limit and a rate, such as {from: 0, rate: 10%}"
            )
        if key not in _KEYS:
            raise InputError(unknown_name("key", key, _KEYS))
    for key in ("cutoffs", "rates"):
        if key not in fields:
            raise InputError(f"the key '{key}' is missing")
    if isinstance(fields.get("source"), str):
        fields["source"] = {"note": fields["source"]}
    return fields


def _refuse_unclear(rates: list[float]) -> None:
    """A bare rate is a fraction, unless it looks like a percentage that lost its sign."""
    bare = [rate for rate in rates if not isinstance(rate, Percent)]
    among_fractions = any(0 < rate < 1 for rate in bare)
    for rate in bare:
        if abs(rate) > 1 or (isinstance(rate, int) and abs(rate) == 1 and not among_fractions):
            raise InputError(
                f"rates: is {rate:g} meant as {rate:g}% or as {100 * rate:g}%? Write the rates "
                "with percent signs, or as fractions such as 0.3, or add #percent to the name"
            )


def _doubt_scale(found: Any, reading: Reading) -> None:
    if found.mean_income is None or not np.ptp(found.rates, axis=-1).any():
        return
    first, last = found.cutoffs[[1, -1]]
    if not first / _OUT_OF_SCALE < found.mean_income < last * _OUT_OF_SCALE:
        reading.notes.append(
            f"cutoffs from {first:g} to {last:g} beside a mean income of {found.mean_income:g} are "
            "ambiguous: write both in one unit, and thousands without a point"
        )
