"""How much of the learned planner's lead comes from when it taxes, and why timing pays.

It trains four runs of `adapt` in the folder, or resumes those that it finds there.
"""

import argparse
from pathlib import Path

import numpy as np
from shipped import LEARNED, LEARNED_MEAN, PRODUCT, SCORING, adapt, row

from ai_economist_env import batched_env
from ai_economist_env.registry import resolve_workers
from ai_economist_lab.evaluation import Estimate, evaluate

DISCOUNTS = (0.99, 0.998)
EARLY, LATE = slice(0, 3), slice(-3, None)


class Timetable:
    """A planner that looks at nothing but the period."""

    def __init__(self, rates):
        self.rates = rates

    def set_rates(self, view):
        return self.rates[view.period]


def by_period(planner, workers, episodes, seed):
    """Mean rates (periods, brackets), and houses built (episodes, periods)."""
    worlds = batched_env(num_worlds=episodes, planner=planner)
    workers = resolve_workers(workers)
    observation, _ = worlds.reset(seed=seed)
    workers.reset(worlds, seed)
    rates, houses = [], []
    for _ in range(worlds.config.episode_length // worlds.config.tax.period):
        for step in range(worlds.config.tax.period):
            observation = worlds.step(workers.act(observation))[0]
            if step == 0:
                rates.append(worlds.state.rates.mean(axis=0))
        houses.append(worlds.stepped_workers()["houses"].sum(axis=1))
    return np.array(rates), np.diff(houses, axis=0, prepend=0).T


def timetable():
    workers = f"pretrained:{LEARNED}"
    rates, _ = by_period(LEARNED, workers, SCORING["episodes"], seed=0)
    for period, each in enumerate(rates, start=1):
        row(period, ", ".join(f"{100 * rate:.0f}" for rate in each))
    row("by period", f"{evaluate(Timetable(rates), workers, **SCORING)[PRODUCT]:,.0f}")
    row("constant", f"{evaluate(LEARNED_MEAN, 'pretrained', **SCORING)[PRODUCT]:,.0f}")


def response(runs):
    for discount in DISCOUNTS:
        folder, settings = runs / f"gamma-{discount}", [f"workers_policy.gamma={discount}"]
        untaxed, taxed = (
            by_period(planner, adapt(folder, planner, settings=settings), **SCORING)[1]
            for planner in ("free-market", "flat:0.5")
        )
        losses = [
            Estimate.of(
                (untaxed - taxed)[:, part].sum(axis=1) / untaxed[:, part].sum(axis=1).mean()
            )
            for part in (EARLY, LATE)
        ]
        row(discount, *(f"{loss:.0%}" for loss in losses))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, help="a folder for the runs")
    runs = parser.parse_args().runs
    timetable()
    response(runs)
