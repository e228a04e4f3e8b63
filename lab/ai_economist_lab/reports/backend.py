"""The HTML and the figures that the lab's results ask for through `views`."""

from ai_economist_lab.benchmark.standings import Standings
from ai_economist_lab.evaluation import Audit, Comparison, Evaluation
from ai_economist_lab.evaluation.verdicts import verdict
from ai_economist_lab.reports import episode, standings
from ai_economist_lab.reports.comparison import document, plots, tabulation
from ai_economist_lab.reports.page import summary_html

comparison_page = document.comparison_page
plot_comparison, plot_evaluation = plots.plot_comparison, plots.plot_evaluation
episode_summary, plot_episode = episode.summary, episode.draw
plot_standings, standings_text = standings.plot_standings, standings.standings_text
write_standings = standings.write_standings


def comparison_summary(comparison: Comparison) -> str:
    """The verdict, the scores and the notes, for a notebook."""
    makers = (tabulation.common, tabulation.outcomes, tabulation.cross_play)
    tables = [make(comparison) for make in makers]
    return summary_html(verdict(comparison), tables, comparison.notes)


def evaluation_summary(evaluation: Evaluation) -> str:
    """Each metric and the notes, for a notebook."""
    about = f"Workers: {evaluation.crew.description}."
    return summary_html(about, [tabulation.metrics_of(evaluation)], evaluation.notes)


def standings_summary(result: Standings) -> str:
    """Each task's tables and the notes, for a notebook."""
    shown, about = standings.tables(result), "Standings, by falling mean over training seeds."
    return summary_html(about, shown, result.notes)


def audit_summary(audit: Audit) -> str:
    """The verdict, the seats and the notes, for a notebook."""
    return summary_html(audit.verdict, [audit.table()], audit.notes)
