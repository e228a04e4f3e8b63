"""A weighted table of households, each of one adult or two."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ai_economist_baselines.reform import household_files as files
from ai_economist_baselines.reform.household_files import WEEKS
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_env.errors import InputError
from ai_economist_env.schedule import Floats

Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Households:
    """Arrays by adult are (2, households), with zeros in the place of a missing partner."""

    weight: Floats
    couple: NDArray[np.bool_]
    other_income: Floats  # yearly, of the household
    personal: dict[str, Floats]  # by adult: earnings and, if known, hours, female and covariates
    shared: dict[str, Floats]  # covariates of the household
    origin: str
    rows: Rows  # where each household stands in its file
    synthetic: bool = False

    @classmethod
    def load(cls, path: str | PathLike[str], model: LabourSupply | None = None) -> Households:
        """Read CSV or Parquet, with the columns that `model` needs. Without one, only incomes."""
        return cls(**files.checked(files.read(path, model), model))

    @classmethod
    def from_columns(
        cls, columns: Mapping[str, Any], model: LabourSupply | None = None, origin: str = "table"
    ) -> Households:
        """The same from a data frame or a dict of arrays, in which NaN is an empty cell."""
        return cls(**files.checked(files.as_table(columns, model, origin), model))

    def save(self, path: str | PathLike[str]) -> None:
        """Write CSV or Parquet, by the suffix."""
        files.write(self.columns(), path)

    def columns(self) -> dict[str, Floats]:
        """The table as a file has it."""
        personal = dict(self.personal)
        if "hours" in personal:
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
        return replace(
            self,
            weight=self.weight[kept],
            couple=self.couple[kept],
            other_income=self.other_income[kept],
            personal={name: values[:, kept] for name, values in self.personal.items()},
            shared={name: values[kept] for name, values in self.shared.items()},
            rows=self.rows[kept],
        )
