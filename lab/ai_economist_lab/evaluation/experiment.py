"""What the planners of a comparison go through, all at once so that every core has work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ai_economist_env.core.protocols import LearningPlanner, Planner
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_lab.evaluation import incentives, robustness
from ai_economist_lab.evaluation.adapting import Trainer
from ai_economist_lab.evaluation.auditing.seats import Audit
from ai_economist_lab.evaluation.cores import OnShare, Task, run_tasks, twin
from ai_economist_lab.evaluation.episodes import (
    NO_TAX,
    WARM_UP_ROUNDS,
    Frozen,
    can_share_cores,
    play_matches,
    warm_up,
)
from ai_economist_lab.evaluation.evaluations import Adaptation, Evaluation
from ai_economist_lab.evaluation.explanation import explain
from ai_economist_lab.evaluation.matchmaking import Entrant, Lineup
from ai_economist_lab.evaluation.runner import Pairing, Stage
from ai_economist_lab.evaluation.workforces import Crew


def ready(
    entrant: Entrant,
    config: EconomyConfig,
    seed: int,
    rounds: int = WARM_UP_ROUNDS,
    on_share: OnShare | None = None,
) -> tuple[Planner | TaxSchedule, int]:
    """The planner as it is scored, and the number of episodes that it first learned from."""
    planner, workers = entrant.planner, entrant.crew.workers
    if not isinstance(planner, LearningPlanner):
        return planner, 0
    rounds *= entrant.needs_warm_up
    return Frozen(planner), warm_up(
        planner, twin(workers) or workers, config, rounds, seed, on_share
    )


def evaluations(stage: Stage, pairings: Sequence[Pairing]) -> list[Evaluation]:
    """Each pairing's scores, with the workers who would do better idle."""
    played = stage.play(pairings, "Playing", recorded=pairings)
    idling = incentives.worse_off_than_idle(stage, pairings)
    return [
        Evaluation(episodes, pairing.crew, idling=found)
        for episodes, pairing, found in zip(played, pairings, idling, strict=True)
    ]


