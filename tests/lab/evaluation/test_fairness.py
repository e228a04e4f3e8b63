"""Differences come from like workers. The networks here are untrained, and all differ."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="the extra [train] is not installed")

from ai_economist_env import InputError, TaxSchedule, Timetable, load_config  # noqa: E402
from ai_economist_env.core.errors import ValidityWarning  # noqa: E402
from ai_economist_env.registry import resolve_planner  # noqa: E402
from ai_economist_lab.evaluation import (  # noqa: E402
    compare,
    comparison,
    cores,
    episodes,
    matchmaking,
)
from ai_economist_lab.reports.comparison import tabulation  # noqa: E402
from ai_economist_training.config import load_training_config  # noqa: E402
from ai_economist_training.learning.job import WORKERS, make_job  # noqa: E402
from ai_economist_training.policies import pretrained  # noqa: E402
from ai_economist_training.policies.provenance import record_of  # noqa: E402
from ai_economist_training.policies.trained import TrainedWorkers, load_workers  # noqa: E402
from ai_economist_training.runs import adaptation  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

SHORT = load_config(
    episode_length=20,
    tax={"period": 10},
    workers={"starting_coin": 10},
    world={"layout": ["WS.WS", "SW.SW", ".....", "WS.WS", "SW.SW"], "regrowth": 1},
)
PRODUCT = "equality_times_productivity"
US = resolve_planner("us-federal", SHORT)


def workers(planner, seed, gamma=0.998, steps=1000):
    network = make_job(load_training_config("quick")).networks[WORKERS]
    with torch.no_grad():
        draws = np.random.default_rng(seed).normal(size=network.policy.bias.shape)
        network.policy.bias += torch.tensor(draws, dtype=torch.float32)
        network.policy.bias[1] = 5  # they build when they can
    recipe = record_of(load_training_config("quick", {"workers_policy": {"gamma": gamma}}))[
        "recipe"
    ]
    return TrainedWorkers(network, {"planner": planner, "recipe": recipe, "total_steps": steps})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("shipped")
    for seed, name in enumerate(("free-market", "us-federal")):
        workers(name, seed).save(path / f"workers/{name}.safetensors")
    workers("random-schedules", 9).save(path / "workers/tax-aware.safetensors")
    (path / "estimate-error.json").write_text('{"largest_relative_error": 0.07}')
    return path


@pytest.fixture(autouse=True)
def shipped(folder, tmp_path, monkeypatch):
    """Those workers ship, for a default economy that is made small."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pretrained, "FOLDER", folder)
    monkeypatch.setattr(pretrained, "EconomyConfig", lambda: SHORT)
    monkeypatch.setattr(matchmaking, "_dynamics", lambda config: {})
    monkeypatch.setattr(comparison, "economy", lambda *_: SHORT)


def test_equal_rates_give_equal_scores_by_whatever_name():
    US.save("mine.csv")
    steady = Timetable(US.cutoffs, [US.rates] * 2)
    result = compare(["us-federal", "mine.csv", steady, "flat:0", "free-market"], episodes=4)
    scores = [each[PRODUCT] for each in result.planners.values()]
    assert scores[0] == scores[1] == scores[2] != scores[3] == scores[4]
    assert result["mine.csv"].crew.name == "adapted to us-federal"
    assert result["mine.csv"].common is None
    assert result.judge("mine.csv", "us-federal") == "cannot tell"


def test_evasion_is_played_and_paired_with_the_workers_who_have_met_it():
    own, common = (
        compare(["us-federal"], workers, episodes=4, compliance=[1, 0.5])["us-federal"]
        for workers in (None, "pretrained:tax-aware")
    )
    assert own[PRODUCT] != common[PRODUCT]
    assert own.to_json()["compliance"] == common.to_json()["compliance"]
    assert own.evasions[0].workforce.name == "tax-aware"
    assert own.evasions[0].change(PRODUCT).mean == 0 != own.evasions[1].change(PRODUCT).mean


