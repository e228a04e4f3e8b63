"""A weighted table of households, each of one adult or two."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ai_economist_baselines.reform import household_files as files
from ai_economist_baselines.reform.household_checks import Reading, checked
from ai_economist_baselines.reform.household_files import WEEKS
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError, ValidityWarning

Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Households:
    """A weighted table of singles and couples. Make one with `load` or `from_columns`.

    Arrays by adult are (2, households), with zeros in the place of a missing partner.

    Attributes:
        weight: How many households each row stands for.
        couple: Whether it has two adults.
        other_income: Yearly, of the household.
        personal: By adult: earnings and, if known, hours, female and covariates.
        shared: Covariates of the household.
        origin: The table's name in messages.
        rows: Where each household stands in its file.
        synthetic: Whether the households were simulated.
        reading: How the table was read; None unless they come from one.

    Example:
        >>> table = Households.from_columns({"weight": [2, 1], "earnings": [20_000, 50_000]})
        >>> table.gross_income.tolist()
        [20000.0, 50000.0]
    """

    weight: Floats
    couple: NDArray[np.bool_]
    other_income: Floats
    personal: dict[str, Floats]
    shared: dict[str, Floats]
    origin: str
    rows: Rows
    synthetic: bool = False
    reading: Reading | None = None

    @classmethod
    def load(
        cls,
        path: str | PathLike[str],
        model: LabourSupply | None = None,
        *,
        names: files.Names | None = None,
        drop_unmatched: bool = False,
    ) -> Households:
        """Read a table, with the columns that `model` needs. Without one, only incomes.

        It may be CSV (also compressed), Parquet, .xlsx or Stata. `names` says where our columns
        are in it, as in `{"earnings": "earns*52", "weight": 1}`. `drop_unmatched` leaves out the
        rows with hours but no pay, or the reverse. Each of `notes` is also a `ValidityWarning`.
        """
        return cls._of(files.read(path, model, names), model, drop_unmatched)

    @classmethod
    def from_columns(
        cls,
        columns: Mapping[str, Any],
        model: LabourSupply | None = None,
        origin: str = "table",
        *,
        names: files.Names | None = None,
        drop_unmatched: bool = False,
    ) -> Households:
        """The same from a data frame or a dict of arrays, in which NaN is an empty cell."""
        return cls._of(files.as_table(columns, model, origin, names), model, drop_unmatched)

    @classmethod
    def _of(cls, found: files.Found, model: LabourSupply | None, drop: bool) -> Households:
        households = cls(**checked(found, model, drop))
        for note in households.notes:
            warnings.warn(note, ValidityWarning, stacklevel=3)
        return households

    @property
    def notes(self) -> tuple[str, ...]:
        """What was doubtful in the table, or left out of it."""
        return self.reading.notes if self.reading else ()

    def save(self, path: str | PathLike[str]) -> None:
        """Write CSV or Parquet, by the suffix."""
        files.write(self.columns(), path)

    def columns(self) -> dict[str, Floats]:
        """The table as a file has it."""
        personal = dict(self.personal)
        if "hours" in personal and np.array_equal(np.sign(self.hours), np.sign(self.earnings)):
            wage = np.where(self.hours > 0, self.wage, np.nan)
            personal["wage"] = wage.round(9)  # undoes the rounding error of earnings
            del personal["earnings"]
        columns = {"weight": self.weight, "other_income": self.other_income, **self.shared}
        columns |= {name: values[0] for name, values in personal.items()}
        for name, values in personal.items():
            columns[f"partner_{name}"] = np.where(self.couple, values[1], np.nan)
        labels = {"synthetic": float(self.synthetic), "version": float(files.VERSION)}
        return columns | {name: np.full(len(self), value) for name, value in labels.items()}

    def __len__(self) -> int:
        return self.weight.size

    @property
    def adults(self) -> Floats:
        return np.where(self.couple, 2.0, 1.0)

    @property
    def earnings(self) -> Floats:
        """Yearly and gross, by adult."""
        return self.personal["earnings"]

    @property
    def gross_income(self) -> Floats:
        """Of the household: earnings and other income."""
        return np.asarray(self.earnings.sum(axis=0) + self.other_income)

    @property
    def hours(self) -> Floats:
        """Weekly, by adult."""
        return self.personal["hours"]

    @property
    def wage(self) -> Floats:
        """Hourly and gross, by adult; 0 for those who do not work."""
        return self.earnings / (WEEKS * np.where(self.hours > 0, self.hours, 1.0))

    def earnings_by_size(self) -> Iterator[tuple[Rows, Floats]]:
        """The singles and then the couples: their rows, and their earnings (adults, rows)."""
        for adults in (1, 2):
            rows = np.flatnonzero(self.adults == adults)
            yield rows, self.earnings[:adults, rows]

    def require_columns(self, model: LabourSupply) -> None:
        """Stop unless the table was read with all that `model` needs."""
        for name in ("hours", "female", *(term.column for term in model.terms())):
            if name not in self.personal and name not in self.shared:
                raise InputError(
                    f"{self.origin}: the model needs the column '{name}'; load the table with it, "
                    "as in Households.load(path, model)"
                )

    def sample(self, count: int, seed: int = 0) -> Households:
        """At most `count` of the households that have weight, drawn evenly. They keep it."""
        if count >= len(self):
            return self
        kept = np.sort(np.random.default_rng(seed).permutation(np.flatnonzero(self.weight))[:count])
        return self.taken(kept, self.weight[kept])

    def taken(self, kept: Rows, weight: Floats) -> Households:
        """The households at the positions `kept`, which may repeat, with new weights."""
        return replace(
            self,
            weight=weight,
            couple=self.couple[kept],
            other_income=self.other_income[kept],
            personal={name: values[:, kept] for name, values in self.personal.items()},
            shared={name: values[kept] for name, values in self.shared.items()},
            rows=self.rows[kept],
        )
