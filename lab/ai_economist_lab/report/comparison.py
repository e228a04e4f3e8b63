"""The report of `compare`."""

from collections.abc import Iterator

import numpy as np
import yaml

from ai_economist_lab.evaluation import tables
from ai_economist_lab.evaluation.measures import HEADLINE, METRICS, PRODUCT
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.evaluation.verdicts import verdict
from ai_economist_lab.report import behaviour, stress_tests
from ai_economist_lab.report.charts import Series, interval_chart, line_chart, scatter_chart
from ai_economist_lab.report.page import Page, render_template
from ai_economist_lab.report.parts import add_table, shown_planners
from ai_economist_lab.report.replay import add_replay

_TABLES = (
    "outcomes differences adaptation compliance marginal rates by-skill activity gaming learning"
)
FILES = ("report.html", *(f"{name}.csv" for name in _TABLES.split()))


def comparison_page(comparison: Comparison) -> Page:
    page = Page("Tax planners compared", verdict(comparison))
    for note in comparison.notes:
        page.note(note)
    for add in (
        _outcomes,
        _frontier,
        stress_tests.add_adaptation,
        stress_tests.add_compliance,
        stress_tests.add_marginal,
        _rates,
        behaviour.add_incomes,
        behaviour.add_activity,
        behaviour.add_gaming,
        _learning,
        add_replay,
        _method,
    ):
        add(page, comparison)
    return page


def _outcomes(page: Page, comparison: Comparison) -> None:
    config, planners = comparison.config, shown_planners(comparison)
    page.section(
        "Outcomes",
        f"{config.workers.count} workers of unequal skill gather wood and stone, trade them, and "
        f"earn coin by building houses, for {config.episode_length:,} steps. Every "
        f"{config.tax.period:,} steps their income is taxed, and the revenue is handed back. "
        "Productivity is all coin at the end. Equality is 100% when all hold the same, and 0 when "
        "one holds everything. A worker's utility rises with coin, ever more slowly, and falls "
        "with labor.",
    )
    metrics = list(comparison[comparison.best].episodes.outcomes)
    page.charts(
        *(
            interval_chart(
                METRICS[metric].title,
                {label: each[metric] for label, each in planners.items()},
                x_format=METRICS[metric].spec,
            )
            for metric in metrics
        ),
        caption="Lines are 95% intervals. Inverse-income welfare is mean utility, weighted "
        "towards those with little coin.",
    )
    add_table(page, tables.outcomes(comparison))
    add_table(page, tables.differences(comparison), folded=len(planners) > 4)


def _frontier(page: Page, comparison: Comparison) -> None:
    page.section(
        "Frontier",
        "Taxes buy equality with lost output. A planner is on the frontier if no other one here "
        "has more of both. The dashed curve has the best planner's equality × productivity.",
    )
    points = {
        label: (each["productivity"], each["equality"])
        for label, each in shown_planners(comparison).items()
    }
    means = sorted(((x.mean, y.mean) for x, y in points.values()), reverse=True)
    frontier = np.array(list(_undominated(means)))
    best, equality = max(x * y for x, y in means), np.linspace(0.02, 1, 99)
    guides = [
        Series("Frontier", frontier[:, 0], frontier[:, 1], style=0),
        Series("Best product", best / equality, equality),
    ]
    series = [Series(label, x.mean, y.mean, y.ci95, x.ci95) for label, (x, y) in points.items()]
    title = "Equality against productivity"
    page.charts(
        scatter_chart(title, series, "Productivity", "Equality", y_format="%", guides=guides)
    )


def _undominated(falling: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    highest = -np.inf
    for productivity, equality in falling:
        if equality > highest:
            highest = equality
            yield productivity, equality


def _rates(page: Page, comparison: Comparison) -> None:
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
    x_label = "Income in a period (coin)"
    page.charts(
        line_chart("Marginal rate", marginal, x_label, y_format="%", from_zero=True),
        line_chart("Average rate", average, x_label, y_format="%", from_zero=True),
        line_chart("Tax due", due, x_label, "Coin", from_zero=True),
    )
    columns = {"Planner": "", **{f"From {cutoff:.12g}": ".1%" for cutoff in cutoffs}, "Workers": ""}
    rows = (
        (label, *each.episodes.rates.mean(axis=0), each.crew.description)
        for label, each in comparison.planners.items()
    )
    page.table("rates", "Mean marginal rate by bracket", columns, rows)


def _learning(page: Page, comparison: Comparison) -> None:
    """One curve for each distinct training run, in the colour of the first planner that has it."""
    curves: dict[str, tuple[int, dict[str, np.ndarray]]] = {}
    for style, each in enumerate(comparison.planners.values()):
        crew = each.adaptation.crew if each.adaptation else each.crew
        try:
            given = crew.info["curve"]
            steps, output, equality = np.array(
                [given[key] for key in ("env_steps", "productivity", "equality")], float
            ).reshape(3, -1)
        except (KeyError, TypeError, ValueError):
            continue
        if steps.size:
            curve = dict(zip(HEADLINE, (output, equality, output * equality), strict=True))
            curves.setdefault(crew.name, (style, {"steps": steps, **curve}))
    if not curves:
        return
    page.section(
        "Learning",
        "Outcomes during the run that trained each set of workers. While they train, labor may be "
        "cheaper and rates capped, so these are not scores. A flat end suggests that they had "
        "stopped improving.",
    )
    page.charts(
        *(
            line_chart(
                METRICS[metric].title,
                [Series(name, c["steps"], c[metric], style=s) for name, (s, c) in curves.items()],
                "Training steps",
                y_format=METRICS[metric].spec,
                from_zero=True,
            )
            for metric in HEADLINE
        )
    )
    columns = {"Workers": "", "Steps": ",.0f", "Productivity": ",.0f", "Equality": ".1%"}
    rows = (
        (name, *row) for name, (_, c) in curves.items() for row in zip(*c.values(), strict=True)
    )
    columns[METRICS[PRODUCT].title] = ",.0f"
    page.table("learning", "Learning curves", columns, rows, folded=True)


def _method(page: Page, comparison: Comparison) -> None:
    warmed = [
        f"{label} first learned from {each.warm_up_episodes} episodes on other seeds."
        for label, each in comparison.planners.items()
        if each.warm_up_episodes
    ]
    page.section(
        "Method",
        f"Every planner played the same {comparison.episodes:,} episodes of seed "
        f"{comparison.seed}: the same skills, places and luck. Intervals are Student's, over "
        "episodes, and differences are paired by episode. They do not cover how workers or a "
        "planner would differ if trained again. No planner learns while it is scored.",
        " ".join(warmed),
        "The economy is that of Zheng et al. (2020), The AI Economist. It is a stylised game, and "
        "no guide to real tax policy.",
    )
    settings = comparison.config.model_dump(mode="json")
    text = yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, allow_unicode=True)
    page.html(render_template("listing.html", title="The economy's settings", text=text))
