"""What a comparison returns, and when it calls a lead clear."""

import math
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.measures import METRICS, PRODUCT, objective
from ai_economist_lab.evaluation.workforces import why_unlike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

BETTER, WORSE, CANNOT_TELL = "better", "worse", "cannot tell"


@dataclass(frozen=True, repr=False)
class Comparison:
    """Planners scored on the same seeds: `comparison["saez"]` is an `Evaluation`.

    Where their own workers are unlike, `best`, `difference` and `judge` rest on each planner's
    `common` result, with workers that all of them met.
    """

    planners: dict[str, Evaluation]
    config: EconomyConfig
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
        crews = [(label, run.crew) for label in (first, second) for run in self[label].seeds]
        if why_unlike(crews) or not all(crew.adapted for _, crew in crews):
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

    def to_json(self) -> dict[str, Any]:
        from ai_economist_lab.evaluation.verdicts import verdict

        return {
            "episodes": self.episodes,
            "seed": self.seed,
            "objective": self.objective,
            "best": self.best,
            "verdict": verdict(self),
            "cutoffs": list(self.config.tax.cutoffs),
            "planners": {label: each.to_json() for label, each in self.planners.items()},
            "differences": {
                first: {
                    second: self._pair(first, second) for second in self.planners if second != first
                }
                for first in self.planners
            },
            "notes": list(map(str, self.notes)),
        }

    def write_report(self, folder: str | PathLike[str]) -> Path:
        """Write `report.html` and its tables into `folder`, and return the page's path."""
        from ai_economist_lab.reports.comparison.document import comparison_page

        return comparison_page(self).save(folder)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each planner, with like workers: each metric, its `_ci95`, and `workers`."""
        import pandas as pd

        rows = {}
        for label, own in self.planners.items():
            each = own.compared
            row: dict[str, Any] = {}
            for metric in each.episodes.outcomes:
                row |= {metric: each[metric].mean, f"{metric}_ci95": each[metric].ci95}
            rows[label] = row | each.crew.to_json()
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("planner")

    def plot(self) -> "Figure":
        """The objective under each planner, with like workers and 95% intervals."""
        from matplotlib.figure import Figure

        results = {label: self[label].compared for label in reversed(self.ranked)}
        scores = [each[self.objective] for each in results.values()]
        figure = Figure(figsize=(7, 1 + 0.4 * len(scores)), layout="constrained")
        axes, places = figure.subplots(), range(len(scores))
        axes.barh(places, [each.mean for each in scores], xerr=[each.ci95 for each in scores])
        names = [label + " (est.)" * each.crew.estimate for label, each in results.items()]
        axes.set_yticks(places, names, parse_math=False)
        axes.set_xlabel(METRICS[self.objective].title)
        return figure

    def _repr_html_(self) -> str:
        from ai_economist_lab.reports.comparison.document import summary

        return summary(self)

    def __repr__(self) -> str:
        from ai_economist_lab.evaluation.verdicts import verdict

        return (
            f"<Comparison of {len(self.planners)}, with {len(self.notes)} notes: {verdict(self)}>"
        )

    def _pair(self, first: str, second: str) -> dict[str, Any]:
        metrics = self[first].episodes.outcomes
        crews = [self[label].compared.crew for label in (first, second)]
        pair: dict[str, Any] = {m: asdict(self.difference(first, second, m)) for m in metrics}
        pair["estimate"] = any(crew.estimate for crew in crews)
        pair["workers"] = [crew.name for crew in crews]
        pair["verdict"] = self.judge(first, second)
        if self[first].common:
            own = {metric: self.adapted_difference(first, second, metric) for metric in metrics}
            pair["adapted"] = {m: asdict(each) for m, each in own.items() if each} or None
        return pair
