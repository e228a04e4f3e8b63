"""Which trained workers are used, and how they are labelled. The networks here are untrained."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("torch", reason="the extra [train] is not installed")

from ai_economist_baselines.planners import SaezPlanner
from ai_economist_env import TaxSchedule, load_config
from ai_economist_lab.evaluation import compare, comparison, episodes, matchmaking
from ai_economist_training.config import load_training_config
from ai_economist_training.learning.job import WORKERS, make_job
from ai_economist_training.policies import pretrained
from ai_economist_training.policies.trained import TrainedPlanner, TrainedWorkers, keep_planner
from ai_economist_training.runs import adaptation

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

SHORT = {"episode_length": 20, "tax": {"period": 10}}
CURVE = {"env_steps": [1000, 2000], "productivity": [10.0, 30.0], "equality": [0.5, 0.4]}


@pytest.fixture(scope="module")
def network():
    return make_job(load_training_config("quick")).networks[WORKERS]


@pytest.fixture
def saez_rates(network, tmp_path, monkeypatch):
    """Ships tax-aware workers and some adapted to Saez, for a default economy made short."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pretrained, "FOLDER", tmp_path)
    monkeypatch.setattr(pretrained, "EconomyConfig", lambda: load_config(SHORT))
    monkeypatch.setattr(matchmaking, "_dynamics", lambda config: {})
    monkeypatch.setattr(comparison, "economy", lambda *_: load_config(SHORT))
    saez = SaezPlanner(load_config().tax.cutoffs)
    saez.learn(np.linspace(1, 600, 900), np.full(900, 0.2))
    info = {"planner": "saez", "planner_class": "SaezPlanner", "curve": CURVE}
    TrainedWorkers(network, info, saez.get_state()).save("workers/saez.safetensors")
    TrainedWorkers(network, {"planner": "random-schedules"}).save("workers/tax-aware.safetensors")
    Path("estimate-error.json").write_text(json.dumps({"largest_relative_error": 0.07}))
    return saez.get_state()["rates"]


def test_estimates_are_labelled_wherever_they_are_shown(cli, saez_rates):
    command = ("compare", "saez", "flat:0.3", "--episodes", 2, "--marginal")
    saez, flat = cli(*command, "--json").json()["planners"].values()
    assert (saez["workers"], saez["estimate"]) == ("adapted to saez", False)
    assert (flat["workers"], flat["estimate"], flat["estimate_error"]) == ("tax-aware", True, 0.07)
    assert saez["marginal"]["estimate"]
    assert saez["warm_up_episodes"] == 0
    assert saez["mean_rates"] == pytest.approx(saez_rates)

    done = cli(*command, "--out", "out")
    assert "estimate" in done.out
    assert "up to 7%" in done.err
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("up to 7%", "flat:0.3 (est.)", 'id="learning"'))
    for path in Path("out").glob("*.csv"):
        rows = path.read_text(encoding="utf-8").splitlines()
        assert all("estimate, error 7%" in row for row in rows if "flat:0.3" in row)


@pytest.mark.parametrize("under", ["random-schedules", "random-schedules:stepped"])
def test_ones_own_tax_aware_workers_give_estimates(network, under):
    result = compare("flat:0.3", TrainedWorkers(network, {"planner": under}), SHORT, episodes=1)
    assert result.planners["flat:0.3"].crew.estimate


def test_a_search_against_tax_aware_workers_says_so(cli, saez_rates):
    short = ("--set", "episode_length=20", "--set", "tax.period=10", "--search-episodes", 1)
    done = cli("solve", "schedule", "--flat", *short, "--episodes", 2, "--out", "flat.yaml")
    assert "estimate, error 7%" in done.out
    assert TaxSchedule.load("flat.yaml").source["estimate_error"] == 0.07


def test_saved_state_goes_only_to_the_planner_that_it_came_from(saez_rates):
    result = compare(["saez", "saez:2"], "pretrained:saez", episodes=2, warm_up_rounds=1)
    assert [each.warm_up_episodes for each in result.planners.values()] == [0, 16]
    assert sum("16 other episodes, and had not settled" in it for it in result.notes) == 1
    assert [each.crew.stands_in for each in result.planners.values()] == [False, True]


