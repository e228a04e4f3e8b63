"""What is measured of finished episodes: outcomes, and accounts by skill."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ai_economist_env.core.arrays import Array, Floats
from ai_economist_env.core.checks import finite_array
from ai_economist_env.core.economy import OUTCOMES, EconomySettings, by_skill
from ai_economist_env.core.plugins import load_object
from ai_economist_env.tax import welfare

PRODUCT = "equality_times_productivity"
SKILL = "house_price"  # its key in the accounts of every economy, as in stored results

Outcomes = Mapping[str, Array]  # what `Economy.outcomes` returns


class Metric(NamedTuple):
    title: str
    spec: str


METRICS = {
    "productivity": Metric("Productivity", ",.0f"),
    "equality": Metric("Equality", ".1%"),
    PRODUCT: Metric("Equality × productivity", ",.0f"),
    "inverse_income": Metric("Inverse-income welfare", ",.1f"),
    "utilitarian": Metric("Mean utility", ",.1f"),
    "rawlsian": Metric("Utility of the poorest", ",.1f"),
    "welfare": Metric("Own welfare function", ",.4g"),  # only where the config names one
}
HEADLINE = ("productivity", "equality", PRODUCT)


def objective(config: EconomySettings) -> str:
    """The metric that the config's `welfare` stands for."""
    built_in = config.welfare in list(welfare.WELFARE_FUNCTIONS)
    return str(config.welfare).replace("-", "_") if built_in else "welfare"


def outcomes(workers: Outcomes, config: EconomySettings) -> dict[str, Floats]:
    """Each metric by episode, from the workers' final outcomes (episodes, workers)."""
    coin, utility = workers["coin"], workers["utility"]
    productivity, equality = welfare.productivity(coin), welfare.equality(coin)
    values = {"productivity": productivity, "equality": equality, PRODUCT: equality * productivity}
    values["inverse_income"] = welfare.inverse_income(workers["weighting_income"], utility)
    for function in (welfare.utilitarian, welfare.rawlsian):
        values[function.__name__] = function(coin, utility)
    if objective(config) == "welfare":
        own = load_object(config.welfare, "welfare")(coin, utility)
        values["welfare"] = finite_array(own, (len(coin),), "welfare: the function's result").copy()
    return values


def by_role(workers: Outcomes, returns: Floats) -> dict[str, Floats]:
    """Each role's utility, and its discounted sum of rewards."""
    order = workers["role"].argsort(axis=1)
    return {
        f"{name} of role {role}": column
        for name, values in (("utility", workers["utility"]), ("return", returns))
        for role, column in enumerate(np.take_along_axis(values, order, axis=1).T)
    }


def skill_groups(count: int) -> list[Array]:
    """Ranks by skill, lowest first: one group for each of a few workers, else quartiles."""
    return np.array_split(np.arange(count), count if count <= 5 else 4)


def group_means(ranked: Floats) -> Floats:
    """The mean of each skill group, from a last axis of workers in the order of `by_skill`."""
    groups = skill_groups(ranked.shape[-1])
    return np.stack([ranked[..., ranks].mean(axis=-1) for ranks in groups], axis=-1)


def period_count(config: EconomySettings) -> int:
    """A last one that the episode cuts short has rates too, though it is never taxed."""
    return int(-(-config.episode_length // config.tax.period))


def tax_due(incomes: Floats, rates: Floats, cutoffs: Floats) -> Floats:
    """On `incomes` (…, workers) at `rates` (…, brackets)."""
    in_bracket = np.clip(incomes[..., None] - cutoffs, 0, np.diff(cutoffs, append=np.inf))
    return np.asarray((in_bracket * rates[..., None, :]).sum(axis=-1))


class TaxLedger:
    """Sums over tax periods what the schedules asked for, whatever was then paid."""

    def __init__(self, cutoffs: Floats, worlds: int, workers: int) -> None:
        self._cutoffs = cutoffs
        self.periods = 0
        self.rates = np.zeros((worlds, len(cutoffs)))
        self.income, self.due = np.zeros((2, worlds, workers))

    def enter(self, incomes: Floats, rates: Floats) -> None:
        self.periods += 1
        self.rates += rates
        self.income += incomes
        self.due += tax_due(incomes, rates, self._cutoffs)

    def due_if_smooth(self) -> Floats:
        """Had each worker earned its mean income in every period. Tax is linear in the rates."""
        return tax_due(self.income / max(self.periods, 1), self.rates, self._cutoffs)


def accounts(workers: Outcomes, ledger: TaxLedger) -> dict[str, Floats]:
    """Totals of an episode, each (episodes, workers by rising skill)."""
    net_tax, smooth = workers["tax"] - workers["transfer"], ledger.due_if_smooth()
    by_worker = {
        SKILL: workers["skill"],
        **{name: workers[name] for name in ("income", "tax", "transfer")},
        "net_tax": net_tax,
        "net_income": workers["income"] - net_tax,
        **{name: values for name, values in workers.items() if name not in OUTCOMES},
        **{name: workers[name] for name in ("labor", "utility")},
        "tax_due": ledger.due,
        "tax_due_if_smooth": smooth,
        "tax_avoided": smooth - ledger.due,
    }
    order = by_skill(workers)
    return {name: np.take_along_axis(values, order, 1) for name, values in by_worker.items()}
