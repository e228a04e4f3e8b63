"""Comparing, searching and auditing in the one-step economy, where the answers are known."""

import json

import numpy as np
import pytest

from ai_economist_env import economy_config
from ai_economist_lab.evaluation import audit, compare, solve_schedule

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

# With a cost of h², a worker of skill s who keeps a share k works k·s/2 hours and gains (k·s/2)².
PAIR = {
    "kind": "one-step",
    "workers": {"skills": [40, 16]},
    "labor": {"cost": 1, "exponent": 2},
    "tax": {"cutoffs": [0]},
}


class Idle:
    def reset(self, worlds, seed): ...

    def act(self, observation):
        return np.zeros(observation["action_mask"].shape[:2], int)


def test_compare_meets_exact_workers_unasked_and_writes_its_report(tmp_path):
    result = compare(["free-market", "us-federal"], config="one-step", episodes=2, explain=True)
    assert result["us-federal"].crew.name == "exact"
    assert result["us-federal"]["inverse_income"].mean == pytest.approx(741.89, abs=0.005)
    assert result["free-market"]["productivity"].mean == pytest.approx(230_691, abs=0.5)
    assert not result["us-federal"].idling
    found = [each.mean for each in result["free-market"].explanation.elasticities()]
    assert found == pytest.approx([0.4] * 4, abs=0.03)
    assert "house" not in result.write_report(tmp_path).read_text(encoding="utf-8")


def test_the_search_beats_the_best_known_schedule_of_the_grid():
    solution = solve_schedule("exact", "one-step", episodes=2)
    assert solution.comparison["searched"]["inverse_income"].mean >= 1043.51
    stored = json.loads(json.dumps(solution.schedule.source["config"]))
    assert economy_config(stored) == economy_config("one-step")


def test_the_search_leaves_untaxed_those_whose_sum_of_utility_it_serves():
    solution = solve_schedule(None, PAIR | {"welfare": "utilitarian"}, flat=True, episodes=2)
    assert solution.flat_rate == 0


def test_an_audits_gains_are_exact():
    pytest.importorskip("ray")
    idle = audit("flat:0.5", Idle(), PAIR, episodes=2)
    assert [seat.gain.mean for seat in idle.seats] == pytest.approx([6**2, 15**2])  # k is 3/4
    assert idle.steps == 0
    assert audit("flat:0.5", None, PAIR, episodes=2).total_gain.mean == 0
