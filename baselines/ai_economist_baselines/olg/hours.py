"""A worker's choice of hours and consumption at a given marginal value of wealth.

That value is carried as `comfort`: the logarithm of the consumption that would give the same
marginal utility to someone who does not work.

Earnings above the ceiling pay no contribution, so the budget set has an outward kink. It is the
union of two convex sets: `BELOW`, paying the rate on all earnings, and `ABOVE`, paying the fixed
maximum. Each is solved by itself, and `switch_comfort` says which one is better.
"""

from math import exp, inf, log, log1p
from typing import NamedTuple

from ai_economist_env.core.jit import jit

BELOW, ABOVE = 0, 1


class Terms(NamedTuple):
    """All that a household takes as given."""

    beta: float
    gamma: float
    sigma: float
    price: float  # of consumption, with its tax
    gross_return: float  # on assets, after tax
    bequest: float
    pension: float
    contribution: float
    ceiling: float
    kappa0: float
    kappa1: float
    log_kappa2: float


class Choice(NamedTuple):
    """One year of a worker's life."""

    hours: float
    consumption: float
    utility: float
    labor_tax: float
    contribution: float


@jit()
def curvature(terms: Terms) -> float:
    """The elasticity of marginal utility with respect to consumption, as a positive number."""
    return 1 - terms.gamma * (1 - terms.sigma)


@jit()
def leisure_power(terms: Terms) -> float:
    """At a given comfort, consumption is proportional to leisure to this power."""
    return (1 - terms.gamma) * (1 - terms.sigma) / curvature(terms)


@jit()
def _log_progress(taxable: float, terms: Terms) -> float:
    """log(1 + κ2 y^κ1), without overflow."""
    power = terms.log_kappa2 + terms.kappa1 * log(taxable)
    return power if power > 36 else log1p(exp(power))


@jit()
def labor_tax(taxable: float, terms: Terms) -> float:
    """The tax function of Gouveia and Strauss."""
    if taxable <= 0:
        return 0.0
    return terms.kappa0 * taxable * (1 - exp(-_log_progress(taxable, terms) / terms.kappa1))


@jit()
def _contribution(earnings: float, side: int, terms: Terms) -> float:
    return terms.contribution * (earnings if side == BELOW else terms.ceiling)


@jit()
def _comfort_at(hours: float, wage: float, side: int, terms: Terms) -> tuple[float, float]:
    """The comfort at which these hours meet the first-order condition, and its derivative."""
    taxable = wage * hours - _contribution(wage * hours, side, terms)
    taxable_wage = wage * (1 - terms.contribution) if side == BELOW else wage
    kept, kept_slope = 1.0, 0.0
    if taxable > 0:
        progress = _log_progress(taxable, terms)
        relief = terms.kappa0 * exp(-progress * (1 + 1 / terms.kappa1))
        kept = 1 - terms.kappa0 + relief
        kept_slope = -relief * (1 + terms.kappa1) * (1 - exp(-progress)) / taxable
    power = 1 - leisure_power(terms)
    worth = taxable_wage * kept * terms.gamma / ((1 - terms.gamma) * terms.price)
    slope = taxable_wage * kept_slope / kept - power / (1 - hours)
    return log(worth) + power * log(1 - hours), slope


@jit()
def _best_hours(comfort: float, wage: float, side: int, guess: float, terms: Terms) -> float:
    """Newton's method, kept inside a bracket."""
    if _comfort_at(0.0, wage, side, terms)[0] <= comfort:
        return 0.0
    low, high = 0.0, 1.0
    hours = guess if 0 < guess < 1 else 0.01
    for attempt in range(100):
        level, slope = _comfort_at(hours, wage, side, terms)
        step = (comfort - level) / slope
        if abs(step) < 1e-7:
            return max(hours + step, 0.0)
        if step > 0:
            low = hours
        else:
            high = hours
        cycling = attempt % 6 == 5
        hours = hours + step if low < hours + step < high and not cycling else (low + high) / 2
    return hours


@jit()
def choose(comfort: float, wage: float, side: int, guess: float, terms: Terms) -> Choice:
    """The best choice on one side of the ceiling. `guess` is a first guess of the hours."""
    hours = _best_hours(comfort, wage, side, guess, terms)
    consumption = exp(comfort + leisure_power(terms) * log(1 - hours))
    utility = consumption * exp(-curvature(terms) * comfort) / (1 - terms.sigma)
    contribution = _contribution(wage * hours, side, terms)
    tax = labor_tax(wage * hours - contribution, terms)
    return Choice(hours, consumption, utility, tax, contribution)


@jit()
def _gain_above(comfort: float, wage: float, terms: Terms) -> float:
    """How much better the side above the ceiling is than the side below, in money."""
    money_per_util = terms.price * exp(curvature(terms) * comfort) / terms.gamma
    gain = 0.0
    for side in range(2):
        year = choose(comfort, wage, side, terms.ceiling / wage, terms)
        income = wage * year.hours - year.labor_tax - year.contribution
        worth = year.utility * money_per_util + income - terms.price * year.consumption
        gain += worth if side == ABOVE else -worth
    return gain


@jit()
def switch_comfort(wage: float, terms: Terms) -> float:
    """The comfort under which a worker chooses to earn more than the ceiling."""
    if wage <= terms.ceiling or terms.contribution < 1e-6:
        return -inf
    low = _comfort_at(terms.ceiling / wage, wage, BELOW, terms)[0]
    high = low - log(1 - terms.contribution)
    gain_low, gain_high = _gain_above(low, wage, terms), _gain_above(high, wage, terms)
    middle = low
    for _ in range(4):  # false position; the gain is nearly linear
        if gain_low - gain_high < 1e-14:
            break
        middle = low + (high - low) * gain_low / (gain_low - gain_high)
        gain = _gain_above(middle, wage, terms)
        if gain > 0:
            low, gain_low = middle, gain
        else:
            high, gain_high = middle, gain
    return middle
