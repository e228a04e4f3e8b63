"""A task's version stands for one protocol, and the shipped standings are of that protocol."""

import math
import runpy
from dataclasses import replace
from pathlib import Path

import pytest

from ai_economist_env import InputError, resolve_workers
from ai_economist_lab.benchmark import TASKS, Task, benchmark_run, benchmark_table, pins
from ai_economist_lab.benchmark.ranking import Ranking

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

ONE_STEP, PAPER = "one-step/inverse-income-v1", "paper/equality-times-productivity-v1"
NO_WINNER = "split-10/equality-times-productivity-v1"
RAISE = (
    "this could change a score: raise the task's version, and run benchmarks/standings.py pin "
    "(for a version that was never released, pin --again)"
)


@pytest.mark.parametrize("name", TASKS)
def test_nothing_that_could_change_a_score_changes_within_a_version(name):
    if TASKS[name].trains:
        pytest.importorskip("ray", reason="the extra [train] is not installed")
    pinned = pins.read_pins()[name]
    assert pins.changes(pinned["definition"], pins.definition(TASKS[name])) == [], RAISE
    assert pins.probe(TASKS[name]) == pytest.approx(pinned["probe"], rel=1e-5), RAISE


@pytest.mark.parametrize(
    "rule", [{"workers": {"eta": 0.24}}, {"world": {"regrowth": 0.011}}, {"tax": {"period": 50}}]
)
def test_the_probe_feels_a_small_change_of_the_rules(rule):
    changed = replace(TASKS[PAPER], economy=rule)
    assert pins.probe(changed) != pytest.approx(pins.read_pins()[PAPER]["probe"], rel=1e-5)


def test_a_changed_task_cannot_keep_its_name():
    with pytest.raises(InputError, match="episodes changed"):
        benchmark_run(replace(TASKS[ONE_STEP], episodes=2), ["flat:0.5"])


def test_other_shipped_weights_are_refused(monkeypatch):
    pytest.importorskip("ray", reason="the extra [train] is not installed")
    monkeypatch.setattr(pins, "resolve_workers", lambda _: resolve_workers("pretrained:saez"))
    with pytest.raises(InputError, match=r"checksums\.workers"):
        benchmark_run(PAPER, ["flat:0.5"])


def test_the_one_step_scores_are_the_known_ones(cli, tmp_path):
    words = [ONE_STEP, "free-market", "us-federal", "--out", tmp_path, "--json"]
    printed = cli("benchmark", "run", *words).json()
    free, us = (printed["tasks"][ONE_STEP][label] for label in ("free-market", "us-federal"))
    assert (free["objective"], us["objective"]) == pytest.approx((81.21, 741.89), abs=0.005)
    assert [free[key] for key in ("mean", "low", "high", "seeds")] == pytest.approx([0, 0, 0, 1])
    best = printed["scales"][ONE_STEP]["best_known"]
    assert best > 1043.505  # the best on the grid of 5%
    assert us["mean"] == pytest.approx((741.89 - 81.21) / (best - 81.21), abs=1e-4)
    together = cli("benchmark", "table", tmp_path, "--json").json()["tasks"][ONE_STEP]
    assert together.keys() == benchmark_table(ONE_STEP)[ONE_STEP].rows.keys()


def test_shipped_standings_run_from_the_free_market_to_the_best_and_name_their_commands():
    standings = benchmark_table()
    assert list(standings.tasks) == list(TASKS)
    assert standings[ONE_STEP].rows
    for task, ranking in standings.tasks.items():
        assert bool(ranking.rows) != (f"{task} has no shipped standings." in standings.notes)
        for method in ranking.results.entries.values():
            assert method.made_by or len(method.planners) == 1
        if ranking.rows and task != NO_WINNER:
            assert ranking["free-market"].mean.value == 0
            assert ranking["free-market"].mean.high < 1
            assert max(max(row.scores) for row in ranking.rows.values()) >= 1


def test_a_lead_within_the_free_market_s_interval_makes_no_scale():
    ranking = benchmark_table(NO_WINNER)[NO_WINNER]
    best, free = ranking["cma-es"], ranking["free-market"]
    assert free.objective.value < best.objective.value < free.objective.high
    assert math.isnan(best.mean.value)
    assert "only the objective is given" in next(ranking.notes())


def test_a_note_of_only_some_seeds_says_which():
    results = benchmark_table(PAPER)[PAPER].results
    method, said = results.entries["saez"], (["All.", "Two."], ["All.", "One."], ["Two.", "All."])
    scores = [it.model_copy(update={"notes": n}) for it, n in zip(method.scores, said, strict=True)]
    entries = {"saez": method.model_copy(update={"scores": scores})}
    notes = Ranking(results.model_copy(update={"entries": entries})).notes()
    expected = ("All.", "Two. Seeds 1, 3 of 3.", "One. Seed 2 of 3.")
    assert {f"{PAPER}: {note}" for note in expected} < set(notes)


def test_the_docs_have_the_shipped_standings():
    script = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "standings.py"))
    assert script["page"]() == script["PAGE"].read_text("utf-8"), "run benchmarks/standings.py docs"


def test_a_task_without_workers_asks_for_them():
    pytest.importorskip("ray", reason="the extra [train] is not installed")
    task = Task("own-v1", "workers-10", adapt_steps=1000)
    with pytest.raises(InputError, match="no trained workers ship"):
        benchmark_run(task, ["us-federal"])
    with pytest.raises(InputError, match="scripted cannot be trained"):
        benchmark_run(task, ["us-federal"], workers="scripted")
