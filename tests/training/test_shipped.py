"""The shipped policies are those that the model card and the findings describe."""

import json
from pathlib import Path

import numpy as np
import pytest

from ai_economist_env import load_config
from ai_economist_lab.evaluation import compare, evaluate
from ai_economist_training.policies import pretrained
from ai_economist_training.policies.trained import load_planner

SCORES = Path(__file__).parents[2] / "benchmarks" / "shipping" / "scores.json"


def test_each_policy_has_the_discount_that_its_name_promises():
    quick = ("phase-one", "human")
    for name in pretrained.shipped_names():
        discount = 1 if name.endswith(":undiscounted") else 0.99 if name in quick else 0.998
        assert pretrained.load(name).info["recipe"]["workers_policy"]["gamma"] == discount, name


@pytest.mark.parametrize("kind", ["", "+undiscounted"])
def test_a_planner_ships_with_the_workers_of_its_own_run(kind):
    planner = load_planner(pretrained.FOLDER / f"planner{kind}.safetensors", load_config())
    workers = pretrained.load(f"ai-economist{kind}".replace("+", ":"))
    assert planner.info["run"] == workers.info["run"]


@pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")
def test_undiscounted_workers_count_as_adapted_to_their_own_planner_alone():
    entries = {
        "ai-economist:undiscounted": True,
        "a=saez@pretrained:saez:undiscounted": True,
        "b=free-market@pretrained:free-market:undiscounted": True,
        "c=us-federal@pretrained:saez:undiscounted": False,
    }
    crews = [each.crew for each in compare(list(entries), episodes=1).planners.values()]
    assert [crew.adapted for crew in crews] == list(entries.values())
    assert {crew.info["recipe"]["workers_policy"]["gamma"] for crew in crews} == {1}


@pytest.mark.parametrize("name", ["free-market", "ai-economist", "ai-economist:undiscounted"])
def test_a_shipped_pair_scores_what_was_recorded_for_it(name):
    recorded = json.loads(SCORES.read_text("utf-8"))["runs"][f"{name}.0"]
    outcomes = evaluate(name, episodes=24, seed=5).episodes.outcomes
    for metric in ("productivity", "equality"):
        error = np.std(recorded[metric]) / np.sqrt(24)
        assert outcomes[metric].mean() == pytest.approx(np.mean(recorded[metric]), abs=4 * error)
