"""The order of scored planners, and when a lead is clear."""

import math
from dataclasses import dataclass
from typing import Any

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.measures import PRODUCT, objective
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

    @property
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
        """How far off an estimate may be, in the objective: infinite where nobody has measured."""
        margins = [0.0]
        for each in (self[first].compared, self[second].compared):
            if each.crew.estimate:
                error = each.crew.estimate_error if self.objective == PRODUCT else None
                margins.append(math.inf if error is None else error * abs(each[PRODUCT].mean))
        return max(margins)

    def judge(self, first: str, second: str) -> str:
        """`better` or `worse` if the difference's whole interval is beyond the `margin`.

        Otherwise it is `cannot tell`.
        """
        lead, margin = self.difference(first, second), self.margin(first, second) + 1e-9
        if self[first].misread or self[second].misread:
            return CANNOT_TELL
        return BETTER if lead.low > margin else WORSE if lead.high < -margin else CANNOT_TELL
