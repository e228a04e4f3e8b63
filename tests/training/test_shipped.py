"""The shipped policies are those that the model card and the findings describe."""

import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from ai_economist_env import load_config, resolve_planner
from ai_economist_lab.evaluation import compare, evaluate
from ai_economist_training.policies import pretrained

SCORES = Path(__file__).parents[2] / "benchmarks" / "shipping" / "scores.json"
LEARNED = re.compile(r"(.+/)?ai-economist(:undiscounted|:inverse-income)?$")


def test_each_policy_has_the_discount_that_its_name_promises():
    quick = ("phase-one", "human")
    for name in pretrained.shipped_names():
        discount = 1 if name.endswith(":undiscounted") else 0.99 if name in quick else 0.998
        assert pretrained.load(name).info["recipe"]["workers_policy"]["gamma"] == discount, name


@pytest.mark.parametrize("name", [it for it in pretrained.shipped_names() if "/" in it])
def test_a_ten_worker_policy_was_trained_in_the_economy_that_it_is_named_for(name):
    info = pretrained.load(name).info
    economy = load_config(name.partition("/")[0], welfare=info["objective"])
    assert info["economy"] == economy.fingerprint()


@pytest.mark.parametrize("name", [it for it in pretrained.shipped_names() if LEARNED.match(it)])
def test_a_planner_ships_with_workers_who_were_trained_under_it(name):
    economy, _, planner = name.rpartition("/")
    objective = "inverse-income" if "inverse" in name else "equality-times-productivity"
    info = resolve_planner(planner, load_config(economy or None, welfare=objective)).info
    workers = pretrained.load(name).info
    assert info["run"] == workers.get("planner_run", workers["run"])
    assert info["objective"] == objective


@pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")
@pytest.mark.parametrize("economy", ["quadrant-10", "split-10"])
def test_a_ten_worker_economy_meets_its_own_policies(economy):
    entries = ["ai-economist", "flat:0.1", f"named=ai-economist@pretrained:{economy}/ai-economist"]
    result = compare(entries, config=economy, episodes=1)
    crews = [each.crew for each in result.planners.values()]
    assert [crew.adapted for crew in crews] == [True, False, True]
    assert crews[1].description == f"{economy}/tax-aware (estimate, error unmeasured here)"
    assert not [note for note in result.notes if "another economy" in note]
    assert resolve_planner("ai-economist", load_config(economy)).network.config.sort_workers


@pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")
def test_the_default_economy_s_workers_can_be_asked_for_among_ten():
    result = evaluate("flat:0.1", "pretrained:tax-aware", "split-10", episodes=1)
    assert result.crew.identity == pretrained.load("tax-aware").fingerprint


@pytest.mark.parametrize("economy", ["", "quadrant-10", "split-10"])
def test_the_error_of_a_training_seed_is_that_of_the_recorded_runs(economy, monkeypatch):
    monkeypatch.syspath_prepend(SCORES.parent)
    spread = runpy.run_path(str(SCORES.with_name("spread.py")))
    methods = spread["by_method"](json.loads(SCORES.read_text("utf-8")), economy)
    shipped = pretrained.seed_error(load_config(economy or None))
    assert shipped == pytest.approx(spread["seed_error"](methods), abs=5e-4)
    assert pretrained.seed_error(load_config(economy or None, episode_length=500)) is None
    # Two seeds 1% either side of their mean, and Student's t for one degree of freedom.
    closed_form = 0.01 * 2**0.5 * 12.7062
    assert spread["seed_error"]({"a": np.array([[99], [101]])}) == pytest.approx(closed_form, 1e-5)


def test_a_run_that_two_methods_share_counts_once_in_the_error_of_a_seed(monkeypatch):
    monkeypatch.syspath_prepend(SCORES.parent)
    spread = runpy.run_path(str(SCORES.with_name("spread.py")))
    products = {"a.0": [1], "a.1": [2], "b.0": [1], "b.1": [3], "b.2": [4], "c.0": [2], "c.1": [5]}
    runs = {name: {"equality_times_productivity": it} for name, it in products.items()}
    methods = spread["by_method"]({"runs": runs, "best-saez": "saez"})
    assert {name: it.tolist() for name, it in methods.items()} == {"a": [[1], [2]], "b": [[3], [4]]}


@pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")
def test_a_training_seed_s_error_is_known_for_the_product_alone():
    def error(welfare):
        return compare("free-market", config={"welfare": welfare}, episodes=1).seed_error

    assert error("equality-times-productivity") == pretrained.seed_error(load_config()) > 0
    assert error("inverse-income") is None


def test_an_audit_tries_the_policies_of_its_own_economy():
    default, ten = pretrained.policies_to_try(), pretrained.policies_to_try("split-10")
    deviations = ("bunching", "early-start", "second-seat", "top-seat", "working-less")
    assert set(default) & set(ten) == {f"deviation {name}" for name in deviations}
    assert "pretrained:split-10/us-federal" in ten
    assert not [name for name in default if "/" in name]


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


@pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")
@pytest.mark.parametrize(
    ("economy", "run"),
    [
        (None, "free-market"),
        (None, "olg"),
        (None, "ai-economist:mean"),
        (None, "us-federal:settled-1"),
        (None, "saez:settled-4"),
        (None, "ai-economist:settled-3"),
        (None, "ai-economist:undiscounted:settled-2"),
        ("quadrant-10", "ai-economist"),
        ("split-10", "ai-economist:inverse-income"),
    ],
)
def test_a_shipped_pair_scores_what_was_recorded_for_it(economy, run):
    scores, name = json.loads(SCORES.read_text("utf-8")), run.partition(":settled")[0]
    recorded = scores.get(economy, scores)["runs"][f"{run}.0"]
    outcomes = evaluate(name, config=economy, episodes=24, seed=5).episodes.outcomes
    for metric in ("productivity", "equality"):
        error = np.std(recorded[metric]) / np.sqrt(24)
        assert outcomes[metric].mean() == pytest.approx(np.mean(recorded[metric]), abs=4 * error)
