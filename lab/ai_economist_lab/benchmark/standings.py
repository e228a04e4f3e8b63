"""What `benchmark run` and `benchmark table` return."""

import math
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_lab.benchmark.marl_eval import marl_eval_document
from ai_economist_lab.benchmark.ranking import Ranking
from ai_economist_lab.views import view

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Standings:
    """Entries by task. `standings[task][entry].mean` has a `value`, a `low` and a `high`.

    `standings[task].chance(first, second)` is the chance that a seed of one entry beats one of
    another, with the p-value of that.

    Attributes:
        tasks: Each one's entries, by falling mean.
        notes: What a reader must know before quoting the figures.

    Example:
        >>> from ai_economist_lab.benchmark import benchmark_table
        >>> round(benchmark_table()["one-step/inverse-income-v1"]["us-federal"].objective.value, 2)
        741.89
    """

    tasks: dict[str, Ranking]
    notes: list[str]

    def __getitem__(self, task: str) -> Ranking:
        if task not in self.tasks:
            raise InputError(unknown_name("task", task, self.tasks))
        return self.tasks[task]

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        document: dict[str, Any] = {"tasks": {}, "scales": {}}
        for task, ranking in self.tasks.items():
            document["tasks"][task] = {
                label: row.to_json() | {"scores": row.scores, "beats": _beats(ranking, label)}
                for label, row in ranking.rows.items()
            }
            zero, one = ranking.scale
            if not math.isnan(zero):
                fixed = ranking.pinned_scale is not None
                document["scales"][task] = {"free_market": zero, "best_known": one, "fixed": fixed}
        return document | {"notes": list(map(str, self.notes))}

    def to_marl_eval(self) -> dict[str, Any]:
        """The raw data that marl-eval's `data_process_pipeline` takes."""
        return marl_eval_document(self.tasks)[0]

    def to_frame(self, by: str = "entry") -> "pd.DataFrame":
        """A row for each task and `entry`, or for each `seed` too."""
        import pandas as pd

        if by not in ("entry", "seed"):
            raise InputError(f"to_frame: {unknown_name('unit', by, ['entry', 'seed'])}")
        rows = []
        for task, ranking in self.tasks.items():
            for label, row in ranking.rows.items():
                pairs = zip(row.scores, ranking.results.entries[label].by_seed, strict=True)
                seeds = [{"seed": k, "score": x, "objective": y} for k, (x, y) in enumerate(pairs)]
                found = seeds if by == "seed" else [row.to_json()]
                rows += [{"task": task, "entry": label, **each} for each in found]
        return pd.DataFrame(rows)

    def to_text(self, form: str = "markdown") -> str:
        """The tables as `markdown`, `csv` or `latex`."""
        return str(view("standings_text", self, form))

    def plot(self) -> "Figure":
        """A panel for each task, with each entry's mean, its interval and its seeds."""
        return cast("Figure", view("plot_standings", self))

    def write_report(self, folder: str | PathLike[str]) -> list[str]:
        """Write the tables, the plot and marl-eval.json; return the notes on that file."""
        return list(view("write_standings", self, Path(folder)))

    def _repr_html_(self) -> str:
        return str(view("standings_summary", self))

    def __repr__(self) -> str:
        leaders = [
            f"{task}: {next(iter(it.rows)):.40}" for task, it in self.tasks.items() if it.rows
        ]
        led = f". Highest in {'; '.join(leaders[:4])}{'; …' * (len(leaders) > 4)}" * bool(leaders)
        return f"<Standings of {len(self.tasks)} tasks, with {len(self.notes)} notes{led}>"


def _beats(ranking: Ranking, label: str) -> dict[str, dict[str, float]]:
    return {
        other: dict(zip(("chance", "p_value"), ranking.chance(label, other), strict=True))
        for other in ranking.rows
        if other != label
    }