def test_with_one_estimate_all_differences_come_from_the_tax_aware_workers(cli):
    names, options = ("us-federal", "free-market", "flat:0.3"), ("--episodes", 4, "--json")
    mixed = cli("compare", *names, *options).json()
    common = cli("compare", *names, *options, "--workers", "pretrained:tax-aware").json()
    adapted = cli("compare", *names[:2], *options).json()
    for first, others in common["differences"].items():
        assert mixed["planners"][first]["common"][PRODUCT] == common["planners"][first][PRODUCT]
        for second, difference in others.items():
            assert difference.items() < mixed["differences"][first][second].items()
    assert mixed["best"] == common["best"]
    assert mixed["planners"]["us-federal"][PRODUCT] == adapted["planners"]["us-federal"][PRODUCT]
    beside = mixed["differences"]["us-federal"]
    own = adapted["differences"]["us-federal"]["free-market"]
    assert (
        beside["free-market"]["adapted"][PRODUCT] == own[PRODUCT] != beside["free-market"][PRODUCT]
    )
    assert beside["flat:0.3"]["adapted"] is None
    assert any("no workers have adapted to flat:0.3" in note for note in mixed["notes"])
    assert "Among the 2 with like workers" in mixed["verdict"]


@pytest.mark.parametrize(("error", "verdict"), [(1e-6, "better"), (0.5, "cannot tell")])
def test_a_lead_inside_the_estimates_error_cannot_be_told(monkeypatch, error, verdict):
    choice = pretrained.Choice(pretrained.load("tax-aware"), False, error)
    monkeypatch.setattr(pretrained, "choose", lambda *_: choice)
    result = compare(["flat:0.9", "flat:0.1"], episodes=16)
    assert result.difference("flat:0.9", "flat:0.1").low > 0
    assert result.judge("flat:0.9", "flat:0.1") == verdict
    assert ("cannot tell" in result.to_json()["verdict"]) == (verdict == "cannot tell")


def test_an_error_that_was_never_measured_tells_nothing(monkeypatch):
    monkeypatch.setattr(matchmaking, "_dynamics", id)
    result = compare(["flat:0.9", "flat:0.1"], episodes=16)
    assert result.judge("flat:0.9", "flat:0.1") == "cannot tell"


def of_own_workers(monkeypatch, error, planners=("us-federal", "free-market"), workers=None):
    monkeypatch.setattr(pretrained, "seed_error", lambda _config: error)
    return compare(planners, workers, episodes=64)


@pytest.mark.parametrize(("error", "verdict"), [(1e-6, "better"), (0.5, "cannot tell")])
def test_a_lead_that_another_training_seed_might_undo_cannot_be_told(monkeypatch, error, verdict):
    result = of_own_workers(monkeypatch, error)
    first, second = result.ranked
    margin = error * np.hypot(result[first][PRODUCT].mean, result[second][PRODUCT].mean)
    assert result.difference(first, second).low > 0
    assert result.margin(first, second) == pytest.approx(margin)
    assert result.judge(first, second) == verdict
    said = result.to_json()["verdict"]
    assert f"Another training seed may move that lead by {margin:,.0f}." in said
    assert ("One training seed cannot tell" in said) == (verdict == "cannot tell")
    assert "or of one training seed" in tabulation.differences(result).caption
    beside = of_own_workers(monkeypatch, error, [first, second, "flat:0.3"]).to_json()["verdict"]
    assert ("one training seed cannot tell from none" in beside) == (verdict == "cannot tell")


def test_no_training_seed_stands_between_planners_with_the_same_workers(monkeypatch):
    result = of_own_workers(monkeypatch, 0.5, workers="pretrained:us-federal")
    assert result.margin(*result.ranked) == 0
    assert "training seed" not in result.to_json()["verdict"]
    assert "training seed" not in tabulation.differences(result).caption


def test_only_a_side_with_one_training_seed_adds_to_the_margin(monkeypatch):
    seeds = {"free-market": [workers("free-market", seed) for seed in (3, 4)]}
    result = of_own_workers(monkeypatch, 0.5, workers=seeds)
    assert result.margin(*result.ranked) == pytest.approx(0.5 * result["us-federal"][PRODUCT].mean)


def test_an_unmeasured_error_of_a_training_seed_is_named(monkeypatch):
    result = of_own_workers(monkeypatch, None)
    assert (result.seed_error, result.judge(*result.ranked)) == (None, "better")
    assert "by an amount that is unmeasured here" in result.to_json()["verdict"]


