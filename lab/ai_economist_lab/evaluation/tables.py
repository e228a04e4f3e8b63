"""A comparison's tables and sentences, which the terminal and the report both show."""

from typing import Any

from ai_economist_baselines.scripted import ScriptedWorkers
from ai_economist_lab.console import printable
from ai_economist_lab.evaluation.lineup import Crew
from ai_economist_lab.evaluation.measures import HEADLINE, METRICS, PRODUCT
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.tables import Table

_WHO = {"Planner": ""}
_WORKERS = {"Workers": ""}


def verdict(comparison: Comparison) -> str:
    """Who is best, and whether its lead is clear."""
    best, (title, spec) = comparison.best, METRICS[comparison.objective]

    def named(label: str) -> str:
        return f"{label} (an estimate)" if comparison[label].crew.estimate else label

    score = comparison[best][comparison.objective]
    leads = {label: comparison.difference(best, label) for label in comparison.planners}
    del leads[best]
    if not leads:
        return f"{title} under {named(best)} is {score:{spec}}."
    second = min(leads, key=lambda label: leads[label].mean)
    unclear = [label for label, lead in leads.items() if not lead.low > 0]
    ending = f"These episodes cannot tell it from {', '.join(unclear)}." if unclear else ""
    return (
        f"{title} is highest under {named(best)}, at {score:{spec}}, which is "
        f"{leads[second]:{spec}} above {named(second)}. {ending}"
    ).strip()


def caveats(comparison: Comparison) -> list[str]:
    """What a reader must know before quoting a figure."""
    results = comparison.planners.values()
    crews = [each.crew for each in results]
    crews += [part.crew for each in results for part in (each.adaptation, each.marginal) if part]
    notes = comparison.notes + estimate_caveat(crews)
    if any(isinstance(crew.workers, ScriptedWorkers) for crew in crews):
        notes.append(
            "Scripted workers follow rules of thumb. Trained workers may rank planners otherwise."
        )
    if unmet := [label for label, each in comparison.planners.items() if each.crew.stands_in]:
        under = printable(str(comparison[unmet[0]].crew.info["planner"]))
        notes.append(
            f"The workers were trained under the planner '{under}'. Until they have adapted to "
            f"{', '.join(unmet)} (compare --adapt), their figures can mislead."
        )
    nudged = (each.marginal.crew for each in results if each.marginal)
    if any(crew.info and not crew.estimate for crew in nudged):
        notes.append("Workers trained under one schedule may hardly answer a nudge of its rates.")
    return notes


def estimate_caveat(crews: list[Crew]) -> list[str]:
    """One note if any of `crews` gives only an estimate, else none."""
    estimated = next((crew for crew in crews if crew.estimate), None)
    if estimated is None:
        return []
    error = "Their error has not been measured in this economy."
    if estimated.estimate_error is not None:
        error = (
            "On test schedules their equality × productivity was off by up to "
            f"{estimated.estimate_error:.0%}, which no interval here includes."
        )
    return [
        "Figures from tax-aware workers are estimates: these workers have not adapted to the "
        f"planner. {error} compare --adapt trains them against it."
    ]


def outcomes(comparison: Comparison, metrics: tuple[str, ...] | None = None) -> Table:
    metrics = metrics or tuple(comparison[comparison.best].episodes.outcomes)
    return Table(
        "outcomes",
        f"Means of {comparison.episodes:,} episodes, with 95% intervals",
        _WHO | _columns(metrics) | _WORKERS,
        [
            (label, *(each[metric] for metric in metrics), each.crew.description)
            for label, each in comparison.planners.items()
        ],
    )


def differences(comparison: Comparison) -> Table:
    """Every pair once, the better planner first."""
    goal = comparison.objective
    metrics = tuple(dict.fromkeys((*HEADLINE, goal)))
    ranked = sorted(comparison.planners, key=lambda label: -comparison[label][goal].mean)
    rows = []
    for place, first in enumerate(ranked, start=1):
        for second in ranked[place:]:
            changes = (comparison.difference(first, second, metric) for metric in metrics)
            clear = "yes" if comparison.difference(first, second).low > 0 else "no"
            crews = dict.fromkeys(comparison[label].crew.description for label in (first, second))
            rows.append((first, second, *changes, clear, " against ".join(crews)))
    columns = _WHO | {"Less": ""} | _columns(metrics, "+") | {"Clear lead": ""} | _WORKERS
    return Table("differences", "Differences between planners, paired by seed", columns, rows)


def adaptation(comparison: Comparison) -> Table:
    rows: list[tuple[Any, ...]] = []
    for label, each in comparison.planners.items():
        if each.adaptation:
            before = each.adaptation.before
            changes = (each.episodes.minus(before, metric) for metric in (PRODUCT, "utilitarian"))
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
            *(evasion.episodes.minus(each.episodes, metric) for metric in HEADLINE),
            each.crew.description,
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
