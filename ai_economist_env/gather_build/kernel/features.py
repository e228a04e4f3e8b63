"""The features of one worker: each one's name, meaning, value and bounds, declared together.

Wrappers compute with the bounds: they rescale by them, and mark an agent with the largest. So each
is as tight as a short argument proves. They are functions of `m`, the extremes in `bounds.py`.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import rule

from .state import STONE, WOOD, Record, World, total_coin
from .tax import income_so_far, tax_and_rate

Range = tuple[float, float]

SHARE, POSITIVE, ANY = (0.0, 1.0), (0.0, math.inf), (-math.inf, math.inf)
_ROUNDING = 1e-6


class Feature(NamedTuple):
    meaning: str
    value: Any  # of the constants `r`, the worker's record `w` and its `Prospects` `p`
    bounds: Callable[[Any], Range]
    # A mechanic may change coin, labor and skills by any amount, which leaves only this certain.
    with_mechanics: Range | None = None


class Prospects(NamedTuple):
    """What several of a worker's features need."""

    income: float
    owed: float
    rate: float
    expected_rate: float
    house: float  # what the next one leaves after tax
    marginal_utility: float


@rule
def prospects(world: World, worker: Record) -> Prospects:
    rules, cutoffs, rates = world.rules, world.cutoffs, world.rates
    income = income_so_far(worker)
    due, rate = tax_and_rate(cutoffs, rates, income)
    due_with_house, _ = tax_and_rate(cutoffs, rates, income + worker.house_price)
    house = worker.house_price - (due_with_house - due) * worker.compliance
    period_left = 1 - world.clock.period_step / rules.period
    _, expected_rate = tax_and_rate(cutoffs, rates, income + worker.last_income * period_left)
    # u'(c) = c^−η = ((1 − η) u(c) + 1) / c, which needs no second power.
    coin = total_coin(worker)
    marginal_utility = ((1 - rules.eta) * worker.coin_utility + 1) / coin if coin > 1 else 1.0
    return Prospects(income, due * worker.compliance, rate, expected_rate, house, marginal_utility)


@rule
def saturate(count: float) -> float:
    """x / (x + 2): every count is told apart, and the first few most clearly."""
    return np.float32(count) / (np.float32(count) + np.float32(2))  # type: ignore[return-value]


@rule
def root(coin: float) -> float:
    return math.sqrt(max(coin, 0.0)) * 0.05


@rule
def centred(coordinate: int, extent: int) -> float:
    return (2 * coordinate + 1) / extent - 1


def with_width(low: float, high: float) -> Range:
    """A range that has some width even where the feature is constant."""
    constant = np.float32(low) == np.float32(high)
    return (min(low, 0), max(high, 1)) if constant else (low, high)


def rounded(low: float, high: float) -> Range:
    """A range with room for the rounding of a computed value."""
    low, high = with_width(low, high)
    return low - abs(low) * _ROUNDING, high + abs(high) * _ROUNDING


def saturated(count: int) -> Range:
    return 0, count / (count + 2)


