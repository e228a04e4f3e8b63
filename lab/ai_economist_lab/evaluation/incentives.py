"""What workers could have had instead: by staying idle, by earning less, or by earning evenly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Array, Floats, Observation
from ai_economist_env.core.protocols import Workers
from ai_economist_env.gather_build.batched import BatchedEnv
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation import measures
from ai_economist_lab.evaluation.cores import twin
from ai_economist_lab.evaluation.episodes import Episodes, play_matches
from ai_economist_lab.evaluation.runner import BRIEF_EPISODES, Pairing, Stage


@dataclass(frozen=True)
class Idling:
    """A skill that would end with `gain` more utility by doing nothing at all."""

    skill: float
    gain: Estimate


class _WithIdleSkill:
    """`workers`, of whom one skill group takes no action."""

    def __init__(self, workers: Workers, group: int) -> None:
        self._workers, self._group = workers, group

    def reset(self, worlds: BatchedEnv, seed: int) -> None:
        self._workers.reset(worlds, seed)
        ranks = measures.skill_groups(worlds.num_workers)[self._group]
        self._idle = measures.by_skill(worlds.state.workers)[:, ranks]

    def act(self, observation: Observation) -> Array:
        actions: Any = np.array(self._workers.act(observation))
        np.put_along_axis(actions, self._idle, 0, axis=1)
        return np.asarray(actions)

    def twin(self) -> "_WithIdleSkill | None":
        workers = twin(self._workers)
        return None if workers is None else _WithIdleSkill(workers, self._group)


def worse_off_than_idle(stage: Stage, pairings: Sequence[Pairing]) -> list[list[Idling]]:
    """For each pairing, the skills that clearly gain when the same episodes are played idle.

    Only those are tried whom the accounts show below what the others' taxes alone would give them.
    """
    played, count = stage.play(pairings, "Playing"), min(stage.episodes, BRIEF_EPISODES)
    suspects = [
        (index, int(group))
        for index, episodes in enumerate(played)
        for group in np.flatnonzero(_idle_surplus(episodes, stage.config) > 1e-9)
    ]
    matches = [
        replace(match, workers=_WithIdleSkill(match.workers, group))
        for index, group in suspects
        for match in [stage.match(pairings[index], briefly=True)]
    ]
    found: list[list[Idling]] = [[] for _ in pairings]
    idle = play_matches(matches, stage.told("Trying idleness"))
    for (index, group), rested in zip(suspects, idle, strict=True):
        worked = played[index].by_skill
        gain = Estimate.of(rested.by_skill["utility"][:, group] - worked["utility"][:count, group])
        if (gain.low if count > 1 else gain.mean) > 1e-9:
            found[index].append(Idling(float(worked["house_price"][0, group]), gain))
    return found


def _idle_surplus(episodes: Episodes, config: EconomyConfig) -> Floats:
    accounts, eta = episodes.by_skill, config.workers.eta
    own_share = accounts["tax"] / config.workers.count * (config.tax.redistribution == "equal")
    coin = np.maximum(config.workers.starting_coin + accounts["transfer"] - own_share, 0)
    utility = np.log(np.maximum(coin, 1)) if eta == 1 else (coin ** (1 - eta) - 1) / (1 - eta)
    return np.asarray((utility - accounts["utility"]).mean(axis=0))


def imitation_gain(episodes: Episodes, config: EconomyConfig, skill: int, lower: int) -> Floats:
    """By episode, the utility that one skill group would gain by earning what a lower one does.

    It gets the other's coin, and does the other's labor less the houses that its higher price
    spares it. Prices, transfers and places are taken as they were.
    """
    accounts = episodes.by_skill
    prices, utility = accounts["house_price"], accounts["utility"]
    needed = np.ones(len(prices))
    np.divide(prices[:, lower], prices[:, skill], out=needed, where=prices[:, skill] > 0)
    spared = accounts["houses"][:, lower] * (1 - needed) * config.labor.build
    return np.asarray(utility[:, lower] + spared - utility[:, skill])


def placebo_avoidance(taxed: Episodes, untaxed: Episodes, config: EconomyConfig) -> Floats | None:
    """The tax (episodes, skill groups) that workers who paid none would seem to have avoided.

    Their incomes are scaled to the taxed workers' means, and put through the same rates. It covers
    the episodes that both have by period, and is None if there are none.
    """
    if not (taxed.periods and untaxed.periods):
        return None
    count = min(len(taxed.periods.incomes), len(untaxed.periods.incomes))
    real, incomes = taxed.periods.incomes[:count], untaxed.periods.incomes[:count]
    rates, cutoffs = taxed.periods.rates[:count, : real.shape[1]], np.array(config.tax.cutoffs)
    totals, wanted = incomes.sum(axis=(0, 1)), real.sum(axis=(0, 1))
    scale = np.divide(wanted, totals, out=np.ones_like(totals), where=(totals > 0) & (wanted > 0))
    incomes = incomes * scale
    smooth = incomes.sum(axis=1, keepdims=True) / max(incomes.shape[1], 1)
    avoided = measures.tax_due(smooth, rates, cutoffs) - measures.tax_due(incomes, rates, cutoffs)
    return measures.group_means(avoided.sum(axis=1))
