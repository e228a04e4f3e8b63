"""The report on a set of reforms."""

from collections.abc import Callable

import numpy as np

from ai_economist_baselines.reform import Assessment, Effects
from ai_economist_baselines.reform.distribution import DECILES, PERCENTILES, ratio
from ai_economist_env.core.arrays import Floats
from ai_economist_lab.reports.charts import Chart, Series, bar_chart, line_chart
from ai_economist_lab.reports.page import Page
from ai_economist_lab.stress.fit_table import fit_table
from ai_economist_lab.stress.reform_report import Run
from ai_economist_lab.stress.tables import fields

_TABLES = (
    "understood",
    "reforms",
    "revenue",
    "welfare",
    "fit",
    "deciles",
    "baseline",
    "curves",
    "schedules",
)
FILES = ("report.html", *(f"{name}.csv" for name in _TABLES))
_DECILES = np.arange(1, DECILES + 1)


def page(run: Run) -> Page:
    report = Page(f"Reforms of {run.result.config.schedule}", run.headline())
    for note in run.notes():
        report.note(note)
    report.section("What was understood")
    report.table(*fields(run.understood.table()))
    columns = {"Reform": "", "What it changes": ""}
    report.table("reforms", "The reforms", columns, run.changes().items())
    _add_summary(report, run)
    if run.result.fit:
        report.section(
            "Fit of the model",
            "The table's own hours and earnings, beside those that the labour-supply model "
            "predicts for the same households under the baseline. Responses are the model's, so "
            "they describe the table only as far as these agree.",
        )
        report.table(*fields(fit_table(run.result.fit)))
    _add_deciles(report, run)
    _add_curves(report, run.result)
    _add_method(report, run)
    return report


def _add_summary(report: Page, run: Run) -> None:
    reforms = run.result.reforms
    report.section(
        "Effects",
        "A mechanical change arises if everyone keeps their job, and a behavioural one from those "
        "who do not. Welfare is mean disposable income × (1 − Gini). A reform goes in an optimal "
        "direction if welfare rises, and neither revenue nor hours fall.",
        "Intervals take the labour-supply model as true. Its own error is usually far larger."
        if run.model
        else "",
    )
    revenue, welfare = run.summaries()
    report.table(*fields(revenue))
    report.table(*fields(welfare))

    def parts(title: str, name: str, unit: float, label: str) -> Chart:
        bars = [
            Series(
                part.title(), 0, [getattr(getattr(e, part), name) / unit for e in reforms.values()]
            )
            for part in ("mechanical", "behavioural", "total")
        ]
        return bar_chart(title, list(reforms), bars, y_label=label)

    currency, adults = run.result.config.currency, run.households.weight @ run.households.adults
    report.charts(
        parts("Change in revenue", "revenue", float(adults), f"{currency} an adult"),
        parts("Change in welfare", "welfare", 1.0, f"{currency} an adult"),
    )


def _add_deciles(report: Page, run: Run) -> None:
    result, base = run.result, run.result.by_decile
    tenth = float(run.households.weight @ run.households.adults) / DECILES

    def income(each: Effects) -> Floats:
        change = each.mechanical_by_decile.mean_income + each.behavioural_by_decile.mean_income
        return ratio(change, base.mean_income)

    measures: dict[str, tuple[str, Callable[[Effects], Floats]]] = {
        "Mechanical revenue, an adult": ("+,.1f", lambda e: e.mechanical_by_decile.revenue / tenth),
        "Disposable income": ("+.2%", income),
    }
    if run.model:
        measures |= {
            "Behavioural revenue, an adult": (
                "+,.1f",
                lambda e: e.behavioural_by_decile.revenue / tenth,
            ),
            "Weekly hours, an adult": ("+.3f", lambda e: e.behavioural_by_decile.hours / tenth),
            "Participation, points": (
                "+.3f",
                lambda e: 100 * e.behavioural_by_decile.participation,
            ),
        }
    report.section(
        "By decile",
        "Changes for each tenth of the adults, ranked by disposable income before the reform: "
        "the table's for mechanical changes, and the model's for behavioural ones. Those who "
        "take up work start low, and those who give it up start higher, so by decile "
        "a cut and a rise are not mirror images.",
    )
    charts = [
        line_chart(
            title,
            [Series(name, _DECILES, read(each)) for name, each in result.reforms.items()],
            "Decile",
            y_format="+.1%" if spec.endswith("%") else "",
            from_zero=True,
        )
        for title, (spec, read) in measures.items()
    ]
    report.charts(*charts)
    rows = [
        [name, decile, *figures]
        for name, each in result.reforms.items()
        for decile, figures in enumerate(np.transpose([f(each) for _, f in measures.values()]), 1)
    ]
    columns = {"Reform": "", "Decile": "d"} | {title: spec for title, (spec, _) in measures.items()}
    report.table("deciles", "Changes by decile", columns, rows, folded=True)
    columns = {"Decile": ".0f", "Net tax, an adult": ",.0f", "Weekly hours, an adult": ".1f"}
    columns |= {"Participation": ".1%", "Disposable income": ",.0f"}
    levels = (_DECILES, base.revenue / tenth, base.hours / tenth, *base[2:])
    report.table("baseline", "The baseline", columns, np.transpose(levels).tolist(), folded=True)


def _add_curves(report: Page, result: Assessment) -> None:
    report.section(
        "Dominance",
        "A reform dominates at the first order if no percentile's income falls and some rises, and "
        "at the second if that holds for the mean income up to each percentile. Then any welfare "
        "function of incomes that is increasing, or also concave, approves. Leisure is left out.",
    )
    curves = {name: each.curves for name, each in result.reforms.items()}
    report.charts(
        *(
            line_chart(
                title,
                [Series(name, PERCENTILES, getattr(c, field)) for name, c in curves.items()],
                "Percentile",
                label,
                y_format="+.1%",
                from_zero=True,
            )
            for title, field, label in (
                ("Growth incidence (first order)", "growth_incidence", "Income at it"),
                ("Poverty growth (second order)", "poverty_growth", "Mean income up to it"),
            )
        )
    )
    rows = [
        [name, *row]
        for name, c in curves.items()
        for row in zip(PERCENTILES.tolist(), c.growth_incidence, c.poverty_growth, strict=True)
    ]
    columns = {
        "Reform": "",
        "Percentile": "d",
        "Growth incidence": "+.3%",
        "Poverty growth": "+.3%",
    }
    report.table("curves", "Both curves", columns, rows, folded=True)


def _add_method(report: Page, run: Run) -> None:
    result = run.result
    report.section(
        "Method",
        f"The households come from {run.households.origin}. Amounts are yearly, in "
        f"{result.config.currency}. Revenue is the income tax and contributions, less benefits.",
        f"Responses follow the RURO model '{run.model_name}' (Green and Sonnewald 2024): the "
        f"change in each household's chances of choosing a job, over {result.config.draws} "
        f"offers that are the same for all reforms (seed {run.seed}). Intervals are 95%, over the "
        "households and the draws; they leave out the uncertainty of the model's parameters."
        if run.model
        else "",
    )
    codes = [("(baseline)", result.code), *((n, each.code) for n, each in result.reforms.items())]
    rows = [
        [name, cutoff, rate, code.schedule.grant, code.rules.benefit]
        for name, code in codes
        for cutoff, rate in zip(code.schedule.cutoffs, code.schedule.rates, strict=True)
    ]
    columns = {"Reform": "", "From": ",.0f", "Rate": ".2%", "Grant": ",.0f", "Benefit": ",.0f"}
    report.table("schedules", "The schedules", columns, rows, folded=True)
