"""What a comparison returns."""

from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from ai_economist_env.config import EconomyConfig
from ai_economist_env.errors import InputError, unknown_name
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.episodes import Episodes
from ai_economist_lab.evaluation.lineup import Crew
from ai_economist_lab.evaluation.measures import HEADLINE, objective
from ai_economist_lab.evaluation.stress import Evasion, Marginal


@dataclass(frozen=True)
class Adaptation:
    """The same seeds before the workers trained `steps` more against the frozen planner."""

    steps: int
    crew: Crew
    before: Episodes


@dataclass(frozen=True)
class Evaluation:
    """One planner's result: `evaluation["productivity"]` is an `Estimate`."""

    episodes: Episodes
    crew: Crew
    warm_up_episodes: int = 0
    adaptation: Adaptation | None = None
    evasions: list[Evasion] = field(default_factory=list)
    marginal: Marginal | None = None

    def __getitem__(self, metric: str) -> Estimate:
        if metric not in self.episodes.outcomes:
            raise InputError(unknown_name("metric", metric, self.episodes.outcomes))
        return self.episodes[metric]

    def to_json(self) -> dict[str, Any]:
        episodes = self.episodes
        document = _means(episodes) | self.crew.to_json()
        document["warm_up_episodes"] = self.warm_up_episodes
        document["mean_rates"] = episodes.rates.mean(axis=0).tolist()
        document["by_skill"] = {k: v.mean(axis=0).tolist() for k, v in episodes.by_skill.items()}
        if adaptation := self.adaptation:
            document["adaptation"] = {
                "steps": adaptation.steps,
                "before": _means(adaptation.before) | adaptation.crew.to_json(),
                "change": _differences(episodes, adaptation.before),
            }
        if self.evasions:
            document["compliance"] = [
                {"evaders": evasion.evaders, "compliance": evasion.compliance}
                | {metric: asdict(evasion.episodes[metric]) for metric in HEADLINE}
                | {"change": _differences(evasion.episodes, episodes)}
                for evasion in self.evasions
            ]
        if marginal := self.marginal:
            document["marginal"] = marginal.crew.to_json() | {
                "base": asdict(marginal.base),
                "of_mean_rates": marginal.of_mean_rates,
                "improvable": bool(marginal.improvements),
                "nudges": [asdict(nudge) for nudge in marginal.nudges],
            }
        return document


@dataclass(frozen=True)
class Comparison:
    """Planners scored on the same seeds: `comparison["saez"]` is an `Evaluation`."""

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
    def best(self) -> str:
        """The planner with the highest mean objective, be its lead clear or not."""
        return max(self.planners, key=lambda label: self[label][self.objective].mean)

    def difference(self, first: str, second: str, metric: str | None = None) -> Estimate:
        """`first` less `second`, paired by seed; by default in the objective."""
        metric = metric or self.objective
        self[first][metric]  # refuses an unknown name
        return self[first].episodes.minus(self[second].episodes, metric)

    def to_json(self) -> dict[str, Any]:
        return {
            "episodes": self.episodes,
            "seed": self.seed,
            "objective": self.objective,
            "best": self.best,
            "cutoffs": list(self.config.tax.cutoffs),
            "planners": {label: each.to_json() for label, each in self.planners.items()},
            "differences": {
                label: {
                    other_label: _differences(each.episodes, other.episodes)
                    | {"estimate": each.crew.estimate or other.crew.estimate}
                    for other_label, other in self.planners.items()
                    if other is not each
                }
                for label, each in self.planners.items()
            },
            "notes": self.notes,
        }

    def write_report(self, folder: str | PathLike[str]) -> Path:
        """Write `report.html` and its tables into `folder`, and return the page's path."""
        from ai_economist_lab.report.comparison import comparison_page

        return comparison_page(self).save(folder)


def _means(episodes: Episodes) -> dict[str, Any]:
    return {metric: asdict(episodes[metric]) for metric in episodes.outcomes}


def _differences(first: Episodes, second: Episodes) -> dict[str, Any]:
    return {metric: asdict(first.minus(second, metric)) for metric in first.outcomes}
