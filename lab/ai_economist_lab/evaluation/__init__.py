"""Scores planners on common seeds, with intervals."""

from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.comparison import compare, evaluate
from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.evaluation.search import solve_schedule

__all__ = ["Comparison", "Estimate", "Evaluation", "compare", "evaluate", "solve_schedule"]
