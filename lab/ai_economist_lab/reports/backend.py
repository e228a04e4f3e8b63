"""The HTML and the figures that the results of `evaluation` ask for through `views`."""

from typing import Any

from ai_economist_lab.evaluation import Audit, Comparison, Evaluation
from ai_economist_lab.evaluation.verdicts import verdict
from ai_economist_lab.reports.comparison import document, tabulation
from ai_economist_lab.reports.page import render_template

comparison_page = document.comparison_page


def comparison_summary(comparison: Comparison) -> str:
    """The verdict, the scores and the notes, for a notebook."""
    makers = (tabulation.common, tabulation.outcomes, tabulation.cross_play)
    shown = [table for make in makers if (table := make(comparison)).rows]
    return render_template(
        "summary.html", verdict=verdict(comparison), tables=shown, notes=comparison.notes
    )


def evaluation_summary(evaluation: Evaluation) -> str:
    """Each metric and the notes, for a notebook."""
    about = f"Workers: {evaluation.crew.description}."
    shown = [tabulation.metrics_of(evaluation)]
    return render_template("summary.html", verdict=about, tables=shown, notes=evaluation.notes)


def plot_comparison(*arguments: Any) -> Any:
    from ai_economist_lab.reports.comparison import plots  # Matplotlib is slow to import

    return plots.plot_comparison(*arguments)


def plot_evaluation(*arguments: Any) -> Any:
    from ai_economist_lab.reports.comparison import plots

    return plots.plot_evaluation(*arguments)


def audit_summary(audit: Audit) -> str:
    """The verdict, the seats and the notes, for a notebook."""
    shown = [audit.table()]
    return render_template("summary.html", verdict=audit.verdict, tables=shown, notes=audit.notes)
