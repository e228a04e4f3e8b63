"""The tax schedule: what every economic model takes or produces."""

from __future__ import annotations

import json
from collections.abc import Mapping
from numbers import Real
from os import PathLike
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError
from ai_economist_env.tax.files.storage import read_rates, save_rates

MAX_BRACKETS = 10_000


class TaxSchedule:
    """Marginal rates that each apply from their cutoff up to the next.

    Args:
        cutoffs: Where each bracket starts, rising from 0.
        rates: As fractions. They may lie outside 0 to 1; entering an economy clips them.
        mean_income: Says that the schedule is in a currency of its own, in which the people it was
            made for earn that much on average.
        grant: Paid to everyone, so the tax at zero income is `-grant`.
        source: Where it came from. It has no part in comparisons.

    Example:
        >>> TaxSchedule([0, 50], [0.1, 0.5]).tax(100)
        30.0
    """

    __slots__ = ("_cutoffs", "_due", "_grant", "_mean_income", "_rates", "_source")

    def __init__(
        self,
        cutoffs: ArrayLike,
        rates: ArrayLike,
        *,
        mean_income: float | None = None,
        grant: float = 0.0,
        source: Mapping[str, Any] | None = None,
    ) -> None:
        self._cutoffs = checked_cutoffs(cutoffs)
        self._rates = _vector("rates", rates)
        if self._rates.size != self._cutoffs.size:
            raise InputError(
                f"rates: there are {self._rates.size} for {self._cutoffs.size} cutoffs; "
                "give one for each bracket"
            )
        self._mean_income = None if mean_income is None else positive("mean_income", mean_income)
        self._grant = _finite("grant", grant)
        self._source = _frozen(source)
        self._due = np.append(0.0, np.cumsum(self._rates[:-1] * np.diff(self._cutoffs)))

    @property
    def cutoffs(self) -> Floats:
        """Where each bracket starts. Read-only."""
        return self._cutoffs

    @property
    def rates(self) -> Floats:
        """The marginal rate in each bracket. Read-only."""
        return self._rates

    @property
    def mean_income(self) -> float | None:
        """Mean income in its own currency, or None if it is in coin."""
        return self._mean_income

    @property
    def grant(self) -> float:
        """What everyone is paid."""
        return self._grant

    @property
    def source(self) -> dict[str, Any]:
        """A copy of the provenance, which is empty if there is none."""
        return dict(json.loads(self._source))

    @overload
    def tax(self, income: float) -> float: ...
    @overload
    def tax(self, income: ArrayLike) -> Floats: ...
    def tax(self, income: ArrayLike) -> float | Floats:
        """The tax due, less the grant. A negative income is taxed as zero."""
        taxed = np.maximum(np.asarray(income, dtype=np.float64), 0.0)
        bracket = self._bracket(taxed)
        due = self._due[bracket] + self._rates[bracket] * (taxed - self._cutoffs[bracket])
        return _like_input(due - self._grant)

    @overload
    def marginal_rate(self, income: float) -> float: ...
    @overload
    def marginal_rate(self, income: ArrayLike) -> Floats: ...
    def marginal_rate(self, income: ArrayLike) -> float | Floats:
        """The rate on the next unit earned: 0 below zero, and at a cutoff the rate above it."""
        incomes = np.asarray(income, dtype=np.float64)
        rates = np.where(incomes < 0, 0.0, self._rates[self._bracket(incomes)])
        return _like_input(np.where(np.isnan(incomes), np.nan, rates))

    @classmethod
    def load(cls, path: str | PathLike[str], *, choose: str | None = None) -> TaxSchedule:
        """Read a table of brackets, a YAML or JSON file, or an OpenFisca or PolicyEngine scale.

        `choose` picks among what the file holds, such as `"single,2024"`; `rates.csv#single,2024`
        means the same. Whatever had to be assumed raises a `ValidityWarning`.
        """
        return read_rates(path, choose, _one_schedule)

    def save(self, path: str | PathLike[str]) -> None:
        """Write YAML, or by the suffix CSV, TSV or JSON. A table has no room for `source`."""
        save_rates(self, path)

    def __eq__(self, other: object) -> bool:
        return self._terms() == other._terms() if isinstance(other, TaxSchedule) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._terms())

    def __repr__(self) -> str:
        extras = "".join(
            f", {name}={value}"
            for name in ("mean_income", "grant")
            if (value := getattr(self, name))
        )
        return f"TaxSchedule({self._cutoffs.tolist()}, {self._rates.tolist()}{extras})"

    def __getstate__(self) -> dict[str, Any]:
        names = ("cutoffs", "rates", "mean_income", "grant", "source")
        return {name: getattr(self, name) for name in names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        TaxSchedule.__init__(self, **state)  # a copied array would be writable again

    def _terms(self) -> tuple[object, ...]:
        return tuple(self._cutoffs), tuple(self._rates), self._mean_income, self._grant

    def _bracket(self, incomes: Floats) -> NDArray[np.intp]:
        return np.asarray(np.searchsorted(self._cutoffs, incomes, side="right") - 1)


def _one_schedule(timed: bool, **fields: Any) -> TaxSchedule:
    if timed:
        raise InputError(
            f"it is a timetable, with rates for each of {len(fields['rates'])} periods, "
            "and one schedule is needed here; in Python, read it with Timetable.load"
        )
    return TaxSchedule(**fields)


def checked_cutoffs(cutoffs: ArrayLike) -> Floats:
    """`cutoffs` as a read-only array, if they rise from 0."""
    values = _vector("cutoffs", cutoffs)
    if values[0] != 0:
        raise InputError(
            f"cutoffs: the first must be 0, not {values[0]:g}; each is where its bracket starts"
        )
    if (falls := np.flatnonzero(np.diff(values) <= 0)).size:
        before, after = values[falls[0] : falls[0] + 2]
        raise InputError(f"cutoffs: they must rise, but {after:g} follows {before:g}")
    return values


def positive(name: str, value: object) -> float:
    """`value` as a float, if it is a finite number above 0."""
    number = _finite(name, value)
    if number <= 0:
        raise InputError(f"{name}: must be above 0, not {number:g}")
    return number


def _finite(name: str, value: object) -> float:
    if not isinstance(value, Real) or isinstance(value, bool) or not _is_moderate(value):
        raise InputError(f"{name}: {value!r:.60} is not a finite number")
    return float(value)


def _is_moderate(value: Any) -> bool:
    """False for NaN, and for numbers so large that a product of two could overflow."""
    return bool(abs(value if isinstance(value, int) else float(value)) < 1e150)


def _vector(name: str, given: Any) -> Floats:
    items = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(items, list | tuple | range) or not items:
        raise InputError(f"{name}: expected a list of numbers, not {given!r:.60}")
    if len(items) > MAX_BRACKETS:
        raise InputError(f"{name}: {len(items)} are more than the limit of {MAX_BRACKETS}")
    values = np.array([_finite(name, item) for item in items])
    values.flags.writeable = False
    return values


def _frozen(source: Mapping[str, Any] | None) -> str:
    """Provenance as JSON text, which nobody can change and any file can hold."""
    if not isinstance(source, Mapping | None):
        raise InputError(f"source: expected keys with values, not {source!r:.60}")
    try:
        return json.dumps(dict(source or {}), default=_plain)
    except (TypeError, ValueError) as error:
        raise InputError(f"source: {error}") from None


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _like_input(values: Floats) -> float | Floats:
    return values if values.ndim else float(values)
