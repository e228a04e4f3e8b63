"""Fits a schedule or a timetable to a game, changing as little of it as can be."""

from collections.abc import Sequence

import numpy as np

from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.tax.entering import Conversion, enter
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable

Rates = TaxSchedule | Timetable

MOST_BRACKETS = 16  # that a page can show


def on_brackets(economy: EconomyConfig, cutoffs: Sequence[float]) -> EconomyConfig:
    tax = economy.tax.model_copy(update={"cutoffs": tuple(cutoffs)})
    return economy.model_copy(update={"tax": tax})


def fit(
    given: Rates, economy: EconomyConfig, mean_income: float | None, *, own_brackets: bool
) -> Conversion:
    """On the economy's brackets if they can hold its rates, and else on its own if allowed."""
    usual = enter(given, economy, mean_income)
    steps = np.diff(np.atleast_2d(given.rates), prepend=np.inf).any(axis=0)
    cutoffs = usual.cutoffs_in_coin[steps].tolist()
    if not (own_brackets and is_averaged(usual) and len(cutoffs) <= MOST_BRACKETS):
        return usual
    own = enter(given, on_brackets(economy, cutoffs), mean_income)
    if "unreached" in usual.changes:
        own.changes["unreached"] = usual.changes["unreached"]
    return own


def is_averaged(conversion: Conversion) -> bool:
    return not conversion.changes.keys().isdisjoint(("averaged", "cut_off"))


def spread(timetable: Timetable, economy: EconomyConfig) -> Timetable:
    """The timetable over the economy's periods: each has the mean rates of its part of the rows.

    A last period that is cut short is never taxed, so it takes no part and repeats the one before.
    """
    whole, left_over = divmod(economy.episode_length, economy.tax.period)
    taxed, rows = max(whole, 1), len(timetable.schedules)
    edges = np.linspace(0, rows, taxed + 1)
    weights = np.diff(np.clip(np.arange(rows + 1), edges[:-1, None], edges[1:, None]))
    rates = (weights / weights.sum(axis=1, keepdims=True) @ timetable.rates).tolist()
    if whole and left_over:
        rates.append(rates[-1])
    return Timetable(timetable.cutoffs, rates, mean_income=timetable.mean_income)


def as_rates(cutoffs: Sequence[float], rows: Sequence[Sequence[float]]) -> Rates:
    """The inverse of `rows_of`."""
    return TaxSchedule(cutoffs, rows[0]) if len(rows) == 1 else Timetable(cutoffs, rows)


def rows_of(rates: Rates) -> list[list[float]]:
    """One row for a schedule, and one a period for a timetable."""
    return list(np.atleast_2d(rates.rates).round(12).tolist())
