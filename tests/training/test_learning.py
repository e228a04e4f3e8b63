"""Training learns, and does not merely run."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from ai_economist_env import Mechanic, registry
from ai_economist_training.runs.progress import mean_outcome, read_progress
from ai_economist_training.runs.training import train

pytestmark = pytest.mark.usefixtures("ray_running")


def test_the_workers_reward_rises(tmp_path):
    world = {"layout": ["......", ".WS.W.", ".S.WS.", "......"], "regrowth": 0.3, "view_radius": 2}
    config = {
        "economy": {"episode_length": 40, "world": world, "workers": {"count": 2}},
        "sampling": {"worlds": 64},
        "phase_one": {"steps": 64 * 40 * 25, "labor_warmup": 0, "learning_rate": [2e-3, 2e-3]},
        "phase_two": {"steps": 0},
    }
    summary = train(config, tmp_path)
    rows = read_progress(tmp_path / "progress.csv")
    assert mean_outcome(rows[-3:], "utility") > mean_outcome(rows[:3], "utility") + 8
    assert summary["illegal_actions"] == 0


class ElasticEarner(Mechanic):
    """Worker 0 earns 20 (1 − rate)² a step, so revenue peaks at a rate of one third."""

    def step(self, worlds, chosen):
        worlds.state.workers["coin"][:, 0] += 20 * (1 - worlds.state.rates[:, 0]) ** 2


def coin_of_the_other(coin, utility):
    return coin[:, 1]


def test_the_planner_finds_the_top_of_a_laffer_curve(tmp_path):
    economy = {
        "episode_length": 4,
        "world": {"layout": [".."], "view_radius": 0},
        "workers": {"count": 2},
        "market": {"enabled": False},
        "tax": {"period": 1, "cutoffs": [0]},
        "mechanics": [ElasticEarner],
        "welfare": coin_of_the_other,
    }
    config = {
        "economy": economy,
        "sampling": {"worlds": 64, "rollout": 8},
        "workers_policy": {"sequence": 4, "minibatches": 1},
        "planner_policy": {"batch": 256, "sequence": 4, "reward_scale": 0.2},
        "phase_one": {"steps": 0},
        "phase_two": {"steps": 512 * 50, "cap_steps": 0},
    }
    train(config, tmp_path)
    rows = read_progress(tmp_path / "progress.csv")
    assert np.mean([row["rate_0"] for row in rows[-5:]]) == pytest.approx(1 / 3, abs=0.05)
    assert rows[0]["rate_0"] < 0.25
    assert rows[-1]["planner_entropy"] < 0.8 * rows[0]["planner_entropy"]


def test_workers_learn_in_an_economy_that_training_has_never_heard_of(tmp_path, monkeypatch):
    for table in ("_CONFIGS", "_ECONOMIES"):
        monkeypatch.setattr(registry, table, dict(getattr(registry, table)))
    other = runpy.run_path(str(Path(__file__).parents[1] / "env" / "test_economy.py"))
    registry.register_economy("shift", other["ShiftConfig"], other["Shift"])
    config = {
        "economy": {"kind": "shift"},
        "sampling": {"worlds": 32, "rollout": 4},
        "workers_policy": {"sequence": 1, "minibatches": 2},
        "phase_one": {"steps": 128 * 30, "learning_rate": 0.01},
        "phase_two": {"steps": 0},
    }
    train(config, tmp_path)
    rows = read_progress(tmp_path / "progress.csv")
    # Every wage is above the cost of work, so all should work; at first half of them do.
    assert mean_outcome(rows[-3:], "utility") > 1.8 * rows[0]["utility"] > 0
