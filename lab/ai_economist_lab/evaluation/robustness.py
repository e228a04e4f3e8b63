"""Two stress tests of a planner: workers who evade, and small changes to its rates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.economy import EconomySettings, roles_by_skill
from ai_economist_env.core.errors import InputError
from ai_economist_env.registry import economy_config, make_economy
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.episodes import NO_TAX, Episodes, play_schedules
from ai_economist_lab.evaluation.measures import objective, skill_groups
from ai_economist_lab.evaluation.runner import Runner
from ai_economist_lab.evaluation.workforces import Workforce

MAX_LEVELS = 20
EVERYONE, TOP_SKILL = "everyone", "top skill"


@dataclass(frozen=True)
class Evasion:
    """Episodes in which `evaders` pay only the share `compliance` of their tax.

    `before` are the same episodes, with the same workers, in the economy as it was given.
    """

    evaders: str
    compliance: float
    episodes: Episodes
    before: Episodes
    workforce: Workforce

    @classmethod
    def pooled(cls, runs: Sequence["Evasion"]) -> "Evasion":
        return replace(
            runs[0],
            episodes=Episodes.pooled([run.episodes for run in runs]),
            before=Episodes.pooled([run.before for run in runs]),
            workforce=Workforce.pooled([run.workforce for run in runs]),
        )

    def change(self, metric: str) -> Estimate:
        """What the evasion adds to a metric, paired by seed."""
        return self.episodes.change_from(self.before, metric)


@dataclass(frozen=True)
class Nudge:
    """One bracket's rate moved by `change`, and the paired `gain` in the objective."""

    cutoff: float
    rate: float
    change: float
    gain: Estimate
    verdict: str  # better, worse or unclear, at 95% for all of a schedule's nudges together


@dataclass(frozen=True)
class Marginal:
    crew: Workforce
    base: Estimate
    nudges: list[Nudge]
    of_mean_rates: bool  # the planner's rates vary, so their means stand in for them

    @property
    def improvements(self) -> list[Nudge]:
        """Best first."""
        better = (nudge for nudge in self.nudges if nudge.verdict == "better")
        return sorted(better, key=lambda nudge: -nudge.gain.mean)

    @property
    def verdict(self) -> str:
        if not self.improvements:
            return "no nudge is a clear improvement"
        best = self.improvements[0]
        return (
            f"{len(self.improvements)} of {len(self.nudges)} nudges improve it, most of all "
            f"{best.rate:.0%} → {best.rate + best.change:.0%} from income {best.cutoff:g} "
            f"({best.gain:+,.1f})"
        )


def checked_levels(levels: Sequence[float], config: EconomySettings) -> list[float]:
    if len(levels) and not hasattr(config.workers, "compliance"):
        raise InputError("compliance: this economy has no key workers.compliance")
    if len(levels) and config.workers.compliance == "random":
        raise InputError("compliance: give levels or workers.compliance: random, not both")
    if len(levels) > MAX_LEVELS:
        raise InputError(f"compliance: {len(levels)} levels are more than the limit, {MAX_LEVELS}")
    for level in levels:
        if not isinstance(level, Real) or not 0 <= level <= 1:
            raise InputError(f"compliance: write shares from 0 to 1 (0.8 is 80%), not {level!r}")
    return sorted({float(level) for level in levels}, reverse=True)


def evasions(
    config: EconomySettings, levels: Sequence[float]
) -> Iterator[tuple[str, float, EconomySettings]]:
    """Widespread and concentrated evasion: who evades, their compliance, and that economy."""
    if not levels:
        return
    count = config.workers.count
    top = roles_by_skill(make_economy(config, 1, NO_TAX))[skill_groups(count)[-1]]
    for evaders, chosen in ((EVERYONE, slice(None)), (TOP_SKILL, top)):
        for level in levels:
            shares = np.full(count, config.workers.compliance, float)
            shares[chosen] = level
            yield evaders, level, economy_config(config, workers={"compliance": shares.tolist()})


def nudge(
    runner: Runner, label: str, rates: Floats, of_mean_rates: bool, workforce: Workforce
) -> Marginal:
    """Move each bracket's rate up and down by `tax.rate_step`, within 0 to 1."""
    config, told = runner.config, runner.told(f"{label}: nudging")
    moves = [
        (bracket, moved)
        for bracket, rate in enumerate(rates)
        for moved in np.clip(rate + config.tax.rate_step * np.array([-1, 1]), 0, 1)
        if abs(moved - rate) > 1e-9
    ]
    schedules = np.tile(rates, (len(moves) + 1, 1))
    for schedule, (bracket, moved) in zip(schedules[1:], moves, strict=True):
        schedule[bracket] = moved
    base, *scores = play_schedules(
        schedules, workforce.workers, config, runner.episodes, runner.seed, objective(config), told
    )
    nudges = []
    for score, (bracket, moved) in zip(scores, moves, strict=True):
        joint = Estimate.of(score - base, 1 - 0.05 / len(moves))  # Bonferroni's correction
        verdict = "better" if joint.low > 1e-9 else "worse" if joint.high < -1e-9 else "unclear"
        rate, gain = float(rates[bracket]), Estimate.of(score - base)
        nudges.append(Nudge(config.tax.cutoffs[bracket], rate, float(moved) - rate, gain, verdict))
    return Marginal(workforce, Estimate.of(base), nudges, of_mean_rates)
