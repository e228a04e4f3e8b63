"""The section on the rates that were played: by income, by period, and against those given."""

import numpy as np

from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.reports.charts import Series, line_chart
from ai_economist_lab.reports.comparison import tabulation
from ai_economist_lab.reports.comparison.parts import shown_planners
from ai_economist_lab.reports.page import Page

_MOST_CHARTS = 12  # of brackets
_INCOME = "Income in a period (coin)"


def add_rates(page: Page, comparison: Comparison) -> None:
    page.section(
        "Rates",
        "The marginal rate is the tax on the next coin earned in a period; the average rate is "
        "the tax as a share of the period's whole income, before the transfer. Where a planner "
        "changes its rates, these are their means over all periods and episodes.",
    )
    cutoffs = np.array(comparison.config.tax.cutoffs)
    edges = np.append(cutoffs, 1.25 * cutoffs[-1] or 2 * comparison.config.tax.mean_income)
    incomes = np.union1d(edges, np.linspace(0, edges[-1], 90))
    in_bracket = np.clip(incomes[:, None] - cutoffs, 0, np.diff(edges))
    marginal, average, due = [], [], []
    for label, each in shown_planners(comparison).items():
        rates = each.episodes.rates.mean(axis=0)
        tax = in_bracket @ rates
        corners = edges.repeat(2)[1:-1]
        marginal.append(Series(label, corners, rates.repeat(2), marked=False))
        average.append(Series(label, incomes, np.append(rates[0], tax[1:] / incomes[1:])))
        due.append(Series(label, incomes, tax))
    page.charts(
        line_chart("Marginal rate", marginal, _INCOME, y_format="%", from_zero=True),
        line_chart("Average rate", average, _INCOME, y_format="%", from_zero=True),
        line_chart("Tax due", due, _INCOME, "Coin", from_zero=True),
    )
    rows = (
        (label, *each.episodes.rates.mean(axis=0), each.crew.description)
        for label, each in comparison.planners.items()
    )
    columns = {"Planner": "", **_brackets(comparison), "Workers": ""}
    page.table("rates", "Mean marginal rate by bracket", columns, rows)
    given = tabulation.given_rates(comparison)
    page.add(given, folded=len(given.rows) > 16)
    _by_period(page, comparison)


def _by_period(page: Page, comparison: Comparison) -> None:
    shown = shown_planners(comparison)
    means = {
        label: each.episodes.periods.rates.mean(axis=0)
        for label, each in shown.items()
        if each.episodes.periods
    }
    if not means:
        page.text("These episodes are too large to be kept period by period.")
        return
    varying = {label for label, rates in means.items() if np.ptp(rates, axis=0).max() > 1e-9}
    cutoffs = comparison.config.tax.cutoffs
    brackets = np.unique(np.linspace(0, len(cutoffs) - 1, _MOST_CHARTS).round().astype(int))
    if varying:
        page.text("By period, as means over the episodes, for the planners whose rates change:")
        page.charts(
            *(
                line_chart(
                    f"Rate on income from {cutoffs[bracket]:g}",
                    [
                        Series(label, np.arange(len(rates)) + 1, rates[:, bracket], style=style)
                        for style, (label, rates) in enumerate(means.items())
                        if label in varying
                    ],
                    "Tax period",
                    y_format="%",
                    from_zero=True,
                )
                for bracket in brackets
            )
        )
    else:
        page.text("No planner here changes its rates from one period to the next.")
    rows = [
        (label, period, *row, each.crew.description)
        for (label, each), rates in zip(comparison.planners.items(), means.values(), strict=True)
        for period, row in enumerate(rates, start=1)
    ]
    columns = {"Planner": "", "Period": "d", **_brackets(comparison), "Workers": ""}
    page.table("rates-by-period", "Mean marginal rate by period", columns, rows, folded=True)


def _brackets(comparison: Comparison) -> dict[str, str]:
    return {f"From {cutoff:.12g}": ".1%" for cutoff in comparison.config.tax.cutoffs}
