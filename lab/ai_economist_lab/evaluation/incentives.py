"""What workers could have had instead: by staying idle, by earning less, or by earning evenly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Array, Floats, Observation
from ai_economist_env.core.economy import Economy, EconomySettings, by_skill
from ai_economist_env.core.protocols import Workers
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation import measures
from ai_economist_lab.evaluation.cores import twin
from ai_economist_lab.evaluation.episodes import Episodes, play_matches
from ai_economist_lab.evaluation.runner import BRIEF_EPISODES, Pairing, Runner


@dataclass(frozen=True)
class Idling:
    """A skill that would end with `gain` more utility by doing nothing at all."""

    skill: float
    gain: Estimate


class _WithIdleSkill:
    """`workers`, of whom one skill group takes no action."""

    def __init__(self, workers: Workers, group: int) -> None:
        self._workers, self._group = workers, group

    def reset(self, worlds: Economy, seed: int) -> None:
        self._workers.reset(worlds, seed)
        ranks = measures.skill_groups(worlds.num_workers)[self._group]
        self._idle = by_skill(worlds.outcomes())[:, ranks]

    def act(self, observation: Observation) -> Array:
        actions: Any = np.array(self._workers.act(observation))
        np.put_along_axis(actions, self._idle, 0, axis=1)
        return np.asarray(actions)

    def twin(self) -> "_WithIdleSkill | None":
        workers = twin(self._workers)
        return None if workers is None else _WithIdleSkill(workers, self._group)


def worse_off_than_idle(runner: Runner, pairings: Sequence[Pairing]) -> list[list[Idling]]:
    """For each pairing, the skills that clearly gain when the same episodes are played idle.

    Only those are tried whom the accounts show below what the others' taxes alone would give them.
    """
    played, count = runner.play(pairings, "Playing"), min(runner.episodes, BRIEF_EPISODES)
    suspects = [
        (index, int(group))
        for index, episodes in enumerate(played)
        for group in np.flatnonzero(_idle_surplus(episodes, runner.config) > 1e-9)
    ]
    matches = [
        replace(match, workers=_WithIdleSkill(match.workers, group))
        for index, group in suspects
        for match in [runner.match(pairings[index], briefly=True)]
    ]
    found: list[list[Idling]] = [[] for _ in pairings]
    idle = play_matches(matches, runner.told("Trying idleness"))
    for (index, group), rested in zip(suspects, idle, strict=True):
        worked = played[index].by_skill
        gain = Estimate.of(rested.by_skill["utility"][:, group] - worked["utility"][:count, group])
        if (gain.low if count > 1 else gain.mean) > 1e-9:
            found[index].append(Idling(float(worked[measures.SKILL][0, group]), gain))
    return found


def _idle_surplus(episodes: Episodes, config: EconomySettings) -> Floats:
    accounts, eta = episodes.by_skill, getattr(config.workers, "eta", None)
    if eta is None:  # the utility of coin is unknown, so every skill is tried
        return np.ones(accounts["utility"].shape[1])
    start = getattr(config.workers, "starting_coin", 0)
    own_share = accounts["tax"] / config.workers.count * (config.tax.redistribution == "equal")
    coin = np.maximum(start + accounts["transfer"] - own_share, 0)
    utility = np.log(np.maximum(coin, 1)) if eta == 1 else (coin ** (1 - eta) - 1) / (1 - eta)
    return np.asarray((utility - accounts["utility"]).mean(axis=0))


def imitation_gain(episodes: Episodes, config: Any, skill: int, lower: int) -> Floats:
    """By episode, the utility that one skill group would gain by earning what a lower one does.

    It gets the other's coin, and does the other's labor less the houses that its higher price
    spares it. Prices, transfers and places are taken as they were. It needs an economy with
    houses.
    """
    accounts = episodes.by_skill
    prices, utility = accounts[measures.SKILL], accounts["utility"]
    needed = np.ones(len(prices))
    np.divide(prices[:, lower], prices[:, skill], out=needed, where=prices[:, skill] > 0)
    spared = accounts["houses"][:, lower] * (1 - needed) * config.labor.build
    return np.asarray(utility[:, lower] + spared - utility[:, skill])


def placebo_avoidance(taxed: Episodes, untaxed: Episodes, config: EconomySettings) -> Floats | None:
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
