"""Experiments that say where a planner's score comes from. Each costs episodes of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Array, Floats
from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.errors import InputError
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import MAX_RATES, Timetable
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.episodes import RATE_CHANGES, Episodes, other_seed, play_matches
from ai_economist_lab.evaluation.measures import period_count
from ai_economist_lab.evaluation.runner import Pairing, Runner
from ai_economist_lab.evaluation.workforces import Workforce

KEPT_RANGE = (0.6, 0.9)  # of the random factor on the share of a coin that a worker keeps
_STEEPEST = 50.0


@dataclass(frozen=True)
class Explanation:
    """The same workers on the same seeds, under more and more of a planner."""

    crew: Workforce
    untaxed: Episodes
    constant: Episodes  # its mean rates, in every period
    timetable: Episodes  # its mean rates of each period
    whole: Episodes
    raised: Episodes  # the timetable, with the share kept of each coin multiplied by `kept`
    kept: Floats  # (episodes,)

    @classmethod
    def pooled(cls, runs: Sequence["Explanation"]) -> "Explanation":
        parts: dict[str, Any] = {
            name: Episodes.pooled([getattr(run, name) for run in runs])
            for name in ("untaxed", "constant", "timetable", "whole", "raised")
        }
        return replace(runs[0], **parts)

    def split(self, metric: str) -> dict[str, Estimate]:
        """The `lead` over no tax, which is the sum of `shape`, `timing` and `response`."""
        return {
            "lead": self.whole.change_from(self.untaxed, metric),
            "shape": self.constant.change_from(self.untaxed, metric),
            "timing": self.timetable.change_from(self.constant, metric),
            "response": self.whole.change_from(self.timetable, metric),
        }

    def elasticities(self) -> list[Estimate]:
        """Of each skill group's income before tax, to the share kept of the next coin."""
        groups = range(self.raised.by_skill["income"].shape[1])
        if (self.timetable.rates == 1).all():  # nothing is kept, so nothing changed
            return [Estimate(np.nan, np.nan) for _ in groups]
        before, after = (
            [run.by_skill["income"] for run in each.runs or [each]]
            for each in (self.timetable, self.raised)
        )
        return [
            Estimate.of_runs(
                [
                    elasticity_samples(old[:, group], new[:, group], self.kept)
                    for old, new in zip(before, after, strict=True)
                ]
            )
            for group in groups
        ]


def elasticity_samples(before: Floats, after: Floats, kept: Floats) -> Floats:
    """The e at which `after` sums to `before · kept^e`, plus each episode's influence on it.

    So their mean is e, and their spread gives its interval. They are NaN if no e fits.
    """
    from scipy.optimize import brentq

    def excess(elasticity: float) -> Floats:
        return np.asarray(after - before * kept**elasticity)

    low, high = (excess(end).sum() for end in (-_STEEPEST, _STEEPEST))
    if min(before.sum(), after.sum()) <= 0 or not low < 0 < high:
        return np.full(len(kept), np.nan)
    found = brentq(lambda elasticity: excess(elasticity).sum(), -_STEEPEST, _STEEPEST)
    return np.asarray(found + excess(found) / (before * kept**found * np.log(kept)).mean())


def require_explainable(config: EconomySettings) -> None:
    periods = period_count(config)
    if periods * (len(config.tax.cutoffs) + config.workers.count) > MAX_RATES:
        raise InputError(
            f"--explain: {periods:,} tax periods are too many; the limit is {MAX_RATES:,} periods "
            "× (brackets + workers)"
        )


def explain(runner: Runner, pairings: Sequence[Pairing]) -> list[Explanation]:
    """Each pairing's workers must heed the rates, since they are not trained anew."""
    cutoffs = runner.config.tax.cutoffs
    whole = runner.play(pairings, "Explaining: the planners")
    by_period = [each.periods.rates.mean(axis=0) for each in whole if each.periods]
    taxed = max(runner.config.episode_length // runner.config.tax.period, 1)
    parts = [
        Pairing(planner, workforce)
        for (_, workforce), rates in zip(pairings, by_period, strict=True)
        for planner in (
            TaxSchedule(cutoffs, np.zeros(len(cutoffs))),
            TaxSchedule(cutoffs, rates[:taxed].mean(axis=0)),
            Timetable(cutoffs, rates),
        )
    ]
    played = runner.play(parts, "Explaining: shape and timing")
    rng = np.random.default_rng(other_seed(runner.seed, RATE_CHANGES))
    kept = rng.uniform(*KEPT_RANGE, runner.episodes)

    def higher(rates: Floats, rows: Array, period: int) -> Floats:
        return np.asarray(1 - kept[rows, None] * (1 - rates[period]))

    matches = [
        replace(runner.match(untaxed), rates=partial(higher, rates))
        for untaxed, rates in zip(parts[::3], by_period, strict=True)
    ]
    raised = play_matches(matches, runner.told("Explaining: random changes of rate"))
    columns = (played[0::3], played[1::3], played[2::3], whole, raised)
    return [
        Explanation(pairing.workforce, untaxed, constant, timetable, itself, changed, kept)
        for pairing, untaxed, constant, timetable, itself, changed in zip(
            pairings, *columns, strict=True
        )
    ]
