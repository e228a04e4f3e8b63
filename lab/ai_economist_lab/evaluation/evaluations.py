"""One planner's result."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.tax.entering import Conversion
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.auditing.seats import Audit
from ai_economist_lab.evaluation.episodes import Episodes
from ai_economist_lab.evaluation.explanation import Explanation
from ai_economist_lab.evaluation.frames import tidy_frame
from ai_economist_lab.evaluation.incentives import Idling
from ai_economist_lab.evaluation.measures import HEADLINE, PRODUCT
from ai_economist_lab.evaluation.robustness import Evasion, Marginal
from ai_economist_lab.evaluation.workforces import Workforce
from ai_economist_lab.views import view

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Adaptation:
    """The same seeds before the workers trained `steps` more against the frozen planner."""

    steps: int
    crew: Workforce
    before: Episodes
    saved: tuple[Path, ...] = ()  # the trained workers' policy file, one for each training seed


@dataclass(frozen=True, repr=False)
class Evaluation:
    """One planner's result: `evaluation["productivity"]` is an `Estimate`.

    Attributes:
        episodes: The outcomes, accounts by skill and rates of each episode.
        crew: The workers, their `name`, and whether their figures are only an `estimate`.
        warm_up_episodes: That a learning planner learned from before it was scored.
        adaptation: With `adapt`, the same episodes before the workers trained.
        evasions: With `compliance`, the same episodes with tax evaded.
        marginal: With `marginal`, the gain from nudging each rate.
        common: The result with the workers of all planners, where their own are unlike.
        conversion: A schedule's rates as given, and as played.
        idling: The skills that would be better off doing nothing.
        placebo: The tax (episodes, skill groups) that untaxed workers seem to avoid.
        explanation: With `explain`, the parts of the lead over no tax, and elasticities.
        audit: With `audit`, what each seat gains by deviating. Each training seed has its own.
        runs: The training seeds, if it is the mean of several.
        cross_play: With `cross_play`, its episodes with the workers of each label.
        notes: Those of the comparison that it is part of.
        settled: False if a learning planner may still have been changing its rates when frozen.

    Example:
        >>> from ai_economist_lab.evaluation import evaluate
        >>> short = {"episode_length": 10, "tax": {"period": 10}}
        >>> len(evaluate("flat:0.2", "scripted", short, episodes=2).by_skill("tax"))
        4
    """

    episodes: Episodes
    crew: Workforce
    warm_up_episodes: int = 0
    adaptation: Adaptation | None = None
    evasions: list[Evasion] = field(default_factory=list)
    marginal: Marginal | None = None
    common: "Evaluation | None" = None
    conversion: Conversion | None = None
    idling: list[Idling] = field(default_factory=list)
    placebo: Floats | None = None
    explanation: Explanation | None = None
    audit: Audit | None = None
    runs: tuple["Evaluation", ...] = ()
    cross_play: dict[str, Episodes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    settled: bool = True

    @classmethod
    def pooled(cls, runs: Sequence["Evaluation"]) -> "Evaluation":
        """The mean over training seeds."""
        first = runs[0]
        if len(runs) == 1:
            return first
        adaptations = [run.adaptation for run in runs if run.adaptation]
        return cls(
            Episodes.pooled([run.episodes for run in runs]),
            Workforce.pooled([run.crew for run in runs]),
            max(run.warm_up_episodes for run in runs),
            first.adaptation
            and Adaptation(
                first.adaptation.steps,
                Workforce.pooled([each.crew for each in adaptations]),
                Episodes.pooled([each.before for each in adaptations]),
                tuple(path for each in adaptations for path in each.saved),
            ),
            [Evasion.pooled(cases) for cases in zip(*(run.evasions for run in runs), strict=True)],
            common=first.common and cls.pooled([run.common for run in runs if run.common]),
            idling=[idling for run in runs for idling in run.idling],
            explanation=first.explanation
            and Explanation.pooled([run.explanation for run in runs if run.explanation]),
            runs=tuple(runs),
            settled=all(run.settled for run in runs),
        )

    def __getitem__(self, metric: str) -> Estimate:
        if metric not in self.episodes.outcomes:
            raise InputError(unknown_name("metric", metric, self.episodes.outcomes))
        return self.episodes[metric]

    def __repr__(self) -> str:
        return (
            f"<Evaluation: equality × productivity {self[PRODUCT]:,.0f}; "
            f"workers {self.crew.description:.120}>"
        )

    def _repr_html_(self) -> str:
        return str(view("evaluation_summary", self))

    def to_frame(self, by: str = "episode") -> "pd.DataFrame":
        """A tidy table, by `episode`, `period`, `worker` or `period-worker`."""
        return tidy_frame(by, [(run.episodes, run.crew.description) for run in self.seeds])

    def plot(self, kind: str = "rates", ax: "Axes | None" = None) -> "Figure":
        """Draw its `rates`, `periods`, `workers` or `frontier`, on `ax` or on a new figure."""
        return cast("Figure", view("plot_evaluation", self, kind, ax))

    @property
    def seeds(self) -> tuple["Evaluation", ...]:
        """The result of each training seed; most planners have one."""
        return self.runs or (self,)

    @property
    def compared(self) -> "Evaluation":
        """The result that differences and the verdict rest on."""
        return self.common or self

    @property
    def misread(self) -> bool:
        """Whether a schedule in an unknown unit was read as coin, and few of its steps reached."""
        conversion = self.conversion
        if not conversion or conversion.given.mean_income or "unreached" not in conversion.changes:
            return any(run.misread for run in self.runs)
        steps = np.diff(np.atleast_2d(conversion.given.rates)).any(axis=0)
        return bool((conversion.cutoffs_in_coin[1:][steps] > self.highest_income).mean() >= 0.5)

    @property
    def highest_income(self) -> float:
        """In any period of the episodes that were kept by period."""
        logs = [run.episodes.periods for run in self.seeds]
        return max(float(log.incomes.max(initial=0)) if log else np.inf for log in logs)

    def estimate(self, by_episode: Callable[["Evaluation"], Floats]) -> Estimate:
        """The mean of a measure, with an interval that covers the training seeds too."""
        return Estimate.of_runs([by_episode(run) for run in self.seeds])

    def by_skill(self, account: str) -> list[Estimate]:
        """One of `episodes.by_skill`, from the lowest skill up."""
        return self._by_group(lambda run: run.episodes.by_skill[account])

    def gaming(self) -> dict[str, list[Estimate]]:
        """By skill: the tax that the `placebo` avoids, and how much more these workers do."""
        if any(run.placebo is None for run in self.seeds):
            return {}

        def placebo(run: Evaluation) -> Floats:
            return np.asarray(run.placebo)

        def beyond(run: Evaluation) -> Floats:
            return run.episodes.by_skill["tax_avoided"][: len(placebo(run))] - placebo(run)

        return {"placebo": self._by_group(placebo), "beyond_placebo": self._by_group(beyond)}

    def scores(self) -> dict[str, Any]:
        """Each metric and who the workers were, as in `to_json`."""
        return means(self.episodes) | self.crew.to_json()

    def to_json(self) -> dict[str, Any]:
        episodes, document = self.episodes, self.scores()
        document |= {"warm_up_episodes": self.warm_up_episodes, "settled": self.settled}
        document["mean_rates"] = episodes.rates.mean(axis=0).tolist()
        if episodes.periods:
            document["rates_by_period"] = episodes.periods.rates.mean(axis=0).tolist()
        document["by_skill"] = {k: v.mean(axis=0).tolist() for k, v in episodes.by_skill.items()}
        document["worse_off_than_idle"] = [asdict(idling) for idling in self.idling]
        if gaming := self.gaming():
            document["gaming"] = {name: list(map(asdict, each)) for name, each in gaming.items()}
        if self.runs:
            document["seeds"] = [run.scores() | run._experiments() for run in self.runs]
        if self.cross_play:
            document["cross_play"] = {whose: means(it) for whose, it in self.cross_play.items()}
        if self.common:
            document["common"] = self.common.scores()
        if self.conversion and self.conversion.changes:
            document["schedule"] = self.conversion.to_json()
        return document | self._experiments()

    def _experiments(self) -> dict[str, Any]:
        episodes = self.episodes
        document: dict[str, Any] = {}
        if adaptation := self.adaptation:
            document["adaptation"] = {
                "steps": adaptation.steps,
                "before": means(adaptation.before) | adaptation.crew.to_json(),
                "change": _changes(episodes, adaptation.before),
                "saved": [str(path) for path in adaptation.saved],
            }
        if self.audit:
            document["audit"] = self.audit.to_json()
        if self.evasions:
            document["compliance"] = [
                {"evaders": evasion.evaders, "compliance": evasion.compliance}
                | {metric: asdict(evasion.episodes[metric]) for metric in HEADLINE}
                | {"change": _changes(evasion.episodes, evasion.before)}
                | evasion.workforce.to_json()
                for evasion in self.evasions
            ]
        if marginal := self.marginal:
            document["marginal"] = marginal.crew.to_json() | {
                "base": asdict(marginal.base),
                "of_mean_rates": marginal.of_mean_rates,
                "improvable": bool(marginal.improvements),
                "nudges": [asdict(nudge) for nudge in marginal.nudges],
            }
        if why := self.explanation:
            document["explanation"] = why.crew.to_json() | {
                "split": {
                    metric: {part: asdict(size) for part, size in why.split(metric).items()}
                    for metric in episodes.outcomes
                },
                "elasticities": [asdict(each) for each in why.elasticities()],
            }
        return document

    def _by_group(self, measure: Callable[["Evaluation"], Floats]) -> list[Estimate]:
        values = np.array([measure(run) for run in self.seeds])
        return [Estimate.of_runs(group) for group in np.moveaxis(values, -1, 0)]


def means(episodes: Episodes) -> dict[str, Any]:
    return {metric: asdict(episodes[metric]) for metric in episodes.outcomes}


def _changes(after: Episodes, before: Episodes) -> dict[str, Any]:
    return {metric: asdict(after.change_from(before, metric)) for metric in after.outcomes}
