"""The effects of reforms: as JSON, in the terminal and as a page."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ai_economist_baselines.reform import Assessment, Effects, Simulation, TaxCode
from ai_economist_baselines.reform.caveats import revenue_parts
from ai_economist_baselines.reform.distribution import DECILES, PERCENTILES, ratio
from ai_economist_baselines.reform.wording import in_words
from ai_economist_env.core.arrays import Floats
from ai_economist_lab.console import out, print_wide
from ai_economist_lab.estimates import format_number
from ai_economist_lab.notes import printable
from ai_economist_lab.reports import plots
from ai_economist_lab.reports.charts import Series, bar_chart, line_chart
from ai_economist_lab.reports.households import (
    Understood,
    counted,
    describe_fit,
    fit_table,
    show_fit,
)
from ai_economist_lab.reports.page import Estimate, Page, Table, summary_html

VERSION = 1
_REFORMS_NAMED = 8  # in the headline
_REFORMS_ACROSS = 4  # that fit a terminal side by side
_TABLES = "understood reforms revenue welfare fit deciles baseline curves schedules"
FILES = ("report.html", *(f"{name}.csv" for name in _TABLES.split()))
_DECILES = np.arange(1, DECILES + 1)

Measures = dict[str, tuple[str, Callable[[Effects], Any]]]  # by label: a format, and the figure


def understood(run: Simulation) -> Understood:
    config = run.assessment.config
    return Understood(run.households, run.assessment.code, str(config.schedule), config.currency)


def changes(run: Simulation) -> dict[str, str]:
    """What each reform does."""
    return {name: in_words(reform) for name, reform in run.assessment.config.reforms.items()}


def describe(run: Simulation) -> dict[str, Any]:
    """The document of `--json`."""
    result = run.assessment
    return {
        "version": VERSION,
        "understood": understood(run).describe(),
        "households": len(run.households),
        "synthetic": run.households.synthetic,
        "model": run.model_name,
        "seed": run.seed,
        "currency": result.config.currency,
        "scales": result.scales,
        "notes": run.notes,
        "hours_fit": describe_fit(result.fit),
        "percentiles": PERCENTILES,
        "baseline": {
            **result.baseline._asdict(),
            "revenue_parts": revenue_parts(result.code, run.households)._asdict(),
            "by_decile": result.by_decile._asdict(),
            "tax_code": _code(result.code),
        },
        "reforms": {
            name: {"changes": text, **_effects(result.reforms[name])}
            for name, text in changes(run).items()
        },
    }


def headline(run: Simulation) -> str:
    doubts = " Read the notes on the table first." * bool(run.households.notes)
    return f"{_baseline(run)} {_reforms(run)} {_verdict(run)}{doubts}"


def _baseline(run: Simulation) -> str:
    base, config, table = run.assessment.baseline, run.assessment.config, run.households
    parts = revenue_parts(run.assessment.code, table)
    opening = (
        f"Over {counted(len(table), 'row')}, weighted to stand for "
        f"{counted(table.weight.sum(), 'synthetic ' * table.synthetic + 'household')}, "
        f"{config.schedule} raises {format_number(parts.income_tax, ',.0f')} {config.currency}"
    )
    if parts.contributions or parts.benefits:
        opening += (
            f" in income tax. With contributions of {parts.contributions:,.0f} and benefits of "
            f"{parts.benefits:,.0f}, net revenue is {format_number(base.revenue, ',.0f')}"
        )
    gini = "no Gini" if math.isnan(base.gini) else f"a Gini of {base.gini:.4f}"
    return f"{opening}. That leaves {base.mean_income:,.0f} an adult, with {gini}."


def _reforms(run: Simulation) -> str:
    phrases = [f"“{name}” {text}" for name, text in changes(run).items()]
    if len(phrases) > _REFORMS_NAMED:
        phrases[_REFORMS_NAMED:] = [f"{len(phrases) - _REFORMS_NAMED} more are in the report"]
    return f"{'The reform' if len(phrases) == 1 else 'Of the reforms,'} {'; '.join(phrases)}."


def _verdict(run: Simulation) -> str:
    if not run.assessment.baseline.gini <= 1:
        return "Incomes are negative or nil, so the Gini and welfare allow no verdict."
    optimal = [name for name, each in run.assessment.reforms.items() if each.optimal_direction]
    verdict = (
        f"In an optimal direction: {', '.join(optimal)}."
        if optimal
        else "No reform raises welfare without lowering revenue or hours."
    )
    if run.assessment.fit and not run.assessment.fit.fits:
        verdict += " The labour-supply model does not fit this table: distrust the responses."
    return verdict


def summaries(run: Simulation) -> tuple[Table, Table]:
    """The changes from the baseline: in revenue and work, and in incomes."""
    base = run.assessment.baseline
    unit, word = (1e6, ", millions") if abs(base.revenue) >= 1e8 else (1.0, "")
    money = "+,.1f" if word else "+,.0f"

    def behavioural(name: str, per: float) -> Callable[[Effects], Estimate | None]:
        def read(each: Effects) -> Estimate | None:
            if run.model_name is None or not per > 0:
                return None
            return Estimate(getattr(each.behavioural, name) / per, each.ci95[name] / per)

        return read

    work: Measures = {
        f"Revenue{word}": (money, lambda each: each.total.revenue / unit),
        "Mechanical": (money, lambda each: each.mechanical.revenue / unit),
        "Behavioural": (money, behavioural("revenue", unit)),
        "Hours": ("+.3%", behavioural("hours", base.hours)),
        "Participation, points": ("+.3f", behavioural("participation", 0.01)),
    }
    incomes: Measures = {
        "Mean income": ("+,.1f", lambda each: each.total.mean_income),
        "Gini": ("+.5f", lambda each: each.total.gini),
        "Welfare": ("+,.1f", lambda each: each.total.welfare),
        "Adults who gain": (".1%", lambda each: each.winners),
        "Adults who lose": (".1%", lambda each: each.losers),
        "Dominance": ("", lambda each: each.curves.dominance),
        "Optimal direction": ("", lambda each: "yes" if each.optimal_direction else "no"),
        "The same by dominance": ("", lambda each: "yes" if each.optimal_by_dominance else "no"),
    }
    return (
        _table(run, "revenue", "Changes in revenue and work", work),
        _table(run, "welfare", "Changes in incomes and welfare", incomes),
    )


def show(run: Simulation) -> None:
    """The summaries on their side, and without intervals, so that they fit."""
    if run.assessment.fit:
        show_fit(run.assessment.fit)
    rows = [
        [label, *(cell.partition(" ± ")[0] for cell in cells)]
        for table in summaries(run)
        for label, *cells in list(zip(table.columns, *table.shown(), strict=True))[1:]
    ]
    print_wide(["", *map(printable, run.assessment.reforms)], rows, _REFORMS_ACROSS)
    out.print(printable(headline(run)), soft_wrap=not out.is_terminal)


def summary(run: Simulation) -> str:
    return summary_html(headline(run), summaries(run), run.notes)


def draw(run: Simulation) -> Figure:
    """What each reform does to revenue and to welfare."""
    names, unit = list(run.assessment.reforms), f"{run.assessment.config.currency} an adult"
    figure, panels = plots.panels(1, 2)
    for axes, (title, bars) in zip(panels, _parts(run).items(), strict=True):
        plots.caption(axes, plots.bars(axes, names, bars), title, y_label=unit)
    return figure


def _parts(run: Simulation) -> dict[str, list[Series]]:
    """By chart, the mechanical, behavioural and total change for an adult."""
    effects, adults = run.assessment.reforms.values(), run.households.weight @ run.households.adults
    return {
        f"Change in {name}": [
            Series(part.title(), 0, [getattr(getattr(e, part), name) / unit for e in effects])
            for part in ("mechanical", "behavioural", "total")
        ]
        for name, unit in (("revenue", adults), ("welfare", 1.0))
    }


def _table(run: Simulation, name: str, caption: str, measures: Measures) -> Table:
    columns = {"Reform": ""} | {label: spec for label, (spec, _) in measures.items()}
    rows = [
        [reform, *(read(each) for _, read in measures.values())]
        for reform, each in run.assessment.reforms.items()
    ]
    return Table(name, caption, columns, rows)


def _code(code: TaxCode) -> dict[str, Any]:
    terms = {name: getattr(code.schedule, name) for name in ("cutoffs", "rates", "grant")}
    return terms | code.rules.model_dump()


def _effects(each: Effects) -> dict[str, Any]:
    return {
        "total": each.total._asdict(),
        "mechanical": each.mechanical._asdict(),
        "behavioural": each.behavioural._asdict(),
        "ci95": each.ci95,
        "optimal_direction": each.optimal_direction,
        "optimal_by_dominance": each.optimal_by_dominance,
        "winners": each.winners,
        "losers": each.losers,
        "by_decile": {
            "mechanical": each.mechanical_by_decile._asdict(),
            "behavioural": each.behavioural_by_decile._asdict(),
        },
        **each.curves._asdict(),
        "tax_code": _code(each.code),
    }


def page(run: Simulation) -> Page:
    report = Page(
        f"Reforms of {run.assessment.config.schedule}",
        headline(run),
        possible_files="|".join(FILES),
    )
    for note in run.notes:
        report.note(note)
    report.section("What was understood")
    report.add(understood(run).table())
    columns = {"Reform": "", "What it changes": ""}
    report.table("reforms", "The reforms", columns, changes(run).items())
    _add_summary(report, run)
    if run.assessment.fit:
        report.section(
            "Fit of the model",
            "The table's own hours and earnings, beside those that the labour-supply model "
            "predicts for the same households under the baseline. Responses are the model's, so "
            "they describe the table only as far as these agree.",
        )
        report.add(fit_table(run.assessment.fit))
    _add_deciles(report, run)
    _add_curves(report, run.assessment)
    _add_method(report, run)
    return report


def _add_summary(report: Page, run: Simulation) -> None:
    report.section(
        "Effects",
        "A mechanical change arises if everyone keeps their job, and a behavioural one from those "
        "who do not. Welfare is mean disposable income × (1 − Gini). A reform goes in an optimal "
        "direction if welfare rises, and neither revenue nor hours fall.",
        "Intervals take the labour-supply model as true. Its own error is usually far larger."
        if run.model_name
        else "",
    )
    for table in summaries(run):
        report.add(table)
    names, unit = list(run.assessment.reforms), f"{run.assessment.config.currency} an adult"
    report.charts(*(bar_chart(title, names, bars, "", unit) for title, bars in _parts(run).items()))


def _add_deciles(report: Page, run: Simulation) -> None:
    result, base = run.assessment, run.assessment.by_decile
    tenth = float(run.households.weight @ run.households.adults) / DECILES

    def income(each: Effects) -> Floats:
        change = each.mechanical_by_decile.mean_income + each.behavioural_by_decile.mean_income
        return ratio(change, base.mean_income)

    measures: dict[str, tuple[str, Callable[[Effects], Floats]]] = {
        "Mechanical revenue, an adult": ("+,.1f", lambda e: e.mechanical_by_decile.revenue / tenth),
        "Disposable income": ("+.2%", income),
    }
    if run.model_name:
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


def _add_method(report: Page, run: Simulation) -> None:
    result = run.assessment
    report.section(
        "Method",
        f"The households come from {run.households.origin}. Amounts are yearly, in "
        f"{result.config.currency}. Revenue is the income tax and contributions, less benefits.",
        f"Responses follow the RURO model '{run.model_name}' (Green and Sonnewald 2024): the "
        f"change in each household's chances of choosing a job, over {result.config.draws} "
        f"offers that are the same for all reforms (seed {run.seed}). Intervals are 95%, over the "
        "households and the draws; they leave out the uncertainty of the model's parameters."
        if run.model_name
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
