"""Compares planners within groups, as Zheng et al. (2020) do for their second batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import stdtr

from ai_economist_lab.estimates import Estimate
from ai_economist_lab.study.config import AnalysisSettings
from ai_economist_lab.study.store import Row

# Each column of `episodes` that is compared, with its title and the format of its numbers.
OUTCOMES = {
    "productivity": ("Productivity", ",.0f"),
    "equality": ("Equality", ".1%"),
    "equality_times_productivity": ("Equality × productivity", ",.0f"),
    "inverse_income_utility": ("Inverse-income-weighted utility", ",.1f"),
}


@dataclass(frozen=True)
class PairedTest:
    """A two-sided t-test of `first` − `second`, over the groups that have both.

    `t` and `p` are NaN with fewer than two groups, or if the differences do not vary.
    """

    outcome: str
    first: str
    second: str
    groups: int
    difference: Estimate
    t: float
    p: float
    p_holm: float = math.nan  # corrected for all the pairs that are tested on this outcome


@dataclass(frozen=True)
class Analysis:
    settings: AnalysisSettings
    kept: list[Row]
    with_bots: list[Row]  # left out
    with_idle: list[Row]  # of the others, those in which someone never acted
    unproductive: list[Row]  # of the rest, those under the threshold
    counts: dict[str, int]  # of kept episodes, by planner
    means: dict[str, dict[str, Estimate]]  # by planner and outcome
    tests: list[PairedTest]

    @property
    def left_out(self) -> dict[str, list[Row]]:
        return {"bots": self.with_bots, "idle": self.with_idle, "productivity": self.unproductive}


def analyze(
    episodes: Sequence[Row], planners: Sequence[str], settings: AnalysisSettings
) -> Analysis:
    kept: list[Row] = []
    with_bots: list[Row] = []
    with_idle: list[Row] = []
    unproductive: list[Row] = []
    for episode in episodes:
        if episode["has_bot"] and not settings.include_bots:
            with_bots.append(episode)
        elif episode.get("has_idle") and not settings.include_idle:
            with_idle.append(episode)
        elif episode["productivity"] < settings.min_productivity:
            unproductive.append(episode)
        else:
            kept.append(episode)
    # A group plays each planner once.
    played = {name: {e["group"]: e for e in kept if e["planner"] == name} for name in planners}
    means = {
        name: {outcome: Estimate.of([e[outcome] for e in own.values()]) for outcome in OUTCOMES}
        for name, own in played.items()
    }
    tests = []
    for outcome in OUTCOMES:
        pairs = combinations(planners, 2)
        tests += with_holm([_paired(outcome, later, earlier, played) for earlier, later in pairs])
    counts = {name: len(own) for name, own in played.items()}
    return Analysis(settings, kept, with_bots, with_idle, unproductive, counts, means, tests)


def _paired(outcome: str, first: str, second: str, played: dict[str, dict[int, Row]]) -> PairedTest:
    groups = sorted(played[first].keys() & played[second].keys())
    gaps = np.array([played[first][g][outcome] - played[second][g][outcome] for g in groups])
    t = p = math.nan
    if len(gaps) > 1 and gaps.std() > 1e-12 * max(1.0, np.abs(gaps).max()):
        t = float(gaps.mean() / gaps.std(ddof=1) * math.sqrt(len(gaps)))
        p = float(2 * stdtr(len(gaps) - 1, -abs(t)))
    return PairedTest(outcome, first, second, len(gaps), Estimate.of(gaps), t, p)


def with_holm(tests: list[PairedTest]) -> list[PairedTest]:
    ranked = sorted((test.p, index) for index, test in enumerate(tests) if not math.isnan(test.p))
    corrected, highest = list(tests), 0.0
    for rank, (p, index) in enumerate(ranked):
        highest = max(highest, min(1.0, p * (len(ranked) - rank)))
        corrected[index] = replace(tests[index], p_holm=highest)
    return corrected
