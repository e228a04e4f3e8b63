"""A comparison's verdict, in words."""

import math

from ai_economist_lab.evaluation.measures import METRICS
from ai_economist_lab.evaluation.ranking import BETTER, Ranking


def verdict(comparison: Ranking) -> str:
    """Who is best, and whether its lead is clear."""
    title, spec = METRICS[comparison.objective]
    best, *others = comparison.ranked
    top = comparison[best].compared
    score = f"{top[comparison.objective]:{spec}}{' (an estimate)' * top.crew.estimate}"
    misread = [label for label, each in comparison.planners.items() if each.misread]
    rivals = [label for label in others if label not in misread]
    sentences = [f"{title} under {best} is {score}."]
    if rivals:
        lead = comparison.difference(best, rivals[0])
        gap = f"which is {lead:{spec}} above" if lead.mean else "the same as under"
        sentences = [
            *_doubts(comparison, best, rivals),
            f"{title} is highest under {best}, at {score}, {gap} {rivals[0]}.",
        ]
    if comparison[best].common:
        sentences[-1] += f" Every planner met the same workers for this: {top.crew.name}."
        sentences += _with_own_workers(comparison)
    if misread:
        sentences.append(
            f"Not ranked, as few incomes reach the brackets when read as coin: "
            f"{', '.join(misread)}. Give --mean-income."
        )
    return " ".join(sentences)


def _doubts(comparison: Ranking, best: str, rivals: list[str]) -> list[str]:
    unclear = [label for label in rivals if comparison.judge(best, label) != BETTER]
    by_error = [label for label in unclear if comparison.difference(best, label).low > 1e-9]
    by_chance = [label for label in unclear if label not in by_error]
    doubts = [f"These episodes cannot tell {best} from {', '.join(by_chance)}."] * bool(by_chance)
    if by_error:
        margin, spec = comparison.margin(best, by_error[0]), METRICS[comparison.objective].spec
        why = f"the lead is not clear of their error, which is up to {margin:{spec}}"
        if math.isinf(margin):
            why = "their error has not been measured for this economy and objective"
        doubts.append(f"Estimates cannot tell {best} from {', '.join(by_error)}: {why}.")
    return doubts


def _with_own_workers(comparison: Ranking) -> list[str]:
    """The leader of the largest set of planners whose own workers adapted, and are alike."""
    goal, labels = comparison.objective, list(comparison.planners)
    sets = (
        [other for other in labels if comparison.adapted_difference(label, other)]
        for label in labels
    )
    largest = max(sets, key=len)
    alike = sorted(largest, key=lambda label: -comparison[label][goal].mean)
    alike = [label for label in alike if not comparison[label].misread]
    if len(alike) < 2 or (lead := comparison.adapted_difference(*alike[:2])) is None:
        return []
    spec, unclear = METRICS[goal].spec, ", which these episodes cannot tell from none"
    return [
        f"Among the {len(alike)} with like workers adapted to them, {alike[0]} is highest, at "
        f"{comparison[alike[0]][goal]:{spec}}, and leads {alike[1]} by {lead:{spec}}"
        f"{unclear * (not lead.low > 1e-9)}."
    ]