def test_a_planner_brings_its_own_workers_by_text_or_by_label(cli):
    own = workers("a@b.yaml", 3)
    own.save("runs@home/w.safetensors")
    TaxSchedule([0], [0.3]).save("a@b.yaml")
    words = ("mine=a@b.yaml@runs@home/w.safetensors", "free-market", "--episodes", 3, "--json")
    typed = cli("compare", *words).json()["planners"]["mine"]
    result = compare({"mine": "flat:0.3", "none": "free-market"}, {"mine": own}, episodes=3)
    assert typed[PRODUCT]["mean"] == result["mine"][PRODUCT].mean
    assert "common" not in typed
    assert result["mine"].common is None
    assert result["none"].crew.name == "adapted to free-market"
    with pytest.raises(InputError, match="did you mean 'mine'"):
        compare({"mine": "flat:0.3"}, {"mime": own})


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (lambda: workers("flat:0.3", 3, gamma=0.99), "discount by 0.99 under mine and by 0.998"),
        (lambda: "pretrained:us-federal", "no workers have adapted to mine"),
        (lambda: "scripted", "no workers have adapted to mine"),
    ],
)
def test_own_workers_that_are_unlike_give_way_to_common_ones(given, reason):
    with pytest.warns(ValidityWarning, match=reason):
        result = compare({"mine": "flat:0.3", "none": "free-market"}, {"mine": given()}, episodes=2)
    assert {each.common.crew.name for each in result.planners.values()} == {"tax-aware"}
    assert result.adapted_difference("mine", "none") is None


def test_unequal_training_is_noted():
    with pytest.warns(ValidityWarning, match="from 1,000 steps under free-market to 9,000"):
        compare(
            ["flat:0.3", "free-market"],
            {"flat:0.3": workers("flat:0.3", 3, steps=9000)},
            episodes=2,
        )


@pytest.mark.parametrize("steps", [(1000, 100), (100, 1000)])
def test_a_short_run_is_noted_wherever_it_stands_among_the_seeds(steps):
    for seed, count in enumerate(steps):
        workers("flat:0.3", seed + 3, steps=count).save(f"{seed}.safetensors")
    seeds = ["flat:0.3@0.safetensors", "flat:0.3@1.safetensors"]
    notes = compare({"mine": seeds, "none": "free-market"}, episodes=2).notes
    assert any(f"100 steps under seed {steps.index(100) + 1} of mine" in it for it in notes)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_one_seed_keeps_its_error_beside_a_mean_that_includes_it(order):
    for seed in order:
        workers("flat:0.3", seed + 3).save(f"{seed}.safetensors")
    seeds = [f"flat:0.3@{seed}.safetensors" for seed in order]
    result = compare({"one": "flat:0.3@0.safetensors", "all": seeds}, episodes=2)
    margin = replace(result, seed_error=0.1).margin("one", "all")
    assert margin == pytest.approx(0.1 * result["one"][PRODUCT].mean)
    assert margin > 0


@pytest.mark.parametrize(("steps", "notes"), [(100, 1), (400, 0)])
def test_a_short_last_run_is_noted_though_the_totals_are_alike(steps, notes):
    crews = {name: workers(name, seed) for seed, name in enumerate(["flat:0.3", "flat:0.4"])}
    crews["flat:0.3"].info["env_steps"], crews["flat:0.4"].info["env_steps"] = 600, steps
    said = f"last trained for unequal times, from {steps} steps under flat:0.4 to 600"
    assert sum(said in note for note in compare(list(crews), crews, episodes=2).notes) == notes


def test_policies_used_in_another_economy_are_noted_with_the_keys_that_differ():
    moved = workers("flat:0.3", 3)
    moved.info |= record_of(
        load_training_config("quick", {"economy": load_config(SHORT, labor={"build": 1})})
    )
    with pytest.warns(ValidityWarning, match="labor.build"):
        result = compare(["flat:0.3", "flat:0.4"], moved, episodes=2)
    assert sum("labor.build" in note for note in result.notes) == 1


