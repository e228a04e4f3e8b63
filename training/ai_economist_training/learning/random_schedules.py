"""The planner `random-schedules`, under which workers learn to answer any schedule."""

from collections.abc import Callable

import numpy as np

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.protocols import PlannerView

Draw = Callable[[np.random.Generator, int], Floats]


class RandomSchedules:
    """Draws a schedule for each episode, and with `redraw_chance` a new one in a later period."""

    def __init__(self, draw: Draw, redraw_chance: float) -> None:
        self._draw, self._redraw_chance = draw, redraw_chance
        self._rates: dict[int, Floats] = {}

    def set_rates(self, view: PlannerView) -> Floats:
        worlds = view.worlds.tolist()
        for world, period, uniform in zip(worlds, view.period, view.uniform[:, 0], strict=True):
            if period == 0 or uniform < self._redraw_chance or world not in self._rates:
                rng = np.random.default_rng(int(uniform * 2**53))
                self._rates[world] = self._draw(rng, len(view.cutoffs))
        return np.array([self._rates[world] for world in worlds])


class RandomTimetables:
    """Draws rates for each period of an episode."""

    def __init__(self, periods: int) -> None:
        self._periods = periods
        self._rates: dict[int, Floats] = {}

    def set_rates(self, view: PlannerView) -> Floats:
        worlds = view.worlds.tolist()
        for world, period, uniform in zip(worlds, view.period, view.uniform[:, 0], strict=True):
            if period == 0 or world not in self._rates:
                rng = np.random.default_rng(int(uniform * 2**53))
                self._rates[world] = draw_timetable(rng, self._periods, len(view.cutoffs))
        return np.array([self._rates[w][p] for w, p in zip(worlds, view.period, strict=True)])


def draw_timetable(rng: np.random.Generator, periods: int, brackets: int) -> Floats:
    """A schedule that lasts, fades in or out, turns into another, or is jolted in each period.

    The jolts are like those of a planner that is still learning.
    """
    kind = rng.choice(["lasting", "fading", "turning", "jolted"], p=[0.5, 0.15, 0.15, 0.2])
    first, last = (
        (draw_stepped_schedule if rng.random() < 0.7 else draw_schedule)(rng, brackets)
        for _ in range(2)
    )
    if kind == "fading":
        first, last = rng.permutation(np.array([first, first * rng.uniform(0, 0.5)]))
    rates = np.linspace(first, last if kind in ("fading", "turning") else first, periods)
    if kind == "jolted":
        rates += rng.normal(0, rng.uniform(0.05, 0.2), rates.shape)
    return np.asarray(np.clip(rates, 0, 1))


def draw_schedule(rng: np.random.Generator, brackets: int) -> Floats:
    """A flat, sloped, wandering or jagged schedule.

    Most rates are low. That is where good schedules lie, and workers who are mostly taxed out of
    work forget how to trade.
    """
    kind = rng.choice(["flat", "sloped", "wandering", "jagged"], p=[0.2, 0.2, 0.25, 0.35])
    level = rng.beta(1, 3) * 0.8 - 0.05
    if kind == "flat":
        rates = np.full(brackets, rng.beta(0.5, 1.2) * 1.2 - 0.05)
    elif kind == "sloped":
        rates = level + rng.uniform(-0.4, 0.4) * np.linspace(-1, 1, brackets)
    elif kind == "wandering":
        walk = rng.normal(0, 0.18, brackets).cumsum()
        rates = level + walk - walk.mean()
    else:
        rates = rng.beta(0.6, 1.6, brackets) * 1.1 - 0.05
    return np.asarray(np.clip(rates, 0, 1))


def draw_stepped_schedule(rng: np.random.Generator, brackets: int) -> Floats:
    """Mostly runs of brackets at unrelated levels: humps, dips and cliffs.

    Workers learn the level of tax long before its shape, and these differ most in shape. A fifth
    are scaled down to little or no tax, under which workers would otherwise trade too cheaply.
    """
    kind = rng.choice(["gentle", "light", "stepped"], p=[0.15, 0.2, 0.65])
    if kind == "gentle":
        return draw_schedule(rng, brackets)
    levels = rng.beta(0.7, 0.9, brackets) * 0.78 - 0.03
    runs = (rng.random(brackets - 1) < 0.6).cumsum()
    rates = np.clip(levels[[0, *runs]] + rng.normal(0, 0.04, brackets), 0, 1)
    return np.asarray(rates * max(rng.uniform(-0.1, 0.3), 0) if kind == "light" else rates)
