"""What the sections of `compare`'s report share."""

from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.report.page import Page
from ai_economist_lab.tables import Table


def shown_planners(comparison: Comparison) -> dict[str, Evaluation]:
    """By their names in charts, where an estimate is marked as one."""
    shown: dict[str, Evaluation] = {}
    for label, each in comparison.planners.items():
        name = f"{label} (est.)" if each.crew.estimate else label
        while name in shown:
            name += "′"
        shown[name] = each
    return shown


def add_table(page: Page, table: Table, folded: bool = False) -> None:
    if table.rows:
        page.table(table.name, table.caption, table.columns, table.rows, folded=folded)
