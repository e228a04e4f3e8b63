"""A tax schedule for each period of an episode."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.protocols import PlannerView
from ai_economist_env.tax.files.storage import read_rates, save_rates
from ai_economist_env.tax.schedule import TaxSchedule

MAX_RATES = 50_000


class Timetable:
    """A planner that plays row t of `rates` in tax period t, whatever the workers do.

    An economy with another number of periods refuses it.

    Args:
        cutoffs: Where each bracket starts, in every period.
        rates: Marginal rates as fractions, (periods, brackets).
        mean_income: Mean income in the timetable's own currency, if it is not in coin.
        grant: Paid to everyone in each period.
        source: Where it came from.

    Example:
        >>> Timetable([0, 50], [[0.1, 0.5], [0.1, 0.2]]).schedules[1].tax(100)
        15.0
    """

    __slots__ = ("_schedules",)

    def __init__(
        self,
        cutoffs: ArrayLike,
        rates: ArrayLike,
        *,
        mean_income: float | None = None,
        grant: float = 0.0,
        source: Mapping[str, Any] | None = None,
    ) -> None:
        rows: Any = rates.tolist() if hasattr(rates, "tolist") else rates
        if not isinstance(rows, list | tuple) or not rows:
            raise InputError(f"rates: expected a row of rates for each period, not {rates!r:.60}")
        blank = TaxSchedule(
            cutoffs, np.zeros(np.size(cutoffs)), mean_income=mean_income, grant=grant, source=source
        )
        if len(rows) * blank.cutoffs.size > MAX_RATES:
            raise InputError(f"rates: there are more than the limit of {MAX_RATES} in all")
        schedules = []
        for number, row in enumerate(rows, start=1):
            try:
                schedules.append(
                    TaxSchedule(cutoffs, row, mean_income=mean_income, grant=grant, source=source)
                )
            except InputError as error:
                raise InputError(f"row {number} of {error}") from None
        self._schedules = tuple(schedules)

    @property
    def schedules(self) -> tuple[TaxSchedule, ...]:
        """The schedule of each period."""
        return self._schedules

    @property
    def cutoffs(self) -> Floats:
        """Where each bracket starts. Read-only."""
        return self._schedules[0].cutoffs

    @property
    def rates(self) -> Floats:
        """The marginal rates, (periods, brackets). Read-only."""
        rates = np.array([schedule.rates for schedule in self._schedules])
        rates.flags.writeable = False
        return rates

    @property
    def mean_income(self) -> float | None:
        """Mean income in its own currency, or None if it is in coin."""
        return self._schedules[0].mean_income

    @property
    def grant(self) -> float:
        """What everyone is paid."""
        return self._schedules[0].grant

    @property
    def source(self) -> dict[str, Any]:
        """A copy of the provenance, which is empty if there is none."""
        return self._schedules[0].source

    def set_rates(self, view: PlannerView) -> Floats:
        """The row of each world's period."""
        if not np.array_equal(view.cutoffs, self.cutoffs) or self.mean_income is not None:
            raise InputError(
                "this timetable is not on the economy's brackets: play what "
                "resolve_planner(timetable, config) returns"
            )
        if (view.period >= len(self._schedules)).any():
            raise InputError(f"this timetable ends after {len(self._schedules)} periods")
        return self.rates[view.period]

    @classmethod
    def load(cls, path: str | PathLike[str], *, choose: str | None = None) -> Timetable:
        """Read a schedule file whose `rates` has rows, or a table with a column `period`."""
        found = read_rates(path, choose, _either)
        if isinstance(found, TaxSchedule):
            raise InputError(f"{path}: it is one schedule; a timetable has a row of rates a period")
        return found

    def save(self, path: str | PathLike[str]) -> None:
        """Write YAML, or by the suffix CSV, TSV or JSON. A table has no room for `source`."""
        save_rates(self, path)

    def __eq__(self, other: object) -> bool:
        return self.schedules == other.schedules if isinstance(other, Timetable) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._schedules)

    def __repr__(self) -> str:
        return f"<Timetable of {len(self._schedules)} periods on {self.cutoffs.tolist()}>"


def load_rates(path: str | PathLike[str], choose: str | None = None) -> TaxSchedule | Timetable:
    """The schedule or the timetable in a file. What had to be assumed is a `ValidityWarning`."""
    return read_rates(path, choose, _either)


def _either(timed: bool, **fields: Any) -> TaxSchedule | Timetable:
    return Timetable(**fields) if timed else TaxSchedule(**fields)