# A worker observes these of itself, in this order.
# fmt: off
OWN = {
    "stone": Feature("free units, as x / (x + 2)",
        lambda r, w, p: saturate(w.held[STONE]), lambda m: SHARE),
    "wood": Feature("the same",
        lambda r, w, p: saturate(w.held[WOOD]), lambda m: SHARE),
    "escrow_stone": Feature("units on offer, as x / (x + 2)",
        lambda r, w, p: saturate(w.escrow[STONE]), lambda m: saturated(m.orders)),
    "escrow_wood": Feature("the same",
        lambda r, w, p: saturate(w.escrow[WOOD]), lambda m: saturated(m.orders)),
    "coin": Feature("free coin, as √x / 20",
        lambda r, w, p: root(w.coin), lambda m: rounded(0, math.sqrt(m.coin) / 20), POSITIVE),
    "escrow_coin": Feature("coin in open bids, as √x / 20",
        lambda r, w, p: root(w.escrow_coin), lambda m: rounded(0, math.sqrt(m.bid) / 20), POSITIVE),
    "row": Feature("from −1 at the top to 1 at the bottom",
        lambda r, w, p: centred(w.row, r.height),
        lambda m: (1 / m.height - 1, (2 * m.height - 1) / m.height - 1)),
    "column": Feature("from −1 at the left to 1 at the right",
        lambda r, w, p: centred(w.column, r.width),
        lambda m: (1 / m.width - 1, (2 * m.width - 1) / m.width - 1)),
    "house_price": Feature("as (x − 15) / 5",
        lambda r, w, p: (w.house_price - 15) * 0.2,
        lambda m: rounded((m.cheapest - 15) / 5, (m.dearest - 15) / 5), ANY),
    "gather_bonus": Feature("a probability",
        lambda r, w, p: w.gather_bonus, lambda m: m.gather_bonus, SHARE),
    "compliance": Feature("share of its tax that it pays",
        lambda r, w, p: w.compliance, lambda m: m.compliance),
    "marginal_utility": Feature("of total coin, at most 1",
        lambda r, w, p: p.marginal_utility, lambda m: rounded(max(m.coin, 1) ** -m.eta, 1), SHARE),
    # A difference of two taxes, which rounding can take just below zero.
    "house_after_tax": Feature("coin that the next house leaves after tax, ÷ 10",
        lambda r, w, p: p.house * 0.1,
        lambda m: rounded(-_ROUNDING * max(1, m.gain / 1e6), m.dearest / 10), ANY),
    "house_gain": Feature("the utility of that coin less the labor of building, ÷ 5",
        lambda r, w, p: (p.house * p.marginal_utility - r.build_labor) * 0.2,
        lambda m: rounded(-m.build_labor / 5, (m.dearest - m.build_labor) / 5), ANY),
    "income": Feature("in this period so far, ÷ 100",
        lambda r, w, p: p.income * 0.01, lambda m: rounded(-m.loss / 100, m.gain / 100), ANY),
    "tax_owed": Feature("on that income, ÷ 100",
        lambda r, w, p: p.owed * 0.01, lambda m: rounded(0, m.gain / 100), POSITIVE),
    "marginal_rate": Feature("at that income",
        lambda r, w, p: p.rate, lambda m: SHARE),
    "last_income": Feature("in the last period, ÷ 100",
        lambda r, w, p: w.last_income * 0.01, lambda m: rounded(-m.loss / 100, m.gain / 100), ANY),
    "expected_rate": Feature(
        "marginal rate if the rest of the period goes at the last period's pace",
        lambda r, w, p: p.expected_rate, lambda m: SHARE),
}

# The planner observes these of each worker: never its skills or its labor.
VISIBLE = {
    **{name: OWN[name] for name in ("stone", "wood", "escrow_stone", "escrow_wood", "coin")},
    **{name: OWN[name] for name in ("escrow_coin", "row", "column", "income", "marginal_rate")},
    "last_income": OWN["last_income"],
    "last_marginal_rate": Feature("at that income",
        lambda r, w, p: w.last_marginal_rate, lambda m: SHARE),
}

# A centralised critic gets these too. Their values are functions of all the workers' records.
PRIVATE = {
    "private_house_price": Feature("÷ 10",
        lambda w: w["house_price"] / 10, lambda m: rounded(m.cheapest / 10, m.dearest / 10), ANY),
    "private_gather_bonus": OWN["gather_bonus"]._replace(value=lambda w: w["gather_bonus"]),
    "private_compliance": OWN["compliance"]._replace(value=lambda w: w["compliance"]),
    "private_labor": Feature("÷ 100",
        lambda w: w["labor"] / 100, lambda m: rounded(0, m.labor / 100), ANY),
}
# fmt: on


def _writer(features: Iterable[Feature]) -> Callable[..., None]:
    """A compiled function that writes the values in order. All its calls are inlined."""
    *earlier, last = features
    before, value = _writer(earlier) if earlier else _write_none, rule(last.value)
    index = len(earlier)

    @rule
    def write(constants: Record, worker: Record, seen: Prospects, out: Array) -> None:
        before(constants, worker, seen, out)
        out[index] = value(constants, worker, seen)

    return write


@rule
def _write_none(constants: Record, worker: Record, seen: Prospects, out: Array) -> None:
    pass


write_own, write_visible = _writer(OWN.values()), _writer(VISIBLE.values())
