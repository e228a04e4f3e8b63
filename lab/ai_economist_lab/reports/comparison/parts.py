"""What the sections of `compare`'s report share."""

from collections.abc import Sequence

from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation import measures
from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.reports.charts import Series


def shown_planners(comparison: Comparison, compared: bool = False) -> dict[str, Evaluation]:
    """By their names in charts, where an estimate is marked as one.

    They meet their own workers, or if `compared` those on which the verdict rests.
    """
    shown: dict[str, Evaluation] = {}
    for label, own in comparison.planners.items():
        each = own.compared if compared else own
        name = f"{label} (est.)" if each.crew.estimate else label
        while name in shown:
            name += "′"
        shown[name] = each
    return shown


def skills(comparison: Comparison) -> list[float]:
    return list(comparison[comparison.best].episodes.by_skill[measures.SKILL][0])


def has_houses(comparison: Comparison) -> bool:
    """Whether the economy is one that the sections on gathering and building can describe."""
    return "houses" in comparison[comparison.best].episodes.by_skill


def skill_names(comparison: Comparison) -> list[str]:
    return [f"{price:.1f}" for price in skills(comparison)]


def skill_axis(comparison: Comparison) -> str:
    return "Skill" + " (coin per house)" * has_houses(comparison)


def bars(label: str, estimates: Sequence[Estimate]) -> Series:
    return Series(label, [], [each.mean for each in estimates], [each.ci95 for each in estimates])
