"""What the planners of a comparison go through, all at once so that every core has work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ai_economist_env.core.protocols import Planner
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_lab.evaluation import incentives, robustness
from ai_economist_lab.evaluation.adapting import Trainer
from ai_economist_lab.evaluation.auditing.seats import Audit
from ai_economist_lab.evaluation.cores import Task, run_tasks
from ai_economist_lab.evaluation.cross_play import cross_play
from ai_economist_lab.evaluation.episodes import NO_TAX, WarmUp, can_share_cores, play_matches
from ai_economist_lab.evaluation.evaluations import Adaptation, Evaluation
from ai_economist_lab.evaluation.explanation import explain
from ai_economist_lab.evaluation.matchmaking import Candidate, Matchmaker, ready
from ai_economist_lab.evaluation.runner import Pairing, Runner
from ai_economist_lab.evaluation.workforces import Workforce


def evaluations(runner: Runner, pairings: Sequence[Pairing]) -> list[Evaluation]:
    """Each pairing's scores, with the workers who would do better idle."""
    played = runner.play(pairings, "Playing", recorded=pairings)
    idling = incentives.worse_off_than_idle(runner, pairings)
    return [
        Evaluation(episodes, pairing.workforce, idling=found)
        for episodes, pairing, found in zip(played, pairings, idling, strict=True)
    ]


@dataclass(frozen=True)
class Experiment:
    """`common` are workers for all, where the candidates' own are unlike."""

    runner: Runner
    matchmaker: Matchmaker
    common: Workforce | None
    warm_up_rounds: int
    trainer: Trainer | None
    compliance: Sequence[float]
    marginal: bool
    explain: bool
    placebo: bool
    audit: Callable[[str, Pairing], Audit] | None
    cross_play: bool = False

    def run(self, candidates: Sequence[Candidate]) -> dict[str, Evaluation]:
        labels = [each.label for each in candidates]
        planners, warmed = zip(*self._ready(candidates), strict=True)
        pairings = list(map(Pairing, planners, (each.workforce for each in candidates)))
        heeding = [self._heeding(pairing) for pairing in pairings] if self.explain else []
        adaptations: Sequence[Adaptation | None] = [None] * len(pairings)
        if self.trainer:
            pairings, adaptations = self._adapt(self.trainer, candidates, pairings)
        placebos = self._placebos(pairings)
        results = self._score(pairings, [each for each in placebos if each])
        why = explain(self.runner, heeding)
        seeds: dict[str, list[Evaluation]] = {}
        evasions = self._evasions(pairings)
        for index, placebo in enumerate(placebos):
            untaxed = self.runner.find(placebo) if placebo else None
            played, config = results[index].episodes, self.runner.config
            result = replace(
                results[index],
                warm_up_episodes=warmed[index].episodes,
                settled=warmed[index].settled,
                conversion=candidates[index].conversion,
                adaptation=adaptations[index],
                evasions=evasions[index],
                placebo=incentives.placebo_avoidance(played, untaxed, config) if untaxed else None,
                explanation=why[index] if why else None,
                audit=self.audit(labels[index], pairings[index]) if self.audit else None,
            )
            seeds.setdefault(labels[index], []).append(result)
        pooled = {label: Evaluation.pooled(runs) for label, runs in seeds.items()}
        if self.cross_play:
            table = cross_play(self.runner, labels, pairings)
            pooled = {name: replace(it, cross_play=table[name]) for name, it in pooled.items()}
        if not self.marginal:
            return pooled
        fixed = dict(zip(labels, planners, strict=True))
        return {label: self._nudged(label, each, fixed[label]) for label, each in pooled.items()}

    def _ready(self, candidates: Sequence[Candidate]) -> list[tuple[Planner | TaxSchedule, WarmUp]]:
        config = self.runner.config
        tasks = [
            Task(
                partial(ready, candidate, config, self.runner.seed, self.warm_up_rounds),
                candidate.needs_warm_up,
                can_share_cores(candidate.planner, candidate.workforce.workers, config),
            )
            for candidate in candidates
        ]
        return run_tasks(tasks, self.runner.told("Warming up"))

    def _score(self, own: Sequence[Pairing], placebos: Sequence[Pairing]) -> list[Evaluation]:
        common = None if self.trainer else self.common  # workers that adapted from it are alike
        shared = [Pairing(planner, common) for planner, _ in own if common]
        self.runner.play([*own, *shared], "Playing", recorded=own, briefly=placebos)
        results = evaluations(self.runner, [*own, *shared])
        if not shared:
            return results
        pairs = zip(results[: len(own)], results[len(own) :], strict=True)
        return [replace(result, common=common) for result, common in pairs]

    def _adapt(
        self, trainer: Trainer, candidates: Sequence[Candidate], own: Sequence[Pairing]
    ) -> tuple[list[Pairing], list[Adaptation]]:
        starts = [Pairing(planner, self.common or workforce) for planner, workforce in own]
        before = self.runner.play(starts, "Playing before adapting")
        pairings, adaptations = [], []
        for candidate, start, episodes in zip(candidates, starts, before, strict=True):
            workforce, saved = trainer.train(candidate.label, candidate.name, start, self.runner)
            pairings.append(Pairing(start.planner, workforce))
            adaptations.append(Adaptation(trainer.steps, start.workforce, episodes, saved))
        return pairings, adaptations

    def _heeding(self, pairing: Pairing) -> Pairing:
        """Workers that only ever saw one planner would not answer a change of its rates."""
        planner, own = pairing
        heeding = self.common or (self.matchmaker.workforce() if own.adapted else own)
        return Pairing(planner, heeding)

    def _evasions(self, pairings: Sequence[Pairing]) -> list[list[robustness.Evasion]]:
        """Shipped workers of one planner have always paid in full, so the tax-aware stand in."""
        cases = list(robustness.evasions(self.runner.config, self.compliance))
        if not cases:
            return [[] for _ in pairings]
        pairings = [self._heeding(each) if each.workforce.specialist else each for each in pairings]
        before = self.runner.play(pairings, "Playing before evading")
        matches = [
            replace(self.runner.match(pairing), config=config)
            for pairing in pairings
            for _, _, config in cases
        ]
        played = iter(play_matches(matches, self.runner.told("Evading")))
        return [
            [robustness.Evasion(who, paid, next(played), honest, its) for who, paid, _ in cases]
            for honest, (_, its) in zip(before, pairings, strict=True)
        ]

    def _placebos(self, pairings: Sequence[Pairing]) -> list[Pairing | None]:
        """The same workers without tax, or for adapted ones, workers who met none."""
        if not self.placebo:
            return [None] * len(pairings)
        never_taxed = None
        if adapted := [each for each in pairings if each.workforce.adapted]:
            untaxed = (each.workforce for each in adapted if each.is_untaxed)
            never_taxed = next(untaxed, None) or self.matchmaker.untaxed_workforce()
        wanted = [never_taxed if workforce.adapted else workforce for _, workforce in pairings]
        return [Pairing(NO_TAX, workforce) if workforce else None for workforce in wanted]

    def _nudged(self, label: str, result: Evaluation, planner: Planner | TaxSchedule) -> Evaluation:
        workforce = result.adaptation.crew if result.adaptation else result.crew
        if workforce.specialist or result.runs:
            workforce = self.matchmaker.workforce()
        rates, varies = result.episodes.rates.mean(axis=0), True
        if isinstance(planner, TaxSchedule) and not result.runs:
            rates, varies = planner.rates, False
        test = robustness.nudge(self.runner, label, rates, varies, workforce)
        return replace(result, marginal=test)
