"""Scores planners on common seeds, with intervals."""

from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.auditing.audit import audit
from ai_economist_lab.evaluation.auditing.seats import Audit
from ai_economist_lab.evaluation.comparison import compare, evaluate
from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.evaluation.search import solve_schedule
from ai_economist_lab.evaluation.simulation import PlayedEpisode, simulate

__all__ = [
    "Audit",
    "Comparison",
    "Estimate",
    "Evaluation",
    "PlayedEpisode",
    "audit",
    "compare",
    "evaluate",
    "simulate",
    "solve_schedule",
]
