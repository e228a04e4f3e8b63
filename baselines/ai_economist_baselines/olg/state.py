"""What households do at given prices and taxes, added up."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import log
from typing import Any

import numpy as np

from ai_economist_baselines.olg import household
from ai_economist_baselines.olg.config import OlgConfig
from ai_economist_baselines.olg.hours import Terms, curvature, labor_tax, leisure_power
from ai_economist_baselines.olg.household import CONSUMPTION, HOURS, SAVING, Floats
from ai_economist_baselines.olg.people import ABILITIES, People
from ai_economist_env.tax.conversion import from_function
from ai_economist_env.tax.schedule import TaxSchedule


@dataclass(frozen=True)
class SteadyState:
    """The economy at a capital-labour ratio, a bequest and a pension. Newborns have mass 1.

    Attributes:
        config: The economy and its taxes.
        people: Their ages, abilities and shocks.
        capital_per_labor: K / N, which sets the prices.
        bequest: What each household inherits.
        pension: What each retired household gets.

    Example:
        >>> from ai_economist_baselines.olg import solve_equilibrium
        >>> state = solve_equilibrium(OlgConfig(grid={"points": 50}))
        >>> abs(state.resource_error) < 1e-6
        True
    """

    config: OlgConfig
    people: People
    capital_per_labor: float
    bequest: float
    pension: float

    @property
    def r(self) -> float:
        """The interest rate, before tax."""
        technology = self.config.technology
        share = technology.capital_share
        return float(share * self.capital_per_labor ** (share - 1) - technology.depreciation)

    @property
    def w(self) -> float:
        """The wage per efficiency unit."""
        share = self.config.technology.capital_share
        return float((1 - share) * self.capital_per_labor**share)

    @property
    def terms(self) -> Terms:
        """What households take as given."""
        config = self.config
        return Terms(
            beta=float(config.preferences.beta),
            gamma=float(config.preferences.gamma),
            sigma=float(config.preferences.sigma),
            price=1.0 + config.consumption_tax,
            gross_return=1 + self.r * (1 - config.tax.capital),
            bequest=float(self.bequest),
            pension=float(self.pension),
            contribution=float(config.pension.contribution),
            ceiling=float(config.pension.ceiling),
            kappa0=float(config.tax.kappa0),
            kappa1=float(config.tax.kappa1),
            log_kappa2=log(config.tax.kappa2),
        )

    @cached_property
    def plans(self) -> Floats:
        """Households' choices by (age, kind, assets, quantity)."""
        people = self.people
        wages = self.w * people.efficiency
        return household.make_plans(
            people.grid, wages, people.survival, people.transition, people.retirement, self.terms
        )

    @cached_property
    def mass(self) -> Floats:
        """Households by (age, kind, assets)."""
        people = self.people
        return household.distribute(
            self.plans, people.grid, people.survival, people.transition, people.newborns
        )

    @cached_property
    def totals(self) -> dict[str, Floats]:
        """Sums over households, each by (age, kind)."""
        sums = (self.mass[:, :, None, :] @ self.plans)[:, :, 0, :]
        count = self.mass.sum(axis=2)
        assets = self.mass @ self.people.grid + self.bequest * count
        return {
            "people": count,
            "assets": assets,
            "saving": sums[..., SAVING],
            "consumption": sums[..., CONSUMPTION],
            "hours": sums[..., HOURS],
            "labor": sums[..., HOURS] * self.people.efficiency,
            "contributions": sums[..., household.CONTRIBUTION],
            "labor_tax": sums[..., household.LABOR_TAX],
            "capital_tax": self.config.tax.capital * self.r * assets,
            "consumption_tax": self.config.consumption_tax * sums[..., CONSUMPTION],
        }

    @cached_property
    def aggregates(self) -> dict[str, float]:
        """Mean hours at working age, N, K, Y, C, revenue G, and the prices r and w."""
        labor, capital = self.total("labor"), self.total("assets")
        share = self.config.technology.capital_share
        return {
            "hours": self.total("hours") / self.workers,
            "N": labor,
            "K": capital,
            "Y": float(np.power(capital, share) * np.power(labor, 1 - share)),
            "C": self.total("consumption"),
            "G": sum(self.revenue.values()),
            "r": self.r,
            "w": self.w,
        }

    def total(self, name: str) -> float:
        """One of `totals`, over everyone."""
        return float(self.totals[name].sum())

    @property
    def workers(self) -> float:
        """The mass of households of working age."""
        return float(self.totals["people"][: self.people.retirement].sum())

    @property
    def revenue(self) -> dict[str, float]:
        """Revenue by tax. Pensions have their own budget."""
        return {base: self.total(f"{base}_tax") for base in ("labor", "capital", "consumption")}

    @property
    def mean_taxable_income(self) -> float:
        """Earnings less contributions, per household of working age."""
        return (self.w * self.total("labor") - self.total("contributions")) / self.workers

    @property
    def newborn_values(self) -> Floats:
        """Expected lifetime utility by (ability, shock)."""
        return self.plans[0, :, 0, household.VALUE].reshape(len(ABILITIES), -1)

    @property
    def welfare(self) -> float:
        """A newborn's expected lifetime utility, before ability and shock are known."""
        return float(self.newborn_values.ravel() @ self.people.newborns)

    def profile(self, name: str) -> Floats:
        """The mean of one of `totals` by (age, ability)."""
        shape = (len(self.people.ages), len(ABILITIES), -1)
        sums, count = (self.totals[key].reshape(shape).sum(axis=2) for key in (name, "people"))
        return np.asarray(sums / count)

    def schedule(self, source: Mapping[str, Any] | None = None) -> TaxSchedule:
        """The tax on taxable earnings, as fine brackets in the config's currency."""
        unit, terms = self.config.currency_per_unit, self.terms
        mean = unit * self.mean_taxable_income
        cutoffs = [0.0, *(float(f"{mean * times:.3g}") for times in np.geomspace(0.02, 20, 60))]
        tax = np.vectorize(lambda income: unit * labor_tax(income / unit, terms))
        rates = from_function(tax, cutoffs).rates.round(8)
        return TaxSchedule(cutoffs, rates, mean_income=mean, source=source)

    def imbalances(self) -> list[float]:
        """The gaps in the capital market, in bequests and in pensions; all 0 in equilibrium."""
        everyone = self.total("people")
        left = (1 - self.people.survival) @ self.totals["saving"].sum(axis=1)
        return [
            float(
                np.log(self.total("assets")) - np.log(self.total("labor") * self.capital_per_labor)
            ),
            float(left / everyone - self.bequest),
            self.total("contributions") / (everyone - self.workers) - self.pension,
        ]

    @property
    def resource_error(self) -> float:
        """Y − C − G − δK, which no equation of the solver imposes."""
        sums, depreciation = self.aggregates, self.config.technology.depreciation
        return sums["Y"] - sums["C"] - sums["G"] - depreciation * sums["K"]

    def euler_errors(self) -> dict[str, float]:
        """Errors of the Euler equation as shares of consumption, halfway between grid points.

        They are weighted by the mass of households that save. `max` skips states with almost none.
        """
        people, terms = self.people, self.terms
        power, grid = curvature(terms), people.grid

        def marginal_utility(plan: Floats) -> Floats:
            leisure = (1 - plan[..., HOURS]) ** leisure_power(terms)
            return np.asarray((plan[..., CONSUMPTION] / leisure) ** -power)

        errors, weights = [], []
        for age in range(len(people.ages) - 1):
            now = (self.plans[age, :, 1:] + self.plans[age, :, :-1]) / 2
            node = np.clip(np.searchsorted(grid, now[..., SAVING]) - 1, 0, len(grid) - 2)
            weight = ((now[..., SAVING] - grid[node]) / np.diff(grid)[node])[..., None]
            following = self.plans[age + 1, ..., : HOURS + 1]
            later = (1 - weight) * following[:, node] + weight * following[:, node + 1]
            expected = np.einsum("kn,nka->ka", people.transition, marginal_utility(later))
            wanted = terms.beta * people.survival[age] * terms.gross_return * expected
            errors.append(np.abs((wanted / marginal_utility(now)) ** (-1 / power) - 1))
            saves = self.plans[age, :, :-1, SAVING] > 0
            weights.append(saves * (self.mass[age, :, 1:] + self.mass[age, :, :-1]) / 2)
        error, mass = np.array(errors), np.array(weights)
        return {
            "mean": float(np.average(error, weights=mass)),
            "max": float(error[mass > 1e-8].max()),
        }
