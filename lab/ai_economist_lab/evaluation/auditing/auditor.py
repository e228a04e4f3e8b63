"""The search for each seat's best deviation: try known policies, train some, then measure."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.cores import cores_in_words
from ai_economist_env.core.economy import roles_by_skill
from ai_economist_env.core.protocols import Workers
from ai_economist_env.reading.settings import merge
from ai_economist_env.registry import exact_workers_of, make_economy, resolve_workers
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation import measures
from ai_economist_lab.evaluation.auditing.deviating import Deviating
from ai_economist_lab.evaluation.auditing.seats import OWN_POLICY, Audit, Discounted, Seat
from ai_economist_lab.evaluation.episodes import AUDIT, NO_TAX, Episodes, other_seed, play_matches
from ai_economist_lab.evaluation.runner import Pairing, Runner
from ai_economist_lab.evaluation.workforces import Workforce
from ai_economist_lab.notes import Aside
from ai_economist_training.learning.resources import cores_of, with_cores
from ai_economist_training.networks.interface import Interface
from ai_economist_training.policies import pretrained
from ai_economist_training.policies.trained import TrainedWorkers, require_fit
from ai_economist_training.rllib.placement import session_for
from ai_economist_training.runs.deviations import DISCOUNTS, deviation_config, train_alone

MOST_SEATS = 10
_MOST_RUNS = 2 * len(DISCOUNTS) + 1
_SCREENING, _CHOOSING, _TRAINING = range(3)  # purposes of seeds


class _Found(NamedTuple):
    """One seat's finalists, and the names of those that won."""

    policies: Mapping[str, Workers | None]
    best: str  # by utility
    trained_at: dict[float, str]  # the same, of those trained at each discount
    best_return: str  # by the return at the workers' own discount


