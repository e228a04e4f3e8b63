"""What a comparison returns."""

from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Any, cast

from ai_economist_env.core.errors import InputError
from ai_economist_lab.evaluation.episodes import Episodes
from ai_economist_lab.evaluation.verdicts import Ranking, verdict
from ai_economist_lab.views import view

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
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
        seed_error: The share of its objective by which one training seed may be off, at 95%.
            It is None for an economy or an objective in which that was not measured.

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
            "seed_error": self.seed_error,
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

    def to_frame(self, by: str = "planner", *, own_workers: bool = False) -> "pd.DataFrame":
        """A table with the like workers that the verdict rests on, or with each planner's own.

        By `planner` it has each metric and its `_ci95`. By `episode`, `period`, `worker` or
        `period-worker` it is tidy, and `run` numbers the training seeds. By `cross-play` it has
        a row for each planner and each set of workers.
        """
        import pandas as pd

        results = {k: it if own_workers else it.compared for k, it in self.planners.items()}
        if by == "planner":
            rows = {k: _means(it.episodes) | it.crew.to_json() for k, it in results.items()}
            return pd.DataFrame.from_dict(rows, orient="index").rename_axis("planner")
        if by == "cross-play":
            return pd.DataFrame(
                {"planner": label, "workers_of": whose, **_means(episodes)}
                for label, row in self.cross_play.items()
                for whose, episodes in row.items()
            )
        frames = {label: each.to_frame(by) for label, each in results.items()}
        return pd.concat(frames, names=["planner"]).reset_index("planner").reset_index(drop=True)

    def plot(self, kind: str = "scores", ax: "Axes | None" = None) -> "Figure":
        """Draw on `ax`, or on a new figure, with like workers.

        The kinds are `scores` and `frontier`, with 95% intervals, and the means `rates`,
        `periods`, `workers` and `cross-play`.
        """
        return cast("Figure", view("plot_comparison", self, kind, ax))

    @property
    def cross_play(self) -> dict[str, dict[str, Episodes]]:
        """`cross_play["saez"]["mine"]["equality"]` is that of `saez` with the workers of `mine`."""
        if not self[self.best].cross_play:
            raise InputError("this comparison has no cross-play: pass cross_play=True to compare")
        return {label: each.cross_play for label, each in self.planners.items()}

    def _repr_html_(self) -> str:
        return str(view("comparison_summary", self))

    def __repr__(self) -> str:
        said = shorten(verdict(self), 400, placeholder=" …")
        return f"<Comparison of {len(self.planners)}, with {len(self.notes)} notes: {said}>"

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


def _means(episodes: Episodes) -> dict[str, float]:
    row: dict[str, float] = {}
    for metric in episodes.outcomes:
        row |= {metric: episodes[metric].mean, f"{metric}_ci95": episodes[metric].ci95}
    return row
