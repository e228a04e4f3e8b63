"""The order of scored planners, when a lead is clear, and that verdict in words."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.measures import METRICS, PRODUCT, objective
from ai_economist_lab.evaluation.workforces import why_unlike

BETTER, WORSE, CANNOT_TELL = "better", "worse", "cannot tell"


@dataclass(frozen=True, repr=False)
class Ranking:
    """What a `Comparison` holds, and how it judges."""

    planners: dict[str, Evaluation]
    config: Any  # the settings of any economy
    episodes: int
    seed: int
    notes: list[str]
    seed_error: float | None = None

    def __getitem__(self, label: str) -> Evaluation:
        if label not in self.planners:
            raise InputError(unknown_name("planner", label, self.planners))
        return self.planners[label]

    @property
    def objective(self) -> str:
        """The metric that the config's `welfare` names."""
        return objective(self.config)

    @property
    def ranked(self) -> list[str]:
        """By falling mean objective. A schedule that was misread as coin comes last."""
        goal = self.objective
        return sorted(
            self.planners, key=lambda label: (self[label].misread, -self[label].compared[goal].mean)
        )

    @cached_property
    def best(self) -> str:
        """The planner with the highest mean objective, be its lead clear or not."""
        return self.ranked[0]

    def difference(self, first: str, second: str, metric: str | None = None) -> Estimate:
        """`first` less `second` with like workers, paired by seed; by default in the objective."""
        metric = metric or self.objective
        self[first][metric]  # refuses an unknown name
        return self[first].compared.episodes.minus(self[second].compared.episodes, metric)

    def adapted_difference(
        self, first: str, second: str, metric: str | None = None
    ) -> Estimate | None:
        """The same with each one's own workers, if those have adapted and are alike."""
        workforces = [(label, run.crew) for label in (first, second) for run in self[label].seeds]
        if why_unlike(workforces) or not all(workforce.adapted for _, workforce in workforces):
            return None
        return self[first].episodes.minus(self[second].episodes, metric or self.objective)

    def margin(self, first: str, second: str) -> float:
        """How far off their difference in the objective may be, beyond its interval.

        That is an estimate's error, which is infinite where nobody has measured it. Between
        planners with workers of their own, it is what another training seed might change.
        """
        sides = self[first].compared, self[second].compared
        margins = [_by_retraining(self, *sides)]
        for each in sides:
            if each.crew.estimate:
                error = each.crew.estimate_error if self.objective == PRODUCT else None
                margins.append(math.inf if error is None else error * abs(each[PRODUCT].mean))
        return max(margins)

    def judge(self, first: str, second: str) -> str:
        """`better` or `worse` if the difference's whole interval is beyond the `margin`.

        Otherwise it is `cannot tell`, as it is for a planner that has not `settled`.
        """
        lead, margin = self.difference(first, second), self.margin(first, second) + 1e-9
        if any(self[it].misread or not self[it].settled for it in (first, second)):
            return CANNOT_TELL
        return BETTER if lead.low > margin else WORSE if lead.high < -margin else CANNOT_TELL


def _trained_once(first: Evaluation, second: Evaluation) -> list[Evaluation]:
    """Those with workers of their own, and no interval over training seeds."""
    same_workers = len({run.crew.identity for it in (first, second) for run in it.seeds}) == 1
    return [it for it in (first, second) if it.crew.adapted and not (it.runs or same_workers)]


def _by_retraining(comparison: Ranking, first: Evaluation, second: Evaluation) -> float:
    """Of their difference, at 95%. It is 0 where nobody has measured."""
    scores = (it[comparison.objective].mean for it in _trained_once(first, second))
    return (comparison.seed_error or 0) * math.hypot(*scores)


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
        if _trained_once(top, second := comparison[rivals[0]].compared):
            moved = _by_retraining(comparison, top, second)
            size = f"by {moved:{spec}}" if moved else "by an amount that is unmeasured here"
            sentences.append(f"Another training seed may move that lead {size}.")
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
    moving = [label for label in (best, *rivals) if not comparison[label].settled]
    judged = [label for label in rivals if not {best, label} & {*moving}]
    unclear = [label for label in judged if comparison.judge(best, label) != BETTER]
    by_error = [label for label in unclear if comparison.difference(best, label).low > 1e-9]
    by_chance = [label for label in unclear if label not in by_error]
    doubts = [f"Not judged, as still learning when frozen: {', '.join(moving)}."] * bool(moving)
    doubts += [f"These episodes cannot tell {best} from {', '.join(by_chance)}."] * bool(by_chance)
    if by_error and not any(comparison[it].compared.crew.estimate for it in (best, *by_error)):
        doubts.append(f"One training seed cannot tell {best} from {', '.join(by_error)}.")
    elif by_error:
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
    alike = [
        label for label in alike if not comparison[label].misread and comparison[label].settled
    ]
    if len(alike) < 2 or (lead := comparison.adapted_difference(*alike[:2])) is None:
        return []
    spec, unclear = METRICS[goal].spec, ""
    if not lead.low > 1e-9:
        unclear = ", which these episodes cannot tell from none"
    elif lead.low <= _by_retraining(comparison, comparison[alike[0]], comparison[alike[1]]):
        unclear = ", which one training seed cannot tell from none"
    return [
        f"Among the {len(alike)} with like workers adapted to them, {alike[0]} is highest, at "
        f"{comparison[alike[0]][goal]:{spec}}, and leads {alike[1]} by {lead:{spec}}{unclear}."
    ]
