"""Rates, collection and redistribution."""

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import rule
from ai_economist_env.core.sorting import sort

from .state import Record, World, total_coin

KEEP_RATE = 0


@rule
def tax_and_rate(cutoffs: Array, rates: Array, income: float) -> tuple[float, float]:
    """The tax on an income and the marginal rate there. Negative income owes nothing."""
    if income < 0:
        return 0.0, 0.0
    tax, bracket = 0.0, 0
    while bracket + 1 < len(cutoffs) and income >= cutoffs[bracket + 1]:
        tax += rates[bracket] * (cutoffs[bracket + 1] - cutoffs[bracket])
        bracket += 1
    return tax + rates[bracket] * (income - cutoffs[bracket]), rates[bracket]


@rule
def income_so_far(worker: Record) -> float:
    income: float = total_coin(worker) - worker.period_start_coin
    return income


@rule
def tax_owed(world: World, worker: Record) -> float:
    """What the worker would be asked to pay on this period's income so far."""
    due, _ = tax_and_rate(world.cutoffs, world.rates, income_so_far(worker))
    return float(due * worker.compliance)


@rule
def choices_under_cap(rules: Record) -> int:
    """How many of a planner head's choices are legal when rates are due."""
    return int(min(rules.rate_cap / rules.rate_step + 1e-9 + 2, rules.rate_choices))


@rule
def rates_due(clock: Record) -> bool:
    """Whether the next step is the first of a period, or of a world started in mid-period."""
    return bool(clock.period_step == 0 or clock.step == clock.first_step)


@rule
def set_rates(world: World, planner_action: Array) -> None:
    """The planner's action or the fixed planner sets the rates. The cap binds kept rates too."""
    for bracket in range(len(world.rates)):
        choice, rate = planner_action[bracket], world.rates[bracket]
        if not world.rules.planner_acts:
            rate = world.next_rates[bracket]
        elif KEEP_RATE < choice < choices_under_cap(world.rules):
            rate = (choice - 1) * world.rules.rate_step
        world.rates[bracket] = min(rate, world.rules.rate_cap)


@rule
def collect(world: World) -> None:
    """Each worker pays what is due, at most its free coin. The transfer is an equal share."""
    count = len(world.workers)
    revenue = 0.0
    for who in range(count):
        worker = world.workers[who]
        worker.last_income = world.sorted_incomes[who] = income_so_far(worker)
        due, worker.last_marginal_rate = tax_and_rate(
            world.cutoffs, world.rates, worker.last_income
        )
        worker.last_tax = min(due * worker.compliance, worker.coin)
        worker.coin -= worker.last_tax
        worker.tax_paid += worker.last_tax
        revenue += worker.last_tax
    for who in range(count):
        world.workers[who].last_transfer = revenue / count
    sort(world.sorted_incomes)


@rule
def redistribute(world: World) -> None:
    """Pay out the transfers, which opens the next period's accounts."""
    for who in range(len(world.workers)):
        worker = world.workers[who]
        worker.coin += worker.last_transfer
        worker.transfers += worker.last_transfer
        worker.period_start_coin = total_coin(worker)
