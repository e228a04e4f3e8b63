"""What a comparison returns."""

from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ai_economist_lab.evaluation.measures import METRICS
from ai_economist_lab.evaluation.verdicts import Ranking, verdict
from ai_economist_lab.views import view

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Comparison(Ranking):
    """Planners scored on the same seeds: `comparison["saez"]` is an `Evaluation`.

    Where their own workers are unlike, `best`, `difference` and `judge` rest on each planner's
    `common` result, with workers that all of them met.

    Attributes:
        planners: Each one's result, by label.
        config: The economy's settings.
        episodes: That each planner played.
        seed: Of the episodes.
        notes: What a reader must know before quoting the figures.

    Example:
        >>> from ai_economist_lab.evaluation import compare
        >>> short = {"episode_length": 10, "tax": {"period": 10}}
        >>> result = compare({"a": "flat:0", "b": "free-market"}, "scripted", short, episodes=2)
        >>> result.judge("a", "b")
        'cannot tell'
    """

    def to_json(self) -> dict[str, Any]:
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
        return Path(view("comparison_page", self).save(folder))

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
        return str(view("comparison_summary", self))

    def __repr__(self) -> str:
        return (
            f"<Comparison of {len(self.planners)}, with {len(self.notes)} notes: {verdict(self)}>"
        )

    def _pair(self, first: str, second: str) -> dict[str, Any]:
        metrics = self[first].episodes.outcomes
        workforces = [self[label].compared.crew for label in (first, second)]
        pair: dict[str, Any] = {m: asdict(self.difference(first, second, m)) for m in metrics}
        pair["estimate"] = any(workforce.estimate for workforce in workforces)
        pair["workers"] = [workforce.name for workforce in workforces]
        pair["verdict"] = self.judge(first, second)
        if self[first].common:
            own = {metric: self.adapted_difference(first, second, metric) for metric in metrics}
            pair["adapted"] = {m: asdict(each) for m, each in own.items() if each} or None
        return pair
