"""Solves the Mirrlees problem, and describes the answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ai_economist_baselines.mirrlees.config import MirrleesConfig
from ai_economist_baselines.mirrlees.market import Market, allocate, make_market, new_ledger
from ai_economist_baselines.mirrlees.population import Floats, Ints, Population, make_population
from ai_economist_baselines.mirrlees.search import search_curve
from ai_economist_baselines.running import Reported, notes_to, warned
from ai_economist_env.core.cores import usable_cores
from ai_economist_env.core.errors import InputError, SolverError
from ai_economist_env.reading.settings import Source
from ai_economist_env.tax.schedule import TaxSchedule

if TYPE_CHECKING:
    import pandas as pd

MAX_IMBALANCE = 0.01  # an unspent surplus above this share of consumption is no optimum


@dataclass(frozen=True, repr=False)
class Solution(Reported):
    """A redistribution curve and its allocation. Arrays hold the model's money, not the user's.

    Attributes:
        population: The representatives and their skills.
        market: The jobs, the preferences and the slots of income.
        curve: (slot,), the tax due, or if negative the grant.
        employed: (job, units), representatives in each cell; [0, 0] holds the unemployed.
        start_welfare: With free hours, no tax and no job limits.
        welfare: Under the curve.
        budget_surplus: For all taxpayers, in the population's currency.
        history: The best welfare that met the budget, after each epoch.
        notes: What a reader must know before trusting the figures.

    Example:
        >>> solution = solve(MirrleesConfig(search={"evaluations": 100_000}))
        >>> solution.curve.shape, type(solution.schedule()).__name__
        ((40,), 'TaxSchedule')
    """

    population: Population
    market: Market
    curve: Floats
    employed: Ints
    start_welfare: float
    welfare: float
    budget_surplus: float
    history: Floats
    notes: list[str] = field(default_factory=list)

    _report = "mirrlees"

    def to_frame(self) -> "pd.DataFrame":
        """A row for each slot that someone chose: its mean `income`, `tax` and `share`."""
        import pandas as pd

        return pd.DataFrame(
            dict(zip(("income", "tax", "share"), self.occupied_slots(), strict=True))
        )

    def __repr__(self) -> str:
        welfare = f"welfare {self.welfare:.5g}, from {self.start_welfare:.5g} without tax"
        return f"<Mirrlees solution, with {len(self.notes)} notes: {welfare}>"

    @property
    def totals(self) -> dict[str, float]:
        """Income, taxes and grants of all taxpayers, in the population's currency."""
        taxes = self.curve[self.market.slot]
        scale = self.population.taxpayers * self.population.currency
        amounts = {
            "income": self.market.income,
            "taxes": np.maximum(taxes, 0),
            "grants": np.maximum(-taxes, 0),
        }
        return {
            name: scale * float(np.average(amount, weights=self.employed))
            for name, amount in amounts.items()
        }

    @property
    def unemployment(self) -> float:
        """The share of people who do not work."""
        return float(self.employed[0, 0] / self.employed.sum())

    def occupied_slots(self) -> tuple[Floats, Floats, Floats]:
        """The mean income, the tax and the share of people in each slot that someone chose."""
        slots, count, currency = self.market.slot.ravel(), len(self.curve), self.population.currency
        people = np.bincount(slots, self.employed.ravel(), count)
        earned = np.bincount(slots, (self.employed * self.market.income).ravel(), count)
        chosen = people > 0
        incomes = earned[chosen] / people[chosen]
        return currency * incomes, currency * self.curve[chosen], people[chosen] / people.sum()

    def schedule(self, source: Mapping[str, Any] | None = None) -> TaxSchedule:
        """Straight lines through the occupied slots, in the population's currency.

        The tax in an empty slot only has to keep people out, so its size means nothing.
        """
        incomes, taxes, shares = self.occupied_slots()
        if incomes[-1] == 0:
            raise SolverError("nobody works under the best curve, so it gives no tax schedule")
        rates = np.diff(taxes) / np.diff(incomes) if len(incomes) > 1 else np.zeros(1)
        return TaxSchedule(
            np.append(0.0, incomes[1:-1]),
            rates,
            mean_income=float(incomes @ shares),
            grant=float(rates[0] * incomes[0] - taxes[0]),
            source=source,
        )


def solve(
    config: Source = None,
    *,
    seed: int = 0,
    threads: int | None = None,
    on_epoch: Callable[[], None] = lambda: None,
) -> Solution:
    """The best curve found that meets the budget. Raises `SolverError` if there is none.

    Args:
        config: A `MirrleesConfig`, its values, a YAML file or a preset's name. Left out, the
            paper's Germany.
        seed: Of the search.
        threads: Left out, all usable cores. The result does not depend on it.
        on_epoch: Is called after each epoch of the search.

    Returns:
        The curve and who works how much under it. Its `schedule()` is a planner.

    Example:
        >>> solution = solve(MirrleesConfig(search={"evaluations": 100_000}))
        >>> bool(solution.welfare > solution.start_welfare)
        True
    """
    if not isinstance(config, MirrleesConfig):
        config = MirrleesConfig.load(config)
    if seed < 0 or (threads is not None and threads < 1):
        raise InputError(f"seed must be 0 or more and threads 1 or more, not {seed} and {threads}")
    notes: list[str] = []
    with notes_to(notes.append):
        population = make_population(config.population)
    notes = warned(notes)
    market = make_market(config, population)
    scale = population.taxpayers * population.currency
    most = scale * _most_income(market)
    if config.budget <= -most:
        raise SolverError(
            f"the budget of {config.budget:g} is infeasible: "
            f"all taxpayers together can earn at most {most:.4g}"
        )

    curve, history = search_curve(market, config.search, seed, threads or usable_cores(), on_epoch)
    if curve is None:
        raise SolverError(
            f"no curve was found that meets the budget of {config.budget:g}, which is probably "
            "infeasible: take less out of the budget, or raise search.evaluations"
        )
    ledger = new_ledger(market)
    outcome = allocate(curve, market, ledger)
    if outcome.surplus > MAX_IMBALANCE * outcome.consumption:
        raise SolverError(
            f"the search did not converge: its best curve leaves {scale * outcome.surplus:.4g} "
            "unspent; raise search.evaluations"
        )
    return Solution(
        population=population,
        market=market,
        curve=curve,
        employed=ledger.employed,
        start_welfare=start_welfare(config, population),
        welfare=outcome.welfare,
        budget_surplus=scale * outcome.surplus,
        history=history,
        notes=notes,
    )


def start_welfare(config: MirrleesConfig, population: Population) -> float:
    """Welfare without tax, when everyone can work as much as they like at their own skill."""
    labor = config.labor.model_copy(update={"job_limits": False})
    free = make_market(config.model_copy(update={"labor": labor}), population)
    return allocate(np.zeros(len(free.nodes)), free, new_ledger(free)).welfare


def _most_income(market: Market) -> float:
    """The mean income if every unit of work that anyone could do were done."""
    units = np.minimum(market.limits, market.people * (len(market.leisure) - 1))
    return float(market.income[:, 1] @ units / market.people.sum())
