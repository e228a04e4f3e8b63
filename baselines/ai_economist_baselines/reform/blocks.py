"""Households in blocks of one kind, small enough for their job offers to stay in the cache."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ai_economist_baselines.reform.household_files import WEEKS
from ai_economist_baselines.reform.households import Households, Rows
from ai_economist_baselines.reform.model import SEXES, LabourSupply
from ai_economist_baselines.reform.terms import parse_term
from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError

_OFFERS_PER_BLOCK = 40_000
_KINDS = ((0,), (1,), (0, 0), (0, 1), (1, 0), (1, 1))  # whether each adult is female

Key = tuple[str, int]  # a coefficient of utility or opportunities, and the adult it belongs to
Coefficients = dict[Key, Floats]  # each (households, 1), or (1, 1) if all have the same


class Equation(NamedTuple):
    """A coefficient, as covariates (households or 1, parameters) times the named parameters."""

    parameters: list[str]
    covariates: Floats


@dataclass(frozen=True, eq=False)
class Block:
    """Households with the same number of adults, of the same sexes."""

    model: LabourSupply
    households: Households
    kind: tuple[int, ...]
    rows: Rows

    @property
    def adults(self) -> range:
        return range(len(self.kind))

    @property
    def weight(self) -> Floats:
        return self.households.weight[self.rows]

    @property
    def other_income(self) -> Floats:
        """(households, 1)"""
        return self.households.other_income[self.rows, None]

    def observed(self, name: str) -> Floats:
        """A personal column, (adults, households, 1)."""
        return self.households.personal[name][: len(self.kind), self.rows, None]

    def role(self, adult: int) -> str:
        return f"{'single' if len(self.kind) == 1 else 'couple'}_{SEXES[self.kind[adult]]}"

    @cached_property
    def equations(self) -> dict[Key, Equation]:
        model, one = self.model, np.ones((1, 1))
        group = self.role(0) if len(self.kind) == 1 else "couple"
        common = ["income", "income_exponent", *(["cross"] if group == "couple" else [])]
        found = {(name, 0): Equation([f"{group}.{name}"], one) for name in common}
        for adult in self.adults:
            role, sex = self.role(adult), SEXES[self.kind[adult]]
            for owner, name in ((role, "leisure"), (sex, "intensity"), (sex, "wage")):
                terms = getattr(model, name)
                found[name, adult] = Equation(
                    [f"{owner}.{name}.{term}" for term in ("constant", *terms)],
                    self._covariates(terms, adult),
                )
            found["leisure_exponent", adult] = Equation([f"{role}.leisure_exponent"], one)
            for name in ("log_sigma", *(f"peak{i + 1}" for i in range(len(model.peaks)))):
                found[name, adult] = Equation([f"{sex}.{name}"], one)
        return found

    def coefficients(self, parameters: Mapping[str, float] | None = None) -> Coefficients:
        """Each household's coefficients, under the model's own parameters or those given."""
        values = parameters or self.model.fixed | self.model.parameters
        try:
            return {
                key: covariates @ np.array([[values[name]] for name in names])
                for key, (names, covariates) in self.equations.items()
            }
        except KeyError as missing:
            raise InputError(
                f"the labour-supply model has no value for {missing}, which row "
                f"{self.households.rows[self.rows[0]]} of {self.households.origin} needs; "
                "estimate it on households of that kind"
            ) from None

    def split(self, draws: int) -> Iterator["Block"]:
        size = max(1, _OFFERS_PER_BLOCK // draws)
        for start in range(0, self.rows.size, size):
            yield Block(self.model, self.households, self.kind, self.rows[start : start + size])

    def thinned(self, count: int) -> "Block":
        """At most `count` of the households, evenly spread."""
        step = -(-self.rows.size // count)
        return Block(self.model, self.households, self.kind, self.rows[::step])

    def _covariates(self, texts: list[str], adult: int) -> Floats:
        shared, personal = self.households.shared, self.households.personal
        columns = [np.ones(self.rows.size)]
        for term in map(parse_term, texts):
            values = shared[term.column] if term.column in shared else personal[term.column][adult]
            columns.append(term.of(values[self.rows]))
        return np.column_stack(columns)


def wages_over_offers(model: LabourSupply, households: Households) -> float:
    """The typical ratio of an observed wage to the median that the model offers that worker."""
    gaps = []
    for kind in by_kind(model, households):
        block = kind.thinned(1000)
        beta, hours = block.coefficients(), block.observed("hours")
        for adult, earnings in enumerate(block.observed("earnings")):
            works = hours[adult] > 0
            wages = earnings[works] / (WEEKS * hours[adult][works])
            gaps += (np.log(wages) - beta["wage", adult][works]).tolist()
    return float(np.exp(np.clip(np.median(gaps), -100, 100))) if gaps else 1.0


def by_kind(model: LabourSupply, households: Households) -> list[Block]:
    """One block for each kind of household that has any weight."""
    households.require_columns(model)
    female, blocks = households.personal["female"], []
    for kind in _KINDS:
        sexes_match = np.equal(female[: len(kind)].T, kind).all(axis=1)
        members = sexes_match & (households.adults == len(kind)) & (households.weight > 0)
        if members.any():
            blocks.append(Block(model, households, kind, np.flatnonzero(members)))
    return blocks
