"""Sections on what each kind of worker earns, pays and does."""

from collections.abc import Sequence

import numpy as np

from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.report.charts import Chart, Series, bar_chart, line_chart
from ai_economist_lab.report.page import Page
from ai_economist_lab.report.parts import shown_planners

_TITLES = {
    "income": "Income before tax",
    "tax": "Tax paid",
    "transfer": "Transfer received",
    "net_tax": "Tax less transfer",
    "net_income": "Income after redistribution",
    "utility": "Utility",
    "gathered": "Units gathered",
    "houses": "Houses built",
    "build_income": "Income from building",
    "trade_income": "Income from trading",
    "labor": "Labor",
    "tax_due": "Tax on actual income",
    "tax_due_if_smooth": "Tax on smoothed income",
    "tax_avoided": "Tax avoided",
}
_SKILL = "Skill (coin per house)"


def add_incomes(page: Page, comparison: Comparison) -> None:
    grouped = "" if comparison.config.workers.count <= 5 else " Workers are grouped in quartiles."
    page.section(
        "Who pays",
        "Totals over an episode, for one worker. Skill is the price that a worker gets for a "
        f"house.{grouped} Where tax less transfer is negative, the worker is subsidised.",
    )
    keys = ("income", "tax", "transfer", "net_tax", "net_income", "utility")
    page.charts(*(_bars(comparison, key) for key in keys))
    _table(page, comparison, "by-skill", "Income, tax and transfer by skill", keys)


def add_activity(page: Page, comparison: Comparison) -> None:
    page.section(
        "Who does what",
        "Labor is divided when the less skilled gather and sell, and the most skilled buy and "
        "build. Income from trading is sales less purchases.",
    )
    keys = ("gathered", "build_income", "trade_income", "labor")
    page.charts(*(_bars(comparison, key) for key in keys))
    _table(page, comparison, "activity", "Gathering, building and trading", (*keys, "houses"))


def add_gaming(page: Page, comparison: Comparison) -> None:
    page.section(
        "Tax gaming",
        "Where rates fall with income, a worker owes less by earning in bursts. Tax avoided is "
        "what it would owe on its mean income in every period, at the same rates, less what it "
        "owes on its actual incomes. Under rising rates uneven income costs tax, and the figure "
        "is negative. Chance makes income uneven too, so this alone does not prove intent.",
    )
    planners = shown_planners(comparison)
    top = [
        Series(label, [], [each.mean for each in pair], [each.ci95 for each in pair])
        for label, result in planners.items()
        for pair in [[_by_skill(result, key)[-1] for key in ("tax_due", "tax_due_if_smooth")]]
    ]
    bursts = []
    for style, (label, result) in enumerate(planners.items()):
        if (record := result.episodes.first) and len(record.taxes):
            incomes = record.taxes["income"][:, record.skills["house_price"].argmax()]
            bursts.append(Series(label, np.arange(len(incomes)) + 1, incomes, style=style))
    page.charts(
        bar_chart("Tax due from the top skill", ["Actual income", "Smoothed income"], top),
        _bars(comparison, "tax_avoided"),
    )
    if bursts:
        title = "The most skilled worker's income in the first episode"
        page.charts(line_chart(title, bursts, "Tax period", "Coin", from_zero=True))
    keys = ("tax", "tax_due", "tax_due_if_smooth", "tax_avoided")
    _table(page, comparison, "gaming", "Tax on actual and on smoothed income", keys)


def _by_skill(result: Evaluation, key: str) -> list[Estimate]:
    return [Estimate.of(group) for group in result.episodes.by_skill[key].T]


def _prices(result: Evaluation) -> list[float]:
    return list(result.episodes.by_skill["house_price"][0])


def _bars(comparison: Comparison, key: str) -> Chart:
    series = []
    for label, result in shown_planners(comparison).items():
        groups = _by_skill(result, key)
        series.append(Series(label, [], [g.mean for g in groups], [g.ci95 for g in groups]))
    skills = [f"{price:.1f}" for price in _prices(comparison[comparison.best])]
    return bar_chart(_TITLES[key], skills, series, _SKILL, y_format=",.1f")


def _table(page: Page, comparison: Comparison, name: str, title: str, keys: Sequence[str]) -> None:
    columns = {"Planner": "", "Skill": ".1f", **{_TITLES[key]: ",.1f" for key in keys}}
    rows = (
        (label, *cells, result.crew.description)
        for label, result in comparison.planners.items()
        for cells in zip(_prices(result), *(_by_skill(result, key) for key in keys), strict=True)
    )
    page.table(name, title, columns | {"Workers": ""}, rows, folded=True)
