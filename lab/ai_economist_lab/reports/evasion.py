"""The results of the kinetic model: as JSON, in the terminal, as a page and as a figure."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ai_economist_baselines.evasion import Comparisons, SteadyState
from ai_economist_lab.console import out, print_table
from ai_economist_lab.reports import plots
from ai_economist_lab.reports.charts import Chart, Series, line_chart
from ai_economist_lab.reports.page import Page, Table, summary_html

FILES = ("report.html", "sectors.csv", "classes.csv", "patterns.csv", "levels.csv")


class _Panel(NamedTuple):
    title: str
    series: list[Series]
    x_label: str
    y_label: str
    y_format: str = ".0%"

    def chart(self) -> Chart:
        return line_chart(*self[:4], y_format=self.y_format, from_zero=True)


def describe(results: Comparisons) -> dict[str, Any]:
    """The document of `--json`."""
    state, society = results.given, results.given.society
    return {
        **_figures(state),
        "converged": state.converged,
        "iterations": state.iterations,
        "residual": state.residual,
        "population": state.distribution.sum(),
        "mean_income": state.mean_income,
        "incomes": society.incomes,
        "rates": society.rates,
        "shares": society.shares,
        "distribution": state.distribution,
        "without_evasion": _figures(results.honest),
        "widespread": _figures(results.widespread),
        "concentrated": _figures(results.concentrated),
        "by_eta": [{"eta": level, **_figures(each)} for level, each in results.by_level.items()],
    }


def show(results: Comparisons) -> None:
    for table in (_sectors(results.given), _patterns(results), _levels(results)):
        print_table(table)
    out.print(_headline(results))


def page(results: Comparisons, schedule: str | None) -> Page:
    society = results.given.society
    report = Page(
        f"Tax evasion under {schedule}" if schedule else "Tax evasion", _headline(results)
    )
    for note in results.notes:
        report.note(f"{note[0].upper()}{note[1:].removesuffix('.')}.")
    panels = [panel.chart() for panel in _panels(results)]
    report.section(
        "With and without evasion",
        f"The steady state of {society.incomes.size} income classes with a mean income of "
        f"{society.mean_income:.4g}, in the model of Bertotti and Modanese (2016). It has no "
        "audits or fines, and nobody's compliance changes.",
    )
    report.charts(*panels[:2])
    report.section("By sector")
    report.add(_sectors(results.given))
    report.charts(panels[2])
    report.add(_classes(results), folded=True)
    report.section(
        "Widespread or concentrated",
        "Of three equal sectors, either two evade a quarter of their tax, or one evades half.",
    )
    report.add(_patterns(results))
    report.charts(panels[3])
    report.section(
        "The level of evasion", "Three equal sectors pay 1, 1 − η and 1 − 2η of their tax."
    )
    report.charts(*panels[4:])
    report.add(_levels(results))
    return report


def summary(results: Comparisons) -> str:
    tables = (_sectors(results.given), _patterns(results), _levels(results))
    return summary_html(_headline(results), tables, results.notes)


def draw(results: Comparisons) -> Figure:
    figure, panels = plots.panels(2, 3)
    for axes, panel in zip(panels, _panels(results), strict=True):
        drawn = plots.lines(axes, panel.series, y_format=panel.y_format, from_zero=True)
        plots.caption(axes, drawn, panel.title, panel.x_label, panel.y_label)
    return figure


def _figures(state: SteadyState) -> dict[str, Any]:
    return {
        "gini": state.gini,
        "income_gap_percent": state.income_gap_percent,
        "compliance": state.society.compliance,
        "gini_by_sector": state.sector_ginis,
        "mean_income_by_sector": state.sector_incomes,
    }


def _headline(results: Comparisons) -> str:
    return (
        f"The Gini is {results.given.gini:.4f}, against {results.honest.gini:.4f} without evasion. "
        f"The least compliant sector earns {results.given.income_gap_percent:.2f}% more than the "
        "most compliant."
    )


def _sectors(state: SteadyState) -> Table:
    society = state.society
    columns = {
        "Pays, of its tax": ".1%",
        "Of the people": ".1%",
        "Mean income": ",.2f",
        "Gini": ".4f",
    }
    figures = (society.compliance, society.shares, state.sector_incomes, state.sector_ginis)
    return Table("sectors", "Sectors", columns, np.transpose(figures).tolist())


def _classes(results: Comparisons) -> Table:
    state = results.given
    sectors = [f"Sector {index + 1}" for index in range(len(state.distribution))]
    shares = ("Tax rate", "Without evasion", "With evasion", *sectors)
    figures = (state.society.incomes, state.society.rates, results.honest.class_shares)
    rows = np.vstack([*figures, state.class_shares, state.distribution]).T.tolist()
    columns = {"Income": ",.4g"} | dict.fromkeys(shares, ".2%")
    return Table("classes", "Shares of the population, by class", columns, rows)


def _patterns(results: Comparisons) -> Table:
    states = {
        "None": results.honest,
        "Widespread": results.widespread,
        "Concentrated": results.concentrated,
    }
    rows = [(name, each.gini, each.income_gap_percent / 100) for name, each in states.items()]
    columns = {"Evasion": "", "Gini": ".4f", "Income gap": ".2%"}
    return Table("patterns", "The same evasion, spread in two ways", columns, rows)


def _levels(results: Comparisons) -> Table:
    columns = {"η": ".0%", "Gini": ".4f", "Income gap": ".2%"}
    rows = [
        [eta, each.gini, each.income_gap_percent / 100] for eta, each in results.by_level.items()
    ]
    if paper := results.paper_gaps:
        columns["In the paper"] = ".1%"
        rows = [[*row, gap] for row, gap in zip(rows, paper, strict=True)]
    caption = "By the level of evasion"
    if paper:
        caption += "; the default mean income was fitted to the paper's column"
    return Table("levels", caption, columns, rows)


def _panels(results: Comparisons) -> list[_Panel]:
    state, honest = results.given, results.honest.class_shares
    incomes, people = state.society.incomes, "Share of the population"
    evading = Series("With evasion", incomes, state.class_shares)
    change = Series("With evasion", incomes, state.class_shares - honest)
    sectors = [
        Series(f"Pays {paid:.0%}", incomes, row / row.sum())
        for paid, row in zip(state.society.compliance, state.distribution, strict=True)
    ]
    patterns = [
        Series("Widespread", incomes, results.widespread.class_shares - honest),
        Series("Concentrated", incomes, results.concentrated.class_shares - honest),
    ]
    levels, states = list(results.by_level), results.by_level.values()
    gaps = [Series("Model", levels, [each.income_gap_percent / 100 for each in states])]
    if paper := results.paper_gaps:
        gaps.append(Series("The paper's table 1", levels, paper))
    ginis = Series("Model", levels, [each.gini for each in states])
    both = [evading, Series("Without", incomes, honest)]
    return [
        _Panel("Income distribution", both, "Income", people),
        _Panel("What evasion changes", [change], "Income", people, "+.1%"),
        _Panel("Distribution within each sector", sectors, "Income", "Share of the sector"),
        _Panel("What each pattern changes", patterns, "Income", people, "+.1%"),
        _Panel("Income gap", gaps, "η", "Least over most compliant"),
        _Panel("Inequality", [ginis], "η", "Gini", ".2f"),
    ]
