"""What is measured of finished episodes: outcomes, and accounts by skill."""

from typing import NamedTuple

import numpy as np

from ai_economist_env.core.arrays import Array, Floats
from ai_economist_env.core.checks import finite_array
from ai_economist_env.core.plugins import load_object
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.tax import welfare

PRODUCT = "equality_times_productivity"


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


def objective(config: EconomyConfig) -> str:
    """The metric that the config's `welfare` stands for."""
    built_in = config.welfare in list(welfare.WELFARE_FUNCTIONS)
    return str(config.welfare).replace("-", "_") if built_in else "welfare"


def outcomes(workers: Array, config: EconomyConfig) -> dict[str, Floats]:
    """Each metric by episode, from the workers' final records (episodes, workers)."""
    coin = workers["coin"] + workers["escrow_coin"]
    utility = workers["coin_utility"] - workers["labor"]
    productivity, equality = welfare.productivity(coin), welfare.equality(coin)
    values = {"productivity": productivity, "equality": equality, PRODUCT: equality * productivity}
    for function in (welfare.inverse_income, welfare.utilitarian, welfare.rawlsian):
        values[function.__name__] = function(coin, utility)
    if objective(config) == "welfare":
        own = load_object(config.welfare, "welfare")(coin, utility)
        values["welfare"] = finite_array(own, (len(coin),), "welfare: the function's result").copy()
    return values


def utility_by_role(workers: Array) -> dict[str, Floats]:
    ordered = np.take_along_axis(workers, workers["role"].argsort(axis=1), axis=1)
    utility = ordered["coin_utility"] - ordered["labor"]
    return {f"utility of role {role}": column for role, column in enumerate(utility.T)}


def skill_groups(count: int) -> list[Array]:
    """Ranks by house price, lowest first: one group for each of a few workers, else quartiles."""
    return np.array_split(np.arange(count), count if count <= 5 else 4)


def by_skill(workers: Array) -> Array:
    """Each world's workers, from the lowest house price to the highest."""
    return np.asarray(np.lexsort((workers["role"], workers["house_price"])))


def group_means(ranked: Floats) -> Floats:
    """The mean of each skill group, from a last axis of workers in the order of `by_skill`."""
    groups = skill_groups(ranked.shape[-1])
    return np.stack([ranked[..., ranks].mean(axis=-1) for ranks in groups], axis=-1)


def period_count(config: EconomyConfig) -> int:
    """A last one that the episode cuts short has rates too, though it is never taxed."""
    return -(-config.episode_length // config.tax.period)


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


def accounts(workers: Array, ledger: TaxLedger, config: EconomyConfig) -> dict[str, Floats]:
    """Totals of an episode per worker, each (episodes, skill groups)."""
    earned = workers["coin"] + workers["escrow_coin"] - config.workers.starting_coin
    net_tax, smooth = workers["tax_paid"] - workers["transfers"], ledger.due_if_smooth()
    by_worker = {
        "house_price": workers["house_price"],
        "income": earned + net_tax,
        "tax": workers["tax_paid"],
        "transfer": workers["transfers"],
        "net_tax": net_tax,
        "net_income": earned,
        "gathered": workers["gathered"].sum(axis=-1),
        "houses": workers["houses"],
        "build_income": workers["houses"] * workers["house_price"],
        "trade_income": workers["trade_income"],
        "labor": workers["labor"],
        "utility": workers["coin_utility"] - workers["labor"],
        "tax_due": ledger.due,
        "tax_due_if_smooth": smooth,
        "tax_avoided": smooth - ledger.due,
    }
    order = by_skill(workers)
    return {
        name: group_means(np.take_along_axis(values, order, 1))
        for name, values in by_worker.items()
    }
