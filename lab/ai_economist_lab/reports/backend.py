"""The HTML that the results of `evaluation` ask for through `views`."""

from ai_economist_lab.evaluation import Audit, Comparison
from ai_economist_lab.evaluation.verdicts import verdict
from ai_economist_lab.reports.comparison import document, tabulation
from ai_economist_lab.reports.page import render_template

comparison_page = document.comparison_page


def comparison_summary(comparison: Comparison) -> str:
    """The verdict, the scores and the notes, for a notebook."""
    scored = (tabulation.common(comparison), tabulation.outcomes(comparison))
    shown = [table for table in scored if table.rows]
    return render_template(
        "summary.html", verdict=verdict(comparison), tables=shown, notes=comparison.notes
    )


def audit_summary(audit: Audit) -> str:
    """The verdict, the seats and the notes, for a notebook."""
    shown = [audit.table()]
    return render_template("summary.html", verdict=audit.verdict, tables=shown, notes=audit.notes)
