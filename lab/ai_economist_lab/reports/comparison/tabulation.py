"""A comparison's tables, which the terminal and the report both show."""

from itertools import combinations
from typing import Any

from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.measures import HEADLINE, METRICS, PRODUCT, SKILL
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.evaluation.verdicts import BETTER, CANNOT_TELL
from ai_economist_lab.tables import Table

_WHO = {"Planner": ""}
_WORKERS = {"Workers": ""}


def outcomes(comparison: Comparison, metrics: tuple[str, ...] | None = None) -> Table:
    """Each planner with its own workers."""
    caption = f"Means of {comparison.episodes:,} episodes, with 95% intervals"
    if comparison[comparison.best].common:
        caption = "With each planner's own workers, who are unlike"
    return _scores("outcomes", caption, comparison, list(comparison.planners.items()), metrics)


def common(comparison: Comparison, metrics: tuple[str, ...] | None = None) -> Table:
    caption = f"With the same workers: means of {comparison.episodes:,} episodes, 95% intervals"
    results = [(label, each.common) for label, each in comparison.planners.items() if each.common]
    return _scores("common", caption, comparison, results, metrics)


def seeds(comparison: Comparison, metrics: tuple[str, ...] | None = None) -> Table:
    results = [(label, run) for label, each in comparison.planners.items() for run in each.runs]
    return _scores("seeds", "Each training seed by itself", comparison, results, metrics)


def metrics_of(evaluation: Evaluation) -> Table:
    metrics = tuple(evaluation.episodes.outcomes)
    caption = f"Means of {len(evaluation.episodes.rates):,} episodes, with 95% intervals"
    return Table("outcomes", caption, _columns(metrics), [[evaluation[m] for m in metrics]])


def cross_play(comparison: Comparison) -> Table:
    """A row for each planner, and a column for each set of workers."""
    title, spec = METRICS[comparison.objective]
    rows = [
        (label, *(episodes[comparison.objective] for episodes in each.cross_play.values()))
        for label, each in comparison.planners.items()
        if each.cross_play
    ]
    columns = {
        f"Workers of {label}{' (est.)' * comparison[label].crew.estimate}": spec
        for label in comparison[comparison.best].cross_play
    }
    caption = f"Cross-play: {title.lower()} of each planner with each set of workers"
    return Table("cross-play", caption, _WHO | columns, rows)


def audits(comparison: Comparison) -> Table:
    """The seats of every audited planner and training seed."""
    seats: list[tuple[str, dict[str, Any]]] = []
    columns: dict[str, str] = {}  # not every planner's audit has them all
    for label, each in comparison.planners.items():
        for table in (run.audit.table() for run in each.seeds if run.audit):
            seats += [(label, dict(zip(table.columns, row, strict=True))) for row in table.rows]
            columns |= table.columns
    rows = [(label, *map(cells.get, columns)) for label, cells in seats]
    caption = "Seats by rising skill, each deviating alone from the planner's own workers"
    return Table("audit", caption, _WHO | columns, rows)


def differences(comparison: Comparison) -> Table:
    """Every pair once, the better planner first."""
    goal, ranked = comparison.objective, comparison.ranked
    metrics, mixed = tuple(dict.fromkeys((*HEADLINE, goal))), bool(comparison[ranked[0]].common)
    rows = []
    for place, first in enumerate(ranked, start=1):
        for second in ranked[place:]:
            changes = (comparison.difference(first, second, metric) for metric in metrics)
            clear = "yes" if comparison.judge(first, second) == BETTER else CANNOT_TELL
            own = [comparison.adapted_difference(first, second)] if mixed else []
            workforces = dict.fromkeys(
                comparison[x].compared.crew.description for x in (first, second)
            )
            rows.append((first, second, *changes, clear, *own, " against ".join(workforces)))
    columns = _WHO | {"Less": ""} | _columns(metrics, "+") | {"Clear lead": ""}
    if mixed:
        columns["Lead with adapted workers"] = "+" + METRICS[goal].spec
    caption = "Differences between planners, paired by seed"
    if any(comparison.margin(*pair) for pair in combinations(ranked, 2)):
        caption += ". A clear lead also exceeds the error of an estimate, or of one training seed"
    return Table("differences", caption, columns | _WORKERS, rows)


