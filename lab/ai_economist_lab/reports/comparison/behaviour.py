"""Sections on what each kind of worker earns, pays and does."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ai_economist_env.core.arrays import Floats
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.incentives import imitation_gain
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.reports.charts import Chart, Series, bar_chart, line_chart
from ai_economist_lab.reports.comparison.parts import (
    bars,
    has_houses,
    shown_planners,
    skill_axis,
    skill_names,
    skills,
)
from ai_economist_lab.reports.page import Page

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
    "placebo": "Avoided by the placebo",
    "beyond_placebo": "Avoided beyond the placebo",
}


def add_incomes(page: Page, comparison: Comparison) -> None:
    grouped = "" if comparison.config.workers.count <= 5 else " Workers are grouped in quartiles."
    skill = " Skill is the price that a worker gets for a house." * has_houses(comparison)
    page.section(
        "Who pays",
        f"Totals over an episode, for one worker.{skill}{grouped} Where tax less transfer is "
        "negative, the worker is subsidised.",
    )
    keys = ("income", "tax", "transfer", "net_tax", "net_income", "utility")
    page.charts(*(_bars(comparison, key) for key in keys))
    _table(page, comparison, "by-skill", "Income, tax and transfer by skill", keys)
    if has_houses(comparison):
        _imitation(page, comparison)


def add_activity(page: Page, comparison: Comparison) -> None:
    if not has_houses(comparison):
        return
    page.section(
        "Who does what",
        "Labor is divided when the less skilled gather and sell, and the most skilled buy and "
        "build. Income from trading is sales less purchases.",
    )
    keys = ("gathered", "build_income", "trade_income", "labor")
    page.charts(*(_bars(comparison, key) for key in keys))
    _table(page, comparison, "activity", "Gathering, building and trading", (*keys, "houses"))


def add_gaming(page: Page, comparison: Comparison) -> None:
    planners = shown_planners(comparison)
    placebo = all(each.gaming() for each in planners.values())
    page.section(
        "Tax gaming",
        "A worker can owe less by earning in bursts where rates fall with income, or in the "
        "periods when they are low. Tax avoided is what it would owe on its mean income in every "
        "period, less what it owes on its actual incomes. Income is uneven without any tax, so "
        "that figure alone shows no intent.",
        "The placebo is the same figure for workers who paid no tax, with their incomes scaled to "
        "the same mean and put through the same rates. Only what is avoided beyond it is gaming."
        if placebo
        else "There is no placebo here to tell gaming from that: add free-market to the planners, "
        "with workers of its own.",
    )
    keys = ("tax_avoided", *("placebo", "beyond_placebo") * placebo)
    page.charts(*(_bars(comparison, key) for key in keys))
    due = ("tax_due", "tax_due_if_smooth")
    top = [bars(label, [each.by_skill(key)[-1] for key in due]) for label, each in planners.items()]
    page.charts(bar_chart("Tax due from the top skill", ["Actual income", "Smoothed income"], top))
    bursts = []
    for style, (label, result) in enumerate(planners.items()):
        if (record := result.episodes.first) and len(record.taxes):
            incomes = record.taxes["income"][:, record.skills["house_price"].argmax()]
            bursts.append(Series(label, np.arange(len(incomes)) + 1, incomes, style=style))
    if bursts:
        title = "The most skilled worker's income in the first episode"
        page.charts(line_chart(title, bursts, "Tax period", "Coin", from_zero=True))
    _table(page, comparison, "gaming", "Tax on actual and on smoothed income", ("tax", *due, *keys))


def _imitation(page: Page, comparison: Comparison) -> None:
    prices, rows, series = skills(comparison), [], []

    def gain(skill: int, lower: int, run: Evaluation) -> Floats:
        return imitation_gain(run.episodes, comparison.config, skill, lower)

    for shown, (label, each) in zip(
        shown_planners(comparison), comparison.planners.items(), strict=True
    ):
        paid, utility, best = each.by_skill("net_tax"), each.by_skill("utility"), []
        for skill in range(1, len(prices)):
            gains = [each.estimate(partial(gain, skill, lower)) for lower in range(skill)]
            best.append(max(gains, key=lambda estimate: estimate.mean))
            own = (label, prices[skill], paid[skill], utility[skill])
            rows += [
                (*own, prices[lower], paid[lower], change, each.crew.description)
                for lower, change in enumerate(gains)
            ]
        series.append(bars(shown, best))
    page.text(
        "A planner sees income and not skill, so a worker can pass for a less skilled one. It "
        "would get that one's coin for that one's labor, less the houses that its higher price "
        "spares it. A gain above zero means that the tax leans on work which does not pay the "
        "worker. This is arithmetic on the accounts, at the prices, transfers and places as they "
        "were; ai-economist audit plays such deviations out."
    )
    title, names = "Gain from imitating a lower skill", skill_names(comparison)[1:]
    page.charts(
        bar_chart(title, names, series, skill_axis(comparison), "Utility, at best", y_format=",.1f")
    )
    columns = {"Planner": "", "Skill": ".1f", "Tax less transfer": ",.1f", "Utility": ",.1f"}
    columns |= {"Imitates": ".1f", "Tax less transfer then": ",.1f", "Gain in utility": "+,.1f"}
    caption = "Who pays, against imitating a lower skill"
    page.table("imitation", caption, columns | {"Workers": ""}, rows, folded=True)


def _by_skill(result: Evaluation, key: str) -> list[Estimate]:
    return result.by_skill(key) if key in result.episodes.by_skill else result.gaming()[key]


def _bars(comparison: Comparison, key: str) -> Chart:
    planners = shown_planners(comparison)
    series = [bars(label, _by_skill(result, key)) for label, result in planners.items()]
    return bar_chart(
        _TITLES[key], skill_names(comparison), series, skill_axis(comparison), y_format=",.1f"
    )


def _table(page: Page, comparison: Comparison, name: str, title: str, keys: Sequence[str]) -> None:
    columns = {"Planner": "", "Skill": ".1f", **{_TITLES[key]: ",.1f" for key in keys}}
    rows = (
        (label, *cells, result.crew.description)
        for label, result in comparison.planners.items()
        for cells in zip(skills(comparison), *(_by_skill(result, key) for key in keys), strict=True)
    )
    page.table(name, title, columns | {"Workers": ""}, rows, folded=True)