def test_adaptation_meets_a_frozen_planner_and_is_paired(saez_rates, monkeypatch):
    calls = []

    def adapt(workers, planner, config, steps, seed, on_progress):
        calls.append((planner, steps, seed))
        return matchmaking.resolve_workers("scripted")

    monkeypatch.setattr(adaptation, "adapt", adapt)
    result = compare(["saez", "flat:0.3"], episodes=3, adapt=500)
    (planner, steps, seed), _ = calls
    assert (type(planner), steps) == (episodes.Frozen, 500)
    assert seed != result.seed
    flat = result.to_json()["planners"]["flat:0.3"]
    before, change = flat["adaptation"]["before"], flat["adaptation"]["change"]
    assert (before["estimate"], flat["estimate"]) == (True, False)
    moved = flat["utilitarian"]["mean"] - before["utilitarian"]["mean"]
    assert change["utilitarian"]["mean"] == pytest.approx(moved)
    assert moved != 0
    assert 'id="adaptation"' in result.write_report("out").read_text(encoding="utf-8")


def test_saved_workers_meet_the_saez_that_they_adapted_to_again(network, monkeypatch, tmp_path):
    monkeypatch.setattr(adaptation, "adapt", lambda workers, *_: workers)
    start, adapting = TrainedWorkers(network, {}), {"adapt": 500, "adapt_folder": tmp_path}
    first = compare(["saez", "flat:0.3"], start, SHORT, episodes=2, **adapting)
    [saved], [untaught] = (each.adaptation.saved for each in first.planners.values())
    again = compare(f"again=saez@{saved}", config=SHORT, episodes=2)["again"]
    assert again.warm_up_episodes == 0
    assert np.array_equal(again.episodes.rates, first["saez"].episodes.rates)
    assert not matchmaking.resolve_workers(untaught).planner_state


def test_adapting_to_a_saez_without_data_warns(network, monkeypatch):
    monkeypatch.setattr(adaptation, "trained", lambda *_: None)
    config = load_config()
    with pytest.warns(UserWarning, match="random rates for lack of data"):
        adaptation.adapt(TrainedWorkers(network, {}), SaezPlanner(config.tax.cutoffs), config, 9)


def test_scoring_uses_one_torch_thread_and_puts_the_setting_back(network, monkeypatch):
    settings = []
    monkeypatch.setattr("torch.get_num_threads", lambda: 8)
    monkeypatch.setattr("torch.set_num_threads", settings.append)
    compare("free-market", TrainedWorkers(network, {}), SHORT, episodes=1)
    assert settings[-1] == 8
    assert settings.count(1) == settings.count(8)


def test_only_trained_workers_adapt(cli):
    assert "cannot be trained" in cli("compare", "saez", "--workers", "random", "--adapt", 9).err


def test_a_run_brings_its_workers_and_its_economy(cli, network, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TrainedWorkers(network, {"planner": "us-federal"}).save("run/workers.safetensors")
    Path("run/config.yaml").write_text(yaml.safe_dump({"economy": SHORT}))
    result = compare("mine=run", episodes=2)
    assert (result.config.episode_length, result["mine"].crew.name) == (20, "of run")
    assert result["mine"].episodes.rates[0, 0] == pytest.approx(0.1)
    assert not compare("run", "run/workers.safetensors", episodes=1)["run"].crew.stands_in
    assert "trained under" in cli("compare", "flat:0.5", "--workers", "run", "--episodes", 2).err
    Path("run/config.yaml").write_text(yaml.safe_dump({"economy": {"welfare": "absent:f"}}))
    assert "--config run" in cli("compare", "run").err


def test_workers_have_not_met_a_planner_that_has_taken_the_place_of_theirs(network, tmp_path):
    source, run = str(tmp_path / "planner.safetensors"), tmp_path / "run"

    def planner_of(seed):
        job = make_job(load_training_config("quick", {"seed": seed}))
        return TrainedPlanner(job.networks["planner"], {"rate_step": 0.05})

    def stand_in():
        [result] = compare(source, run, SHORT, episodes=1).planners.values()
        return result.crew.stands_in

    TrainedWorkers(network, {"planner": source}).save(run / "workers.safetensors")
    planner_of(0).save(source)
    keep_planner(planner_of(0), run)
    assert not stand_in()
    planner_of(1).save(source)
    assert stand_in()