def given_rates(comparison: Comparison) -> Table:
    """Of the schedules that were not played as they were given."""
    rows = [
        (label, row["given_income"], row["income"], row["given_rate"], row["played_rate"])
        for label, each in comparison.planners.items()
        for run in each.seeds
        if run.conversion and run.conversion.changes
        for row in run.conversion.rows()
    ]
    columns = {"From, in its own unit": ",.1f", "From, in coin": ",.1f"}
    columns |= {"Rate given": ".1%", "Rate played": ".1%"}
    return Table("given-rates", "The rates given, beside the ones played", _WHO | columns, rows)


def lead_split(comparison: Comparison) -> Table:
    title, spec = METRICS[comparison.objective]
    rows = [
        (label, *why.split(comparison.objective).values(), why.crew.description)
        for label, each in comparison.planners.items()
        if (why := each.explanation)
    ]
    columns = dict.fromkeys(("Lead", "Shape", "Timing", "Response"), f"+{spec}")
    caption = f"{title}: the lead over no tax, and its parts"
    return Table("lead", caption, _WHO | columns | _WORKERS, rows)


def elasticities(comparison: Comparison) -> Table:
    rows = [
        (label, price, elasticity, why.crew.description)
        for label, each in comparison.planners.items()
        if (why := each.explanation)
        for price, elasticity in zip(
            each.episodes.by_skill[SKILL][0], why.elasticities(), strict=True
        )
    ]
    columns = _WHO | {"Skill": ".1f", "Elasticity": ".2f"} | _WORKERS
    return Table("elasticities", "Elasticity of income to the share kept", columns, rows)


def adaptation(comparison: Comparison) -> Table:
    rows: list[tuple[Any, ...]] = []
    for label, each in comparison.planners.items():
        if each.adaptation:
            before = each.adaptation.before
            changes = (
                each.episodes.change_from(before, metric) for metric in (PRODUCT, "utilitarian")
            )
            rows.append(
                (label, before[PRODUCT], each[PRODUCT], *changes, each.adaptation.crew.description)
            )
    columns = {"Product before": ",.0f", "Product after": ",.0f", "Change": "+,.0f"}
    columns |= {"Change in mean utility": "+,.1f", "Workers before": ""}
    caption = "Equality × productivity before and after the workers adapt"
    return Table("adaptation", caption, _WHO | columns, rows)


def compliance(comparison: Comparison) -> Table:
    rows = [
        (
            *(label, evasion.evaders, evasion.compliance),
            *map(evasion.change, HEADLINE),
            evasion.workforce.description,
        )
        for label, each in comparison.planners.items()
        for evasion in each.evasions
    ]
    columns = _WHO | {"Who evades": "", "Share paid": ".0%"} | _columns(HEADLINE, "+") | _WORKERS
    return Table("compliance", "Changes when tax is evaded, paired by seed", columns, rows)


def marginal(comparison: Comparison) -> Table:
    rows = [
        (label, n.cutoff, n.rate, n.rate + n.change, n.gain, n.verdict, test.crew.description)
        for label, each in comparison.planners.items()
        if (test := each.marginal)
        for n in test.nudges
    ]
    columns = {"Bracket from": "g", "Rate": ".1%", "Nudged": ".1%", "Gain": "+,.1f", "Verdict": ""}
    caption = f"Gain in {METRICS[comparison.objective].title.lower()} from nudging one rate"
    return Table("marginal", caption, _WHO | columns | _WORKERS, rows)


def marginal_verdicts(comparison: Comparison) -> list[str]:
    return [
        f"{label}{', held at its mean rates' * test.of_mean_rates}: {test.verdict}. "
        f"Workers: {test.crew.description}."
        for label, each in comparison.planners.items()
        if (test := each.marginal)
    ]


def _columns(metrics: tuple[str, ...], sign: str = "") -> dict[str, str]:
    return {METRICS[metric].title: sign + METRICS[metric].spec for metric in metrics}


def _scores(
    name: str,
    caption: str,
    comparison: Comparison,
    results: list[tuple[str, Evaluation]],
    metrics: tuple[str, ...] | None,
) -> Table:
    metrics = metrics or tuple(comparison[comparison.best].episodes.outcomes)
    rows = [
        (label, *(each[metric] for metric in metrics), each.crew.description)
        for label, each in results
    ]
    return Table(name, caption, _WHO | _columns(metrics) | _WORKERS, rows)
