"""Shows results in the terminal."""

from ai_economist_lab.benchmark.standings import Standings
from ai_economist_lab.console import out, print_columns
from ai_economist_lab.evaluation.auditing.seats import Audit
from ai_economist_lab.evaluation.measures import HEADLINE
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.evaluation.verdicts import verdict
from ai_economist_lab.reports.comparison import tabulation
from ai_economist_lab.reports.standings import tables
from ai_economist_lab.tables import Table


def show(comparison: Comparison) -> None:
    metrics = tuple(dict.fromkeys((*HEADLINE, comparison.objective)))
    for table in (
        tabulation.common(comparison, metrics),
        tabulation.outcomes(comparison, metrics),
        tabulation.seeds(comparison, metrics),
        tabulation.cross_play(comparison),
        tabulation.lead_split(comparison),
        tabulation.elasticities(comparison),
        tabulation.adaptation(comparison),
        tabulation.audits(comparison),
        tabulation.compliance(comparison),
        tabulation.marginal(comparison),
    ):
        if table.rows:
            _print(table)
    for line in (*tabulation.marginal_verdicts(comparison), verdict(comparison)):
        out.print(line, soft_wrap=True)


def show_audit(audit: Audit) -> None:
    _print(audit.table())
    out.print(audit.verdict, soft_wrap=True)


def show_standings(standings: Standings) -> None:
    for table in tables(standings):
        _print(table)


def _print(table: Table) -> None:
    """A last column of text that is the same in every row is said once, in the caption."""
    columns, rows, caption = list(table.columns.items()), table.shown(), table.caption
    if not columns[-1][1] and len({row[-1] for row in rows}) == 1:
        caption += f". {columns.pop()[0]}: {rows[0][-1]}"
    out.print(caption, soft_wrap=True)
    print_columns([heading for heading, _ in columns], rows, [bool(spec) for _, spec in columns])
