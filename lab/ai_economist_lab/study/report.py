"""A study's results as a page, with the outcome charts of Zheng et al. (2020), figures 15–18."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_lab import console
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.files import mark_encoding
from ai_economist_lab.reports.charts import Series, interval_chart, line_chart, scatter_chart
from ai_economist_lab.reports.page import Page
from ai_economist_lab.study.analysis import OUTCOMES, Analysis, PairedTest
from ai_economist_lab.study.answers import add_survey
from ai_economist_lab.study.findings import Findings
from ai_economist_lab.study.order_effects import OrderEffects
from ai_economist_lab.study.store import Terms
from ai_economist_lab.tables import Table

_SIGNIFICANCE = 0.05
_SHORT_TITLES = ("n", "Productivity", "Equality", "Eq × prod", "Weighted utility")
_TABLE_FILES = (
    rf"(outcomes|(tests|adjusted)-({'|'.join(OUTCOMES)})|orders|round-effects|rates-played|"
    r"episode-use|answers-\d+|tally-\d+(-by-planner)?)\.csv"
)


def summary(analysis: Analysis) -> str:
    """Which episodes count, in a sentence."""
    kept, bots, idle, low = map(len, (analysis.kept, *analysis.left_out.values()))
    return (
        f"Episodes analyzed: {kept} of {kept + bots + idle + low}. Left out: {bots} with a bot in "
        f"a seat, {idle} with someone who never acted, {low} with a productivity under "
        f"{analysis.settings.min_productivity:,g}."
    )


def print_analysis(analysis: Analysis, orders: OrderEffects) -> None:
    """The means, and the tests that reach p < 0.05, for a terminal."""
    console.out.print(summary(analysis), soft_wrap=True)
    if not analysis.kept:
        return
    console.print_table(_means(analysis, _SHORT_TITLES))
    _print_tests(analysis.tests, "paired tests")
    _print_tests(orders.adjusted, "tests adjusted for the round")
    for outcome, effects in orders.rounds.items():
        if not math.isnan(effects.p):
            title, spec = OUTCOMES[outcome]
            last, gap = list(effects.against_first.items())[-1]
            size = (
                "" if math.isnan(gap.mean) else f"; round {last} against the first: {gap:+{spec}}"
            )
            console.out.print(f"{title}, order effect: p = {effects.p:.2g}{size}", soft_wrap=True)


def _print_tests(tests: Sequence[PairedTest], kind: str) -> None:
    tested = [test for test in tests if not math.isnan(test.p)]
    found = [test for test in tested if test.p < _SIGNIFICANCE]
    console.out.print(f"{len(found)} of {len(tested)} {kind} have p < {_SIGNIFICANCE}.")
    for test in found:
        title, spec = OUTCOMES[test.outcome]
        console.out.print(
            f"  {title}, {test.first} against {test.second}: {test.difference:+{spec}}, "
            f"p = {test.p:.2g} (Holm {test.p_holm:.2g})",
            soft_wrap=True,
        )


def write_report(found: Findings, folder: Path) -> Path:
    analysis, orders, terms = found.analysis, found.orders, found.terms
    page = Page(terms.config.title, summary(analysis), possible_files=_TABLE_FILES)
    for note in found.notes:
        page.note(note)
    if analysis.kept:
        _outcomes(page, analysis)
        page.section(
            "Paired tests",
            "Two-sided t-tests of the difference within each group that has both episodes. Holm's "
            "p is corrected for all the pairs in its table. A test needs at least two groups.",
        )
        _tests(page, "tests", analysis.tests)
        _order_effects(page, orders)
    _schedules(page, terms)
    _episodes(page, analysis)
    add_survey(page, terms.config.survey, found.survey.records(), analysis)
    path = page.save(folder)
    for table in page.tables:
        mark_encoding(folder / f"{table.name}.csv")
    return path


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
    page.add(_means(analysis, ["Episodes", *(title for title, _ in OUTCOMES.values())]))


def _means(analysis: Analysis, titles: Sequence[str]) -> Table:
    specs = ["d", *(spec for _, spec in OUTCOMES.values())]
    columns = {"Planner": "", **dict(zip(titles, specs, strict=True))}
    rows = [
        (name, analysis.counts[name], *map(_known, means.values()))
        for name, means in analysis.means.items()
    ]
    return Table("outcomes", "Outcomes by planner", columns, rows)


def _tests(page: Page, name: str, tests: Sequence[PairedTest], suffix: str = "") -> None:
    for outcome, (title, spec) in OUTCOMES.items():
        columns = {"Planner": "", "Against": "", "Groups": "d", "Difference": f"+{spec}"}
        page.table(
            f"{name}-{outcome}",
            title + suffix,
            {**columns, "t": ".2f", "p": ".2g", "Holm's p": ".2g"},
            [
                (it.first, it.second, it.groups, _known(it.difference), it.t, it.p, it.p_holm)
                for it in tests
                if it.outcome == outcome
            ],
        )


def _known(estimate: Estimate) -> Estimate | None:
    return None if math.isnan(estimate.mean) else estimate


def _order_effects(page: Page, orders: OrderEffects) -> None:
    rounds = [f"Round {number}" for number in range(1, len(orders.counts) + 1)]
    if len(rounds) < 2:
        return
    page.section(
        "Order effects",
        "People get better, or tire, from round to round. Each outcome is fitted as the sum of a "
        "group's level, a planner's effect and a round's effect, with 95% intervals. Unlike the "
        "paired tests, this takes the noise to be alike under every planner. A dash means that "
        "the orders played cannot tell the two effects apart, or leave no noise to measure.",
    )
    page.table(
        "orders",
        "Episodes analyzed, by planner and round",
        {"Planner": "", **dict.fromkeys(rounds, "d")},
        [(name, *counts) for name, counts in orders.counts.items()],
    )
    effects = list(orders.rounds.values())
    page.table(
        "round-effects",
        "Each round against the first, under the same planner",
        {"Round": "d", **{title: f"+{spec}" for title, spec in OUTCOMES.values()}},
        [
            (number, *(_known(each.against_first[number]) for each in effects))
            for number in effects[0].against_first
        ],
    )
    tested = [
        f"{OUTCOMES[outcome][0].lower()}, p = {each.p:.2g}"
        for outcome, each in orders.rounds.items()
        if not math.isnan(each.p)
    ]
    if tested:
        page.text(f"F-tests that the round makes no difference: {'; '.join(tested)}.")
    _tests(page, "adjusted", orders.adjusted, ", adjusted for the round")


def _schedules(page: Page, terms: Terms) -> None:
    fixed = {name: each for name, each in terms.treatments.items() if each.rates}
    notes = [f"{name}: {note}" for name, each in terms.treatments.items() for note in each.notes]
    if not (fixed or notes):
        return
    page.section("Schedules", *notes)
    top = 1.25 * terms.economy["tax"]["cutoffs"][-1] or 100.0
    rates, taxes, rows = [], [], []
    for style, (name, played) in enumerate(terms.treatments.items()):
        if not played.rates:
            continue
        mean = TaxSchedule(played.cutoffs, np.mean(played.rates, axis=0))
        incomes = np.append(mean.cutoffs[mean.cutoffs < top], top)
        steps = np.repeat(incomes, 2)[1:-1], np.repeat(mean.marginal_rate(incomes[:-1]), 2)
        rates.append(Series(name, *steps, style=style))
        taxes.append(Series(name, incomes, mean.tax(incomes), style=style))
        for period, row in enumerate(played.rates, 1):
            when = str(period) if len(played.rates) > 1 else "all"
            rows += [(name, when, *bracket) for bracket in zip(played.cutoffs, row, strict=True)]
    if fixed:
        timed = any(len(each.rates or ()) > 1 for each in fixed.values())
        page.charts(
            line_chart("Marginal rate", rates, "Income in a period", y_format=".0%"),
            line_chart("Tax due, before redistribution", taxes, "Income in a period"),
            caption="A timetable is drawn at its mean over the periods." if timed else "",
        )
        columns = {"Planner": "", "Period": "", "From income": ",.2f", "Rate": ".1%"}
        page.table("rates-played", "Every rate played", columns, rows, folded=True)


def _episodes(page: Page, analysis: Analysis) -> None:
    fates = {
        "analyzed": analysis.kept,
        "left out: bot": analysis.with_bots,
        "left out: someone never acted": analysis.with_idle,
        "left out: productivity": analysis.unproductive,
    }
    rows = [
        (
            e["group"],
            e["round"],
            e["planner"],
            fate,
            bool(e["has_bot"]),
            *map(e.get, OUTCOMES),
            bool(e["has_idle"]),
        )
        for fate, episodes in fates.items()
        for e in episodes
    ]
    columns = {"Group": "d", "Round": "d", "Planner": "", "Use": "", "Bot": ""}
    columns |= {**dict(OUTCOMES.values()), "Idle seat": ""}
    page.section("Episodes")
    page.table("episode-use", "Every episode", columns, sorted(rows), folded=True)
