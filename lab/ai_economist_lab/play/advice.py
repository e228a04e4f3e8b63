"""The decision aid: how many more houses are worth their labor in this tax period."""

from collections.abc import Callable

from ai_economist_env.gather_build.batched import BatchedEnv
from ai_economist_env.gather_build.kernel import rewards, tax
from ai_economist_lab.play.periods import is_taxed

MOST_ADVISED = 99

# The kernel's own rules, which Python can call only in their uncompiled form.
tax_and_rate: Callable[..., tuple[float, float]]
tax_and_rate = getattr(tax.tax_and_rate, "py_func", tax.tax_and_rate)
utility_of_coin: Callable[[float, float], float]
utility_of_coin = getattr(rewards.utility_of_coin, "py_func", rewards.utility_of_coin)


def profitable_houses(worlds: BatchedEnv, seat: int, rates: list[float]) -> int:
    """How many houses in a row would each raise the seat's utility at the period's end.

    It counts tax at `rates`, and the seat's equal share of that tax and of what the others owe so
    far. `MOST_ADVISED + 1` stands for any larger number.
    """
    config, workers = worlds.config, worlds.state.workers[0]
    worker = workers[seat]
    coin = float(worker["coin"] + worker["escrow_coin"])
    income, price = coin - float(worker["period_start_coin"]), float(worker["house_price"])
    compliance = float(worker["compliance"])
    others_owe = float(workers["tax_owed"].sum() - worker["tax_owed"])
    share = 1 / len(workers) if config.tax.redistribution == "equal" else 0.0
    taxed = is_taxed(config, int(worlds.state.clock["step"][0]))

    def utility_after(houses: int) -> float:
        held = coin + houses * price
        if taxed:
            paid = tax_and_rate(config.tax.cutoffs, rates, income + houses * price)[0] * compliance
            held += share * (others_owe + paid) - paid
        return float(utility_of_coin(held, config.workers.eta)) - houses * config.labor.build

    before = utility_after(0)
    for houses in range(MOST_ADVISED + 1):
        after = utility_after(houses + 1)
        if after <= before:
            return houses
        before = after
    return MOST_ADVISED + 1