@dataclass
class Auditor:
    """`steps` are those of each training run. `starts` are tried beside the shipped policies."""

    runner: Runner
    steps: int
    starts: Mapping[str, TrainedWorkers]
    overrides: Mapping[str, Any]
    try_shipped: bool = True

    def __post_init__(self) -> None:
        config = self.runner.config
        self._exact = exact_workers_of(config)
        self.steps *= not self._exact
        probe = make_economy(config, 1, NO_TAX)
        roles, needed = roles_by_skill(probe), Interface.of_workers(probe)
        ranks = np.linspace(0, len(roles) - 1, min(len(roles), MOST_SEATS)).round().astype(int)
        self._roles = {int(rank) + 1: int(roles[rank]) for rank in ranks}
        for name, start in self.starts.items():
            require_fit(start.weights.interface, needed, name)
        shipped = pretrained.policies_to_try(config).items() if self.try_shipped else ()
        self._known = {n: it for n, it in shipped if it.weights.interface == needed} | {
            **self.starts
        }
        self._resources = with_cores(deviation_config(config, 1, 0, self.overrides)).resources

    def notes(self) -> list[str]:
        """What the search will and will not cover."""
        count = self.runner.config.workers.count
        notes = [] if count <= MOST_SEATS else [f"Only {MOST_SEATS} of {count} seats are audited."]
        if self._exact:
            return [*notes, Aside("Best responses are known, so nothing is searched or trained.")]
        if not self.steps:
            return [*notes, "No seat is trained, so the audit only tries known policies."]
        plan = f"The audit trains each seat up to {_MOST_RUNS} times for {self.steps:,} steps"
        if not self._known:
            notes.append("No shipped policy fits this economy, so the audit has no distant start.")
        return [*notes, Aside(f"{plan}, on {cores_in_words(cores_of(self._resources))}.")]

    def audit(self, label: str, pairing: Pairing) -> Audit:
        """Three seeds keep screening, choosing and measuring apart."""
        runner, told = self.runner, self.runner.told(f"{label}: auditing")
        chosen = {}
        with session_for(self._resources) if self.steps else nullcontext():
            for place, (rank, role) in enumerate(self._roles.items()):
                on_share = _within(told, place, len(self._roles))
                chosen[rank] = self._best(pairing, role, on_share)
        before = self._play(pairing, 0, [None], runner.episodes, runner.seed)[0]
        goal = measures.objective(runner.config)
        measured = [self._measure(pairing, rank, before, found) for rank, found in chosen.items()]
        seats, gains = [seat for seat, _ in measured], [gain for _, gain in measured]
        returns = [_return(before, role) for role in range(runner.config.workers.count)]
        discount = self._discount(pairing)
        return Audit(
            planner=label,
            workers=pairing.workforce.name,
            seats=seats,
            total_gain=Estimate.of(np.sum(gains, axis=0)),
            mean_utility=before["utilitarian"].mean,
            objective_name=goal,
            objective=before[goal],
            steps=self.steps,
            episodes=runner.episodes,
            seed=runner.seed,
            notes=[],
            discount=discount,
            mean_return=None if discount is None else float(np.mean(returns)),
        )

    def _discount(self, pairing: Pairing) -> float | None:
        """The workers', if that makes them seek something else than an episode's utility."""
        discount = pairing.workforce.discount
        return None if self._exact or discount == 1 else discount

    def _measure(
        self, pairing: Pairing, rank: int, before: Episodes, found: _Found
    ) -> tuple[Seat, Floats]:
        """The seat, and its gain in each episode."""
        runner, role = self.runner, self._roles[rank]
        winners = {found.best, found.best_return, *found.trained_at.values()}
        names = [name for name in winners if found.policies[name]]
        policies = [found.policies[name] for name in names]
        played = self._play(pairing, role, policies, runner.episodes, runner.seed)
        after = {OWN_POLICY: before, **dict(zip(names, played, strict=True))}
        gains = {name: _utility(it, role) - _utility(before, role) for name, it in after.items()}
        goal = measures.objective(runner.config)

        def if_new(name: str) -> TrainedWorkers | None:
            policy = found.policies[name]
            return (
                policy if isinstance(policy, TrainedWorkers) and name not in self._known else None
            )

        discounted = None
        if self._discount(pairing) is not None:
            name = found.best_return
            gain = Estimate.of(_return(after[name], role) - _return(before, role))
            discounted = Discounted(gain, after[name][goal], name, if_new(name))
        seat = Seat(
            rank,
            Estimate.of(_utility(before, role)),
            Estimate.of(gains[found.best]),
            after[found.best][goal],
            found.best,
            if_new(found.best),
            {discount: Estimate.of(gains[name]) for discount, name in found.trained_at.items()},
            discounted,
        )
        return seat, gains[found.best]

    def _best(self, pairing: Pairing, role: int, on_share: Callable[[float], object]) -> _Found:
        if self._exact:
            return _Found({self._exact: resolve_workers(self._exact)}, self._exact, {}, self._exact)
        own = pairing.workforce.workers
        known = {n: it for n, it in self._known.items() if not _same(it, own)}
        ranked, by_return = self._ranked(pairing, role, known, _SCREENING)
        finalists: dict[str, TrainedWorkers | None] = {OWN_POLICY: None}
        finalists |= {name: known[name] for name in ranked[:2]}
        starts = {OWN_POLICY: own} if isinstance(own, TrainedWorkers) else {}
        starts |= {name: known[name] for name in ranked}
        runs = _runs([*starts], by_return) if self.steps else []
        discounts = {}
        for index, (name, discount) in enumerate(runs):
            seed = other_seed(self.runner.seed, AUDIT, _TRAINING, role, index)
            settings = deviation_config(
                self.runner.config, self.steps, seed, merge(DISCOUNTS[discount], self.overrides)
            )
            told = _within(on_share, index, len(runs), self.steps)
            trained = f"{name}, trained at {settings.workers_policy.gamma:g}"
            discounts[trained] = settings.workers_policy.gamma
            finalists[trained] = train_alone(
                starts[name], role, own, pairing.planner, settings, told
            )
        everyone = finalists | {name: known[name] for name in by_return[:1]}
        ranked, by_return = self._ranked(pairing, role, everyone, _CHOOSING)
        best = next(name for name in ranked if name in finalists)
        best_at = {discounts[name]: name for name in reversed(ranked) if name in discounts}
        on_share(1)
        return _Found(everyone, best, dict(sorted(best_at.items())), by_return[0])

    def _ranked(
        self,
        pairing: Pairing,
        role: int,
        policies: Mapping[str, TrainedWorkers | None],
        purpose: int,
    ) -> tuple[list[str], list[str]]:
        """Names by falling utility in that seat, and by falling return. Equals keep their order."""
        seed = other_seed(self.runner.seed, AUDIT, purpose)
        episodes = max(self.runner.episodes // (4 if purpose == _SCREENING else 2), 2)
        results = self._play(pairing, role, list(policies.values()), episodes, seed)
        played = dict(zip(policies, results, strict=True))
        by_utility = sorted(played, key=lambda name: -_utility(played[name], role).mean())
        if self._discount(pairing) is None:
            return by_utility, by_utility
        return by_utility, sorted(played, key=lambda name: -_return(played[name], role).mean())

    def _play(
        self,
        pairing: Pairing,
        role: int,
        policies: Sequence[Workers | None],
        episodes: int,
        seed: int,
    ) -> list[Episodes]:
        match = replace(self.runner.match(pairing), episodes=episodes, seed=seed, by_role=True)
        if (discount := self._discount(pairing)) is not None:
            match = replace(match, discount=discount)
        return play_matches(
            [
                replace(match, workers=Deviating(match.workers, role, policy)) if policy else match
                for policy in policies
            ]
        )


def _utility(episodes: Episodes, role: int) -> Floats:
    return episodes.outcomes[f"utility of role {role}"]


def _return(episodes: Episodes, role: int) -> Floats:
    return episodes.outcomes[f"return of role {role}"]


def _same(policy: TrainedWorkers, workers: Workers) -> bool:
    return Workforce(policy, "").identity == Workforce(workers, "").identity


def _runs(starts: Sequence[str], by_return: Sequence[str]) -> list[tuple[str, float]]:
    """Starts and discounts: the first two at each, and the best by return at the paper's.

    A move that pays early can lose utility, so the search by utility would never come near it.
    """
    runs = [(name, discount) for name in starts[:2] for discount in DISCOUNTS]
    return runs + [(name, min(DISCOUNTS)) for name in by_return[:1] if name not in starts[:2]]


def _within(
    told: Callable[[float], object], place: int, places: int, whole: float = 1
) -> Callable[[Any], Any]:
    return lambda done: told((place + done / whole) / places)
