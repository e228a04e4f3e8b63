"""The report of `compare`."""

from collections.abc import Iterator

import numpy as np
import yaml

from ai_economist_lab.evaluation.measures import METRICS
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.evaluation.verdicts import verdict
from ai_economist_lab.notes import Aside, Detail
from ai_economist_lab.reports.charts import Series, interval_chart, scatter_chart
from ai_economist_lab.reports.comparison import behaviour, experiments, tabulation
from ai_economist_lab.reports.comparison.learning import add_learning
from ai_economist_lab.reports.comparison.parts import has_houses, shown_planners
from ai_economist_lab.reports.comparison.rates import add_rates
from ai_economist_lab.reports.comparison.reasons import add_reasons
from ai_economist_lab.reports.comparison.replay import add_replay
from ai_economist_lab.reports.page import Page, render_template

_TABLES = (
    "outcomes common seeds differences lead elasticities adaptation compliance marginal rates "
    "given-rates rates-by-period by-skill imitation activity gaming learning audit cross-play"
)
FILES = ("report.html", *(f"{name}.csv" for name in _TABLES.split()))


def comparison_page(comparison: Comparison) -> Page:
    page = Page("Tax planners compared", verdict(comparison), possible_files="|".join(FILES))
    for note in comparison.notes:
        if not isinstance(note, Aside | Detail):
            page.note(note)
    for add in (
        _outcomes,
        _frontier,
        add_reasons,
        experiments.add_adaptation,
        experiments.add_audit,
        experiments.add_compliance,
        experiments.add_marginal,
        add_rates,
        behaviour.add_incomes,
        behaviour.add_activity,
        behaviour.add_gaming,
        add_learning,
        add_replay,
        _method,
    ):
        add(page, comparison)
    return page


def _outcomes(page: Page, comparison: Comparison) -> None:
    config, planners = comparison.config, shown_planners(comparison, compared=True)
    work = "gather wood and stone, trade them, and earn coin by building houses,"
    page.section(
        "Outcomes",
        f"{config.workers.count} workers of unequal skill "
        f"{work if has_houses(comparison) else 'earn coin'} for {config.episode_length:,} "
        f"steps. Every {config.tax.period:,} steps their income is taxed, and the revenue is "
        "handed back. Productivity is all coin at the end. Equality is 100% when all hold the "
        "same, and 0 when one holds everything. A worker's utility rises with coin"
        f"{', ever more slowly,' * has_houses(comparison)} and falls with labor.",
    )
    if common := comparison[comparison.best].common:
        page.text(
            f"In these charts and the frontier, all planners meet the same workers: "
            f"{common.crew.description}. In the sections after Why, each meets its own."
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
    for table in (tabulation.common, tabulation.outcomes, tabulation.seeds, tabulation.cross_play):
        page.add(table(comparison))
    page.add(tabulation.differences(comparison), folded=len(planners) > 4)


def _frontier(page: Page, comparison: Comparison) -> None:
    page.section(
        "Frontier",
        "Taxes buy equality with lost output. A planner is on the frontier if no other one here "
        "has more of both. The dashed curve has the best planner's equality × productivity.",
    )
    points = {
        label: (each["productivity"], each["equality"])
        for label, each in shown_planners(comparison, compared=True).items()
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


def _method(page: Page, comparison: Comparison) -> None:
    page.section(
        "Method",
        f"Every planner played the same {comparison.episodes:,} episodes of seed "
        f"{comparison.seed}: the same skills, places and luck. Intervals are Student's, over "
        "episodes, and differences are paired by episode. They cover how workers or a planner "
        "would differ if trained again only where it has several training seeds. No planner "
        "learns while it is scored.",
        *(note for note in comparison.notes if isinstance(note, Aside | Detail)),
        "The economy is that of Zheng et al. (2020), The AI Economist. " * has_houses(comparison)
        + "It is a stylised game, and no guide to real tax policy.",
    )
    settings = comparison.config.model_dump(mode="json")
    text = yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, allow_unicode=True)
    page.html(render_template("listing.html", title="The economy's settings", text=text))
