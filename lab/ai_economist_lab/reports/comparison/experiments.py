"""Sections for `--adapt`, `--audit`, `--compliance` and `--marginal`."""

import numpy as np

from ai_economist_lab.evaluation.measures import METRICS, PRODUCT
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.evaluation.robustness import EVERYONE, TOP_SKILL, Marginal
from ai_economist_lab.reports.charts import Chart, Series, bar_chart, line_chart
from ai_economist_lab.reports.comparison import tabulation
from ai_economist_lab.reports.comparison.parts import shown_planners
from ai_economist_lab.reports.page import Page


def add_adaptation(page: Page, comparison: Comparison) -> None:
    if adaptation := comparison[comparison.best].adaptation:
        page.section(
            "Adaptation",
            "A planner can look good only because workers have not learned to answer it. These "
            f"workers trained {adaptation.steps:,} more steps against each frozen planner, and "
            "the rest of this report shows them afterwards. A large gain in their utility means "
            "that they had been far from their best answer.",
        )
        page.add(tabulation.adaptation(comparison))


def add_audit(page: Page, comparison: Comparison) -> None:
    if (table := tabulation.audits(comparison)).rows:
        page.section(
            "Audit",
            "A score holds only if no worker does better by changing its ways alone. Each seat "
            "tried other policies and trained its own, while the rest and the planner stayed as "
            "they were. Its gain is a lower bound. A small gain can cost the planner a great deal, "
            "so the objective after the move stands beside it. Workers who discount may rightly "
            "pass up a gain in utility; one in discounted return is what they failed to learn.",
        )
        page.add(table)


def add_compliance(page: Page, comparison: Comparison) -> None:
    if not comparison[comparison.best].evasions:
        return
    page.section(
        "Evasion",
        "The same episodes, with everyone or only the most skilled paying part of the tax due. "
        "Neither the planner nor the workers were trained anew. Evasion by everyone amounts to a "
        "tax cut, so it can help where rates were too high.",
    )
    charts = []
    for evaders, title in ((EVERYONE, "Everyone evades"), (TOP_SKILL, "Only the top skill evades")):
        series = []
        for label, each in shown_planners(comparison).items():
            cases = [case for case in each.evasions if case.evaders == evaders]
            changes = [case.change(PRODUCT) for case in cases]
            points = [
                (1 - e.compliance, c.mean, c.ci95) for e, c in zip(cases, changes, strict=True)
            ]
            if comparison.config.workers.compliance == 1 and cases[0].compliance < 1:
                points.insert(0, (0, 0, 0))
            series.append(Series(label, *np.array(points).T))
        y_label = "Change in equality × productivity"
        charts.append(line_chart(title, series, "Share of tax evaded", y_label, x_format="%"))
    page.charts(*charts)
    page.add(tabulation.compliance(comparison))


def add_marginal(page: Page, comparison: Comparison) -> None:
    tests = {label: each.marginal for label, each in comparison.planners.items() if each.marginal}
    if not tests:
        return
    page.section(
        "Marginal reforms",
        f"Each bracket's rate is moved up and down by {comparison.config.tax.rate_step:.3g}, on "
        "the same seeds and without training the workers anew. Each interval is at 95% by itself. "
        "Among so many, some exclude zero by chance, so a verdict needs the wider interval that "
        "holds for all of a schedule's nudges at once (Bonferroni's).",
        *tabulation.marginal_verdicts(comparison),
    )
    page.charts(*(_gains(comparison, label, test) for label, test in tests.items()))
    page.add(tabulation.marginal(comparison), folded=len(tests) > 1)


def _gains(comparison: Comparison, label: str, test: Marginal) -> Chart:
    cutoffs, series = comparison.config.tax.cutoffs, []
    for name, sign in (("Rate lowered", -1), ("Rate raised", 1)):
        gains = np.full((2, len(cutoffs)), np.nan)
        for nudge in test.nudges:
            if nudge.change * sign > 0:
                gains[:, cutoffs.index(nudge.cutoff)] = nudge.gain.mean, nudge.gain.ci95
        series.append(Series(name, [], *gains))
    y_label = f"Gain in {METRICS[comparison.objective].title.lower()}"
    brackets = [f"{cutoff:.4g}" for cutoff in cutoffs]
    title = label + " (est.)" * test.crew.estimate
    return bar_chart(title, brackets, series, "Bracket from income", y_label)