def test_a_repeated_label_is_the_mean_of_training_seeds(cli):
    for seed in range(3):
        workers("flat:0.3", seed + 3).save(f"{seed}.safetensors")
    seeds = [f"m=flat:0.3@{seed}.safetensors" for seed in range(3)]
    extras = ("--compliance", "--marginal", "--explain", "--out", "out")
    done = cli("compare", *seeds, "free-market", "--episodes", 4, "--json", *extras).json()
    alone = [compare(seed, episodes=4)["m"].episodes.outcomes[PRODUCT] for seed in seeds]
    pooled = done["planners"]["m"]
    assert [each[PRODUCT]["mean"] for each in pooled["seeds"]] == pytest.approx(np.mean(alone, 1))
    assert pooled[PRODUCT]["mean"] == pytest.approx(np.mean(alone))
    assert pooled[PRODUCT]["ci95"] > episodes.Estimate.of(np.mean(alone, 0)).ci95
    assert any("training again for free-market" in note for note in done["notes"])
    assert Path("out/seeds.csv").is_file()
    listed = compare({"m": "flat:0.3"}, {"m": [f"{n}.safetensors" for n in range(3)]}, episodes=4)
    assert listed["m"][PRODUCT].ci95 == pooled[PRODUCT]["ci95"]
    assert "given twice" in cli("compare", seeds[0], seeds[0]).err


def test_adapting_starts_alike_takes_overrides_and_saves_without_overwriting(cli, monkeypatch):
    calls = []

    def adapt(start, planner, config, steps, seed, on_progress, *, overrides=None):
        calls.append((start.info["planner"], overrides))
        return workers(start.info["planner"], len(calls) + 20)

    monkeypatch.setattr(adaptation, "adapt", adapt)
    words = ("compare", "us-federal", "a/b=flat:0.3", "c=flat:30%", "--adapt", 500, "--episodes", 2)
    options = ("--adapt-set", "workers_policy.gamma=1", "--out", "out", "--force", "--json")
    runs = [cli(*words, *options) for _ in range(2)]
    first, second = (run.json()["planners"] for run in runs)
    assert runs[0].err.count("adapt with discount 1,") == 1
    assert calls == [("random-schedules", {"workers_policy": {"gamma": 1}})] * 4
    assert first["a/b"][PRODUCT] == first["c"][PRODUCT]
    [[older], [newer]] = (each["a/b"]["adaptation"]["saved"] for each in (first, second))
    assert (Path(older).name, Path(newer).name) == tuple(
        f"workers-a-b{end}.safetensors" for end in ("", "-2")
    )
    again = compare("flat:0.3", load_workers(older), episodes=2)
    assert again["flat:0.3"][PRODUCT].mean == first["a/b"][PRODUCT]["mean"]
    assert (again["flat:0.3"].crew.adapted, again["flat:0.3"].crew.estimate) == (True, False)
    assert "adapt with discount 0.998" in cli(*words).err
    assert "did you mean 'gamma'" in cli(*words, "--adapt-set", "workers_policy.gama=1").err
    assert "needs --adapt" in cli("compare", "saez", "--adapt-set", "seed=1").err


def test_workers_adapted_before_a_failure_are_kept(cli, monkeypatch):
    def adapt(start, planner, *_):
        if planner.rates[0] > 0.4:
            raise KeyboardInterrupt
        return start

    monkeypatch.setattr(adaptation, "adapt", adapt)
    assert cli("compare", "flat:0.3", "flat:0.5", "--adapt", 9, "--episodes", 2).code == 130
    assert len(list(Path("reports").glob("*/workers-flat-0-3.safetensors"))) == 1


def test_results_do_not_depend_on_the_number_of_cores(monkeypatch):
    monkeypatch.setattr(episodes, "_FEWEST_WORKERS_PER_PART", 8)
    documents = []
    for count in (1, 3):
        monkeypatch.setattr(cores, "usable_cores", lambda count=count: count)
        planners = ["saez", "us-federal", "flat:0.3"]
        documents.append(compare(planners, episodes=5, warm_up_rounds=1).to_json())
    assert documents[0] == documents[1]


def test_learning_curves_of_unequal_length_get_a_log_scale():
    crews = {}
    for label, steps in (("flat:0.1", 1e6), ("flat:0.2", 5e7)):
        crews[label] = workers(label, int(steps))
        curve = {"productivity": [1, 2, 3], "equality": [0.5] * 3}
        crews[label].info["curve"] = {"env_steps": [0, steps / 10, steps], **curve}
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        page = compare(list(crews), crews, episodes=2).write_report("out").read_text("utf-8")
    for text in ("(log scale)", ">100k<", ">10M<"):
        assert text in page
