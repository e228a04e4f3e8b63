"""Measures the shipped planner's mean rates in each period, and writes `ai-economist:timetable`.

Run it whenever the shipped planner or its workers change: `python benchmarks/mean_timetable.py`.
"""

from collections import defaultdict

import numpy as np

from ai_economist_env import Timetable, load_config
from ai_economist_env.reading.presets import preset_path
from ai_economist_env.registry import resolve_planner
from ai_economist_lab.evaluation import evaluate

PLANNER, EPISODES, SEED = "ai-economist", 256, 0


class Watched:
    """A planner, and the rates that it has set, by period."""

    def __init__(self, planner):
        self.planner, self.rates = planner, defaultdict(list)

    def set_rates(self, view):
        rates = np.broadcast_to(self.planner.set_rates(view), view.rates.shape)
        for period, row in zip(view.period.tolist(), rates.tolist(), strict=True):
            self.rates[period].append(row)
        return rates


def main():
    config = load_config()
    watched = Watched(resolve_planner(PLANNER, config))
    evaluate(watched, f"pretrained:{PLANNER}", episodes=EPISODES, seed=SEED)
    rates = np.array([rows for _, rows in sorted(watched.rates.items())])
    assert rates.shape[1] == EPISODES, rates.shape
    source = {"mean_rates_by_period_of": PLANNER, "episodes": EPISODES, "seed": SEED}
    path = preset_path("schedules", "olg").with_name(f"{PLANNER}-timetable.yaml")
    Timetable(config.tax.cutoffs, rates.mean(axis=1).round(4), source=source).save(path)
    print(path.read_text())


if __name__ == "__main__":
    main()
