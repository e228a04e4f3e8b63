"""Scores planners."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ai_economist_env.checks import whole_number
from ai_economist_env.config import EconomyConfig
from ai_economist_env.errors import InputError
from ai_economist_env.planners import PlannerSpec
from ai_economist_env.protocols import LearningPlanner, Planner
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.settings import Source
from ai_economist_env.workers import WorkersSpec
from ai_economist_lab.evaluation import stress
from ai_economist_lab.evaluation.cores import OnShare
from ai_economist_lab.evaluation.episodes import (
    ADAPTATION,
    WARM_UP_ROUNDS,
    Frozen,
    checked_episodes,
    other_seed,
    play,
    warm_up,
)
from ai_economist_lab.evaluation.lineup import Crew, Entrant, Lineup, Planners, economy, labelled
from ai_economist_lab.evaluation.results import Adaptation, Comparison, Evaluation
from ai_economist_lab.extras import require_training

OnProgress = Callable[[str, float], object]


def compare(
    planners: Planners = None,
    workers: WorkersSpec | None = None,
    config: Source = None,
    *,
    episodes: int = 64,
    seed: int = 0,
    overrides: Mapping[str, Any] | None = None,
    adapt: int = 0,
    compliance: Sequence[float] = (),
    marginal: bool = False,
    warm_up_rounds: int = WARM_UP_ROUNDS,
    on_progress: OnProgress | None = None,
) -> Comparison:
    """Score `planners`, a list or a mapping from labels, on the same `episodes` seeds.

    Without planners, all shipped ones play. Without `workers`, a run brings its own, and other
    planners get the pretrained ones, or scripted ones if those cannot be had. A learning planner
    is copied, learns for `warm_up_rounds` episodes on other seeds unless a run has saved its
    state, and is then frozen. `adapt` first trains the workers that many steps against each
    planner, `compliance` lists shares of tax paid to try, and `marginal` nudges each bracket.
    `on_progress` is told what is being done, and the share of it that is done.
    """
    notes: list[str] = []
    specs = labelled(planners)
    trial = _Trial(
        economy(config, overrides, list(specs.values()), workers, notes),
        checked_episodes(episodes),
        whole_number(seed, "seed", 0),
        whole_number(adapt, "adapt", 0),
        stress.checked_levels(compliance),
        marginal,
        whole_number(warm_up_rounds, "warm_up_rounds", 0),
        on_progress,
    )
    lineup = Lineup(workers, trial.config, notes)
    entrants = lineup.entrants(specs)
    if adapt:
        _require_trainable([entrant.crew for entrant in entrants.values()])
    if trial.config.episode_length < trial.config.tax.period:
        notes.append("Episodes end before the first tax period does, so nothing is taxed.")
    results = {}
    for label, entrant in entrants.items():
        # Workers that only ever saw one schedule would not answer a change of it.
        responsive = lineup.crew() if marginal and entrant.crew.specialist else entrant.crew
        results[label] = trial.run(label, entrant, responsive)
    return Comparison(results, trial.config, trial.episodes, trial.seed, notes)


def evaluate(
    planner: PlannerSpec, workers: WorkersSpec | None = None, config: Source = None, **options: Any
) -> Evaluation:
    """`compare` for one planner, with the same options."""
    return compare({"planner": planner}, workers, config, **options)["planner"]


def ready(
    entrant: Entrant,
    config: EconomyConfig,
    seed: int,
    rounds: int = WARM_UP_ROUNDS,
    on_share: OnShare | None = None,
) -> tuple[Planner | TaxSchedule, int]:
    """The planner as it is scored, and the number of episodes that it first learned from."""
    planner = entrant.planner
    if not isinstance(planner, LearningPlanner):
        return planner, 0
    rounds *= entrant.needs_warm_up
    return Frozen(planner), warm_up(planner, entrant.crew.workers, config, rounds, seed, on_share)


@dataclass(frozen=True)
class _Trial:
    """What each planner goes through."""

    config: EconomyConfig
    episodes: int
    seed: int
    adapt: int
    compliance: Sequence[float]
    marginal: bool
    warm_up_rounds: int
    on_progress: OnProgress | None

    def run(self, label: str, entrant: Entrant, responsive: Crew) -> Evaluation:
        def stage(name: str) -> OnShare:
            return lambda share: self.on_progress and self.on_progress(f"{label}: {name}", share)

        config, crew, seeds = self.config, entrant.crew, (self.episodes, self.seed)
        planner, warm = ready(entrant, config, self.seed, self.warm_up_rounds, stage("warming up"))
        adaptation = None
        if self.adapt:
            before = play(planner, crew.workers, config, *seeds, stage("before adapting"))
            adaptation = Adaptation(self.adapt, crew, before)
            crew = self._adapted(crew, planner, stage("adapting"))
        played = play(planner, crew.workers, config, *seeds, stage("playing"), record=True)
        evasions = [
            stress.Evasion(
                who, level, play(planner, crew.workers, evaded, *seeds, stage("evasion"))
            )
            for who, level, evaded in stress.evasions(config, self.compliance)
        ]
        marginal = None
        if self.marginal:
            rates = planner.rates if isinstance(planner, TaxSchedule) else played.rates.mean(axis=0)
            varies = not isinstance(planner, TaxSchedule)
            marginal = stress.nudge(rates, varies, responsive, config, *seeds, stage("nudging"))
        return Evaluation(played, crew, warm, adaptation, evasions, marginal)

    def _adapted(self, crew: Crew, planner: Planner | TaxSchedule, on_share: OnShare) -> Crew:
        from ai_economist_training.adaptation import adapt

        trained: Any = crew.workers
        seed = other_seed(self.seed, ADAPTATION)

        def report(steps: int) -> None:
            on_share(steps / self.adapt)

        workers = adapt(trained, planner, self.config, self.adapt, seed, report)
        return Crew(workers, f"{crew.name}, then trained {self.adapt:,} steps")


def _require_trainable(crews: Sequence[Crew]) -> None:
    require_training("--adapt")
    from ai_economist_training.policies import TrainedWorkers

    for crew in crews:
        if not isinstance(crew.workers, TrainedWorkers):
            raise InputError(
                f"--adapt: {crew.name} workers cannot be trained; pass --workers with pretrained, "
                "a policy file or a run's folder"
            )