@dataclass(frozen=True)
class Trial:
    """`common` are workers for all, where the entrants' own are unlike."""

    stage: Stage
    lineup: Lineup
    common: Crew | None
    warm_up_rounds: int
    trainer: Trainer | None
    compliance: Sequence[float]
    marginal: bool
    explain: bool
    placebo: bool
    audit: Callable[[str, Pairing], Audit] | None

    def run(self, entrants: Sequence[tuple[str, Entrant]]) -> dict[str, Evaluation]:
        labels, only = [label for label, _ in entrants], [entrant for _, entrant in entrants]
        planners, warmed = zip(*self._ready(only), strict=True)
        pairings = [Pairing(p, entrant.crew) for p, entrant in zip(planners, only, strict=True)]
        heeding = [self._heeding(pairing) for pairing in pairings] if self.explain else []
        adaptations: Sequence[Adaptation | None] = [None] * len(pairings)
        if self.trainer:
            pairings, adaptations = self._adapt(self.trainer, entrants, pairings)
        placebos = self._placebos(pairings)
        results = self._score(pairings, [each for each in placebos if each])
        why = explain(self.stage, heeding)
        seeds: dict[str, list[Evaluation]] = {}
        evasions = self._evasions(pairings)
        for index, placebo in enumerate(placebos):
            untaxed = self.stage.find(placebo) if placebo else None
            played, config = results[index].episodes, self.stage.config
            result = replace(
                results[index],
                warm_up_episodes=warmed[index],
                conversion=only[index].conversion,
                adaptation=adaptations[index],
                evasions=evasions[index],
                placebo=incentives.placebo_avoidance(played, untaxed, config) if untaxed else None,
                explanation=why[index] if why else None,
                audit=self.audit(labels[index], pairings[index]) if self.audit else None,
            )
            seeds.setdefault(labels[index], []).append(result)
        pooled = {label: Evaluation.pooled(runs) for label, runs in seeds.items()}
        if not self.marginal:
            return pooled
        fixed = dict(zip(labels, planners, strict=True))
        return {label: self._nudged(label, each, fixed[label]) for label, each in pooled.items()}

    def _ready(self, entrants: Sequence[Entrant]) -> list[tuple[Planner | TaxSchedule, int]]:
        config = self.stage.config
        tasks = [
            Task(
                partial(ready, entrant, config, self.stage.seed, self.warm_up_rounds),
                entrant.needs_warm_up,
                can_share_cores(entrant.planner, entrant.crew.workers, config),
            )
            for entrant in entrants
        ]
        return run_tasks(tasks, self.stage.told("Warming up"))

    def _score(self, own: Sequence[Pairing], placebos: Sequence[Pairing]) -> list[Evaluation]:
        common = None if self.trainer else self.common  # workers that adapted from it are alike
        shared = [Pairing(planner, common) for planner, _ in own if common]
        self.stage.play([*own, *shared], "Playing", recorded=own, briefly=placebos)
        results = evaluations(self.stage, [*own, *shared])
        if not shared:
            return results
        pairs = zip(results[: len(own)], results[len(own) :], strict=True)
        return [replace(result, common=common) for result, common in pairs]

    def _adapt(
        self, trainer: Trainer, entrants: Sequence[tuple[str, Entrant]], own: Sequence[Pairing]
    ) -> tuple[list[Pairing], list[Adaptation]]:
        starts = [Pairing(planner, self.common or crew) for planner, crew in own]
        before = self.stage.play(starts, "Playing before adapting")
        pairings, adaptations = [], []
        for (label, entrant), start, episodes in zip(entrants, starts, before, strict=True):
            crew, saved = trainer.train(label, entrant.name, start, self.stage)
            pairings.append(Pairing(start.planner, crew))
            adaptations.append(Adaptation(trainer.steps, start.crew, episodes, saved))
        return pairings, adaptations

    def _heeding(self, pairing: Pairing) -> Pairing:
        """Workers that only ever saw one planner would not answer a change of its rates."""
        crew = self.common or (self.lineup.crew() if pairing.crew.adapted else pairing.crew)
        return Pairing(pairing.planner, crew)

    def _evasions(self, pairings: Sequence[Pairing]) -> list[list[robustness.Evasion]]:
        cases = list(robustness.evasions(self.stage.config, self.compliance))
        matches = [
            replace(self.stage.match(pairing), config=config)
            for pairing in pairings
            for _, _, config in cases
        ]
        played = iter(play_matches(matches, self.stage.told("Evading")))
        return [
            [robustness.Evasion(who, paid, next(played)) for who, paid, _ in cases]
            for _ in pairings
        ]

    def _placebos(self, pairings: Sequence[Pairing]) -> list[Pairing | None]:
        """The same workers without tax, or for adapted ones, workers who met none."""
        if not self.placebo:
            return [None] * len(pairings)
        never_taxed = None
        if any(crew.adapted for _, crew in pairings):
            crews = (each.crew for each in pairings if each.crew.adapted and each.is_untaxed)
            never_taxed = next(crews, None) or self.lineup.untaxed_crew()
        wanted = [never_taxed if crew.adapted else crew for _, crew in pairings]
        return [Pairing(NO_TAX, crew) if crew else None for crew in wanted]

    def _nudged(self, label: str, result: Evaluation, planner: Planner | TaxSchedule) -> Evaluation:
        stage = self.stage
        crew = result.adaptation.crew if result.adaptation else result.crew
        if crew.specialist or result.runs:
            crew = self.lineup.crew()
        rates, varies = result.episodes.rates.mean(axis=0), True
        if isinstance(planner, TaxSchedule) and not result.runs:
            rates, varies = planner.rates, False
        told = stage.told(f"{label}: nudging")
        test = robustness.nudge(rates, varies, crew, stage.config, stage.episodes, stage.seed, told)
        return replace(result, marginal=test)
