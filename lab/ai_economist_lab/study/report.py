"""A study's results as a page, with the outcome charts of Zheng et al. (2020), figures 15–18."""

import math

import numpy as np
import rich.table

from ai_economist_env.schedule import TaxSchedule
from ai_economist_lab import console
from ai_economist_lab.report.charts import (
    Series,
    interval_chart,
    line_chart,
    scatter_chart,
)
from ai_economist_lab.report.page import Page
from ai_economist_lab.study.analysis import OUTCOMES, Analysis
from ai_economist_lab.study.export import Table
from ai_economist_lab.study.store import Terms

_SIGNIFICANCE = 0.05
_SHORT_TITLES = ("Productivity", "Equality", "Eq × prod", "Weighted utility")


def summary(analysis: Analysis) -> str:
    """Which episodes count, in a sentence."""
    kept, bots, low = map(len, (analysis.kept, analysis.with_bots, analysis.unproductive))
    return (
        f"Episodes analyzed: {kept} of {kept + bots + low}. Left out: {bots} with a bot in a seat, "
        f"{low} with a productivity under {analysis.settings.min_productivity:,g}."
    )


def caveat(analysis: Analysis) -> str:
    """What a reader must know before the figures, if anything."""
    if not analysis.kept:
        return "No episode is left to analyze. See --include-bots and --min-productivity."
    if bots := sum(episode["has_bot"] for episode in analysis.kept):
        return f"Bots played in {bots} of these episodes, so these are not results about people."
    return ""


def print_analysis(analysis: Analysis) -> None:
    """The means, and the tests that reach p < 0.05, for a terminal."""
    console.out.print(summary(analysis), soft_wrap=True)
    if not analysis.kept:
        return
    table = rich.table.Table("Planner", "n", *_SHORT_TITLES, box=None)
    for name, means in analysis.means.items():
        cells = [format(means[outcome], spec) for outcome, (_, spec) in OUTCOMES.items()]
        count = analysis.counts[name]
        table.add_row(name, str(count), *(cells if count else []))
    console.out.print(table)
    tested = [test for test in analysis.tests if not math.isnan(test.p)]
    found = [test for test in tested if test.p < _SIGNIFICANCE]
    console.out.print(f"{len(found)} of {len(tested)} paired tests have p < {_SIGNIFICANCE}.")
    for test in found:
        title, spec = OUTCOMES[test.outcome]
        console.out.print(
            f"{title}, {test.first} against {test.second}: {test.difference:+{spec}}, "
            f"p = {test.p:.2g} (Holm {test.p_holm:.2g})",
            soft_wrap=True,
        )


def study_page(analysis: Analysis, terms: Terms, survey: Table) -> Page:
    page = Page(terms.config.title, summary(analysis))
    if warning := caveat(analysis):
        page.note(warning)
    if analysis.kept:
        _outcomes(page, analysis)
        _tests(page, analysis)
    _schedules(page, terms)
    _episodes(page, analysis)
    if survey.rows and terms.config.survey:
        page.section("Survey")
        for number, (name, question) in enumerate(terms.config.survey.items(), 1):
            answers = [(row["participant"], row[name]) for row in survey.rows if row[name]]
            columns = {"Participant": "", "Answer": ""}
            page.table(f"answers-{number}", question.text, columns, answers, folded=True)
    return page


def _outcomes(page: Page, analysis: Analysis) -> None:
    means = analysis.means
    page.section("Outcomes", "Means over episodes, with 95% intervals.")
    charts = [
        interval_chart(title, {name: means[name][outcome] for name in means}, x_format=spec)
        for outcome, (title, spec) in OUTCOMES.items()
    ]
    page.charts(*charts[:2])
    page.charts(*charts[2:])
    clouds, centres = [], []
    for name, mean in means.items():
        own = [episode for episode in analysis.kept if episode["planner"] == name]
        clouds.append(Series(name, [e["productivity"] for e in own], [e["equality"] for e in own]))
        x, y = mean["productivity"], mean["equality"]
        centres.append(Series(name, x.mean, y.mean, y.ci95, x.ci95))
    page.charts(
        *(
            scatter_chart(
                title, series, "Productivity", "Equality", x_format=",.0f", y_format=".0%"
            )
            for title, series in (("The trade-off", centres), ("Every episode", clouds))
        )
    )
    page.table(
        "outcomes",
        "Outcomes by planner",
        {"Planner": "", "Episodes": "d", **dict(OUTCOMES.values())},
        [(name, analysis.counts[name], *mean.values()) for name, mean in means.items()],
    )


def _tests(page: Page, analysis: Analysis) -> None:
    page.section(
        "Paired tests",
        "Two-sided t-tests of the difference within each group that has both episodes. Holm's p "
        "is corrected for all the pairs in its table. A test needs at least two groups.",
    )
    for outcome, (title, spec) in OUTCOMES.items():
        columns = {"Planner": "", "Against": "", "Groups": "d", "Difference": f"+{spec}"}
        page.table(
            f"tests-{outcome}",
            title,
            {**columns, "t": ".2f", "p": ".2g", "Holm's p": ".2g"},
            [
                (test.first, test.second, test.groups, test.difference, test.t, test.p, test.p_holm)
                for test in analysis.tests
                if test.outcome == outcome
            ],
        )


def _schedules(page: Page, terms: Terms) -> None:
    cutoffs = terms.economy["tax"]["cutoffs"]
    incomes = [*cutoffs, 1.25 * cutoffs[-1] or 100.0]
    edges = np.repeat(incomes, 2)[1:-1]
    rates, taxes = [], []
    for style, (name, fixed) in enumerate(terms.schedules.items()):
        if fixed is not None:
            due = TaxSchedule(cutoffs, fixed).tax(incomes)
            rates.append(Series(name, edges, np.repeat(fixed, 2), style=style))
            taxes.append(Series(name, incomes, due, style=style))
    if rates:
        page.section("Schedules")
        page.charts(
            line_chart("Marginal rate", rates, "Income in a period", y_format=".0%"),
            line_chart("Tax due, before redistribution", taxes, "Income in a period"),
        )


def _episodes(page: Page, analysis: Analysis) -> None:
    fates = {
        "analyzed": analysis.kept,
        "left out: bot": analysis.with_bots,
        "left out: productivity": analysis.unproductive,
    }
    rows = [
        (e["group"], e["round"], e["planner"], fate, bool(e["has_bot"]), *map(e.get, OUTCOMES))
        for fate, episodes in fates.items()
        for e in episodes
    ]
    columns = {"Group": "d", "Round": "d", "Planner": "", "Use": "", "Bot": ""}
    page.section("Episodes")
    page.table(
        "episode-use", "Every episode", columns | dict(OUTCOMES.values()), sorted(rows), folded=True
    )
