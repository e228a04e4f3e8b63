"""Tells practice from planners, by the usual model of a crossover trial.

    outcome = group's level + planner's effect + round's effect + noise

is fitted by least squares. With two planners this is the test of Hills and Armitage. What the
orders played cannot tell apart is NaN. An effect that carries over into the next round is not
modelled.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import fdtrc, stdtr, stdtrit

from ai_economist_env.core.arrays import Floats
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.study.analysis import OUTCOMES, PairedTest, with_holm
from ai_economist_lab.study.store import Row

_ROUNDING = 1e-9


@dataclass(frozen=True)
class RoundEffects:
    """On one outcome, with the groups and the planners allowed for."""

    against_first: dict[int, Estimate]  # by later round
    p: float  # of the F-test that no round differs from another


@dataclass(frozen=True)
class OrderEffects:
    counts: dict[str, list[int]]  # of episodes, by planner and round
    rounds: dict[str, RoundEffects]  # by outcome
    adjusted: list[PairedTest]  # the planners' differences, with the rounds allowed for
    unbalanced: list[tuple[str, str]]  # pairs whose paired test holds some of the rounds' effect
    confounded: list[tuple[str, str]]  # of those, the ones that no model can clear of it


def order_effects(episodes: Sequence[Row], planners: Sequence[str]) -> OrderEffects:
    rounds = range(1, len(planners) + 1)
    cells = Counter((e["planner"], e["round"]) for e in episodes)
    round_of = {
        name: {e["group"]: e["round"] for e in episodes if e["planner"] == name}
        for name in planners
    }
    pairs = [(later, earlier) for earlier, later in combinations(planners, 2)]
    shared = {(a, b): round_of[a].keys() & round_of[b].keys() for a, b in pairs}
    effects, adjusted = {}, []
    for outcome in OUTCOMES:
        full = _Fit(episodes, outcome, [*planners, *rounds])
        against_first = {number: full.difference(number, 1)[0] for number in rounds[1:]}
        p = full.p_against(_Fit(episodes, outcome, planners))
        effects[outcome] = RoundEffects(against_first, p)
        adjusted += with_holm(
            [PairedTest(outcome, a, b, len(shared[a, b]), *full.difference(a, b)) for a, b in pairs]
        )
    unbalanced = [
        (a, b)
        for (a, b), groups in shared.items()
        if Counter(round_of[a][g] for g in groups) != Counter(round_of[b][g] for g in groups)
    ]
    unknown = {(test.first, test.second) for test in adjusted if math.isnan(test.difference.mean)}
    return OrderEffects(
        {name: [cells[name, number] for number in rounds] for name in planners},
        effects,
        adjusted,
        unbalanced,
        [pair for pair in unbalanced if pair in unknown],
    )


class _Fit:
    """Least squares within groups. Each of `levels` is a planner's name or a round's number."""

    def __init__(self, episodes: Sequence[Row], outcome: str, levels: Sequence[str | int]) -> None:
        self._levels = list(levels)
        table = np.array(
            [
                [*(level in (e["planner"], e["round"]) for level in levels), e[outcome]]
                for e in episodes
            ],
            dtype=float,
        ).reshape(len(episodes), len(levels) + 1)
        scale = max(1.0, np.abs(table[:, -1]).max(initial=0))
        groups = np.array([episode["group"] for episode in episodes])
        for group in (distinct := np.unique(groups)):
            table[groups == group] -= table[groups == group].mean(axis=0)
        x, y = table[:, :-1], table[:, -1]
        self._inverse: Floats = np.linalg.pinv(x.T @ x, _ROUNDING, hermitian=True)
        self._projection = self._inverse @ x.T @ x
        self._effects = self._inverse @ x.T @ y
        self.freedom = len(y) - len(distinct) - round(float(np.trace(self._projection)))
        self.squares = float(np.sum((y - x @ self._effects) ** 2))
        self._has_noise = self.freedom > 0 and math.sqrt(self.squares) > _ROUNDING * scale

    def difference(self, first: str | int, second: str | int) -> tuple[Estimate, float, float]:
        """Of two levels' effects, with its t and p."""
        contrast = np.array([(level == first) - (level == second) for level in self._levels])
        if not np.allclose(self._projection @ contrast, contrast, atol=1e-6):
            return Estimate(math.nan, math.nan), math.nan, math.nan
        gap = float(contrast @ self._effects)
        if not self._has_noise:
            return Estimate(gap, math.nan), math.nan, math.nan
        error = math.sqrt(self.squares / self.freedom * (contrast @ self._inverse @ contrast))
        p = float(2 * stdtr(self.freedom, -abs(gap / error)))
        return Estimate(gap, error * float(stdtrit(self.freedom, 0.975))), gap / error, p

    def p_against(self, smaller: "_Fit") -> float:
        """Of the F-test that the levels which `smaller` lacks have no effect."""
        extra = smaller.freedom - self.freedom
        if not (extra and self._has_noise):
            return math.nan
        explained = max(0.0, smaller.squares - self.squares) / extra
        return float(fdtrc(extra, self.freedom, explained / (self.squares / self.freedom)))
