"""Scoring, resuming and the files, on a small task of our own."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ai_economist_env import InputError, TaxSchedule
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_lab.benchmark import Task, benchmark_run, benchmark_table, running
from ai_economist_lab.evaluation import compare

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

SHORT = {"kind": "one-step", "workers": {"count": 20}}
TASK = Task("short-v1", SHORT, workers="exact", episodes=3)
ODD = "=a|b_[c](d)&$%<i>"
ENTRIES = {"low": ["flat:0.1", "flat:0.15", "flat:0.2"], ODD: ["flat:0.02", "flat:0.04"]}


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("scored")
    benchmark_run(TASK, ENTRIES, out=out, made_by={"low": "python train.py"})
    return out


@pytest.fixture
def scored(monkeypatch):
    """The planners that get scored. The one named `stop` is interrupted."""
    seen, score = [], running.score

    def counted(seed, told):
        if seed.entry.planner == getattr(counted, "stop", None):
            raise KeyboardInterrupt
        seen.append(seed.entry.planner)
        return score(seed, told)

    counted.seen = seen
    monkeypatch.setattr(running, "score", counted)
    return counted


def test_scores_are_compares_on_the_scale_from_the_free_market_to_the_best(folder):
    ranking = benchmark_table(folder)[TASK.name]
    planners = ENTRIES | {"free-market": "free-market"}
    same = compare(planners, "exact", TASK.config, episodes=3, seed=TASK.seed)
    means = {label: same[label][same.objective].mean for label in planners}
    assert list(ranking.rows) == same.ranked
    zero, one = means["free-market"], max(means.values())
    assert one > zero
    for label, row in ranking.rows.items():
        assert row.objective.value == pytest.approx(means[label])
        assert row.mean.value == pytest.approx((means[label] - zero) / (one - zero))
    low = ranking["low"]
    assert (low.mean.low, low.mean.high) == pytest.approx((min(low.scores), max(low.scores)))
    assert low.command.startswith("python train.py; ai-economist benchmark run short-v1 low=flat")
    assert ranking.chance("low", ODD)[0] == 1


def test_what_limits_a_table_is_a_warning(folder):
    with pytest.warns(ValidityWarning) as caught:
        benchmark_table(folder)
    said = " ".join(str(each.message) for each in caught)
    assert "1 is the best entry here" in said
    assert "intervals of low cover the truth only about 75%" in said


def test_without_an_entry_above_the_free_market_there_is_no_scale():
    result = benchmark_run(TASK, ["flat:0"], out="worse")
    row = result.to_json()["tasks"][TASK.name]["flat:0"]
    assert np.isnan(row["mean"])
    assert "only the objective is given" in result.notes[0]
    assert "nan" not in Path("worse/standings.md").read_text("utf-8").lower()
    assert "NaN" not in Path("worse/marl-eval.json").read_text()


def test_an_interrupted_run_resumes_to_the_same_scores(folder, scored):
    scored.stop = "flat:0.02"
    with pytest.raises(KeyboardInterrupt):
        benchmark_run(TASK, ENTRIES, out="again")
    with pytest.raises(InputError, match="has not finished"):
        benchmark_table("again")
    with pytest.raises(InputError, match="--resume"):
        benchmark_run(TASK, ENTRIES, out="again")
    scored.stop = None
    benchmark_run(TASK, ENTRIES, out="again", resume=True, made_by={"low": "python train.py"})
    assert scored.seen == [*ENTRIES["low"], *ENTRIES[ODD], "free-market"]
    assert Path("again/results.json").read_text() == (folder / "results.json").read_text()


def test_resuming_scores_a_changed_file_anew_and_keeps_the_other_entries(folder, scored):
    shutil.copytree(folder, "more")
    found = []
    for rate in (0.3, 0.3, 0.6):
        TaxSchedule([0], [rate]).save("mine.yaml")
        found.append(benchmark_run(TASK, ["mine.yaml", "saez"], out="more", resume=True)[TASK.name])
    assert scored.seen == ["mine.yaml", "saez", "mine.yaml"]
    assert found[0]["mine.yaml"].objective == found[1]["mine.yaml"].objective
    assert found[1]["mine.yaml"].objective != found[2]["mine.yaml"].objective
    assert set(found[2].rows) == {*ENTRIES, "free-market", "mine.yaml", "saez"}


def test_ones_own_code_is_resumed_with_a_warning():
    class Third:
        def set_rates(self, view):
            return np.full(view.rates.shape, 1 / 3)

    benchmark_run(TASK, {"mine": Third()}, out="own")
    with pytest.warns(ValidityWarning, match="its code may differ"):
        result = benchmark_run(TASK, {"mine": Third()}, out="own", resume=True)
    assert any("training again for mine" in note for note in result.notes)


def test_unlike_scores_never_share_a_folder_or_a_table(folder):
    with pytest.raises(InputError, match="another definition"):
        benchmark_run(replace(TASK, episodes=2), ["flat:0"], out=folder, resume=True)
    open_task = replace(TASK, workers=None)
    for workers in ("exact", "random"):
        benchmark_run(open_task, ["flat:0"], workers=workers, out=workers)
    with pytest.raises(InputError, match="other workers"):
        benchmark_table("exact", "random")
    own = benchmark_run(open_task, ["a=flat:0@random", "b=flat:0@exact"])
    assert any("a lead may come from" in note for note in own.notes)


def test_folders_join_and_a_label_that_is_taken_gets_its_folders_name(folder):
    benchmark_run(TASK, {"low": "flat:0.05"}, out="other")
    joined = benchmark_table(folder, "other")
    assert set(joined[TASK.name].rows) == {*ENTRIES, "free-market", "low (other)"}
    assert len(joined.to_frame("seed")) == 7
    assert len(repr(joined)) < 200


def test_a_label_stays_text_in_every_table(folder):
    standings = benchmark_table(folder)
    assert r"| =a\|b\_[c]\(d)\&\$%\<i\> | 2 |" in (folder / "standings.md").read_text("utf-8")
    latex = (folder / "standings.tex").read_text("utf-8")
    assert r"=a\textbar{}b\_{[}c](d)\&\$\%\textless{}i\textgreater{} & 2 &" in latex
    assert r"Equality $\times$ productivity" in latex
    rows = {it["entry"]: it for it in csv.DictReader(standings.to_text("csv").splitlines())}
    assert float(rows[f"'{ODD}"]["high"]) == standings[TASK.name][ODD].mean.high
    assert "<i>" not in standings._repr_html_()
    assert ODD in [text.get_text() for text in standings.plot().axes[0].get_yticklabels()]


def test_marl_evals_file_has_equal_runs_and_ends_each_in_absolute_metrics(folder):
    ranking = benchmark_table(folder)[TASK.name]
    entries = json.loads((folder / "marl-eval.json").read_text())["ai-economist"][TASK.name]
    assert entries.keys() == ranking.rows.keys()
    for label, runs in entries.items():
        assert list(runs) == ["run_1", "run_2"]
        for run, score in zip(runs.values(), ranking[label].scores * 2, strict=False):
            assert list(run) == ["step_1", "absolute_metrics"]
            assert run["step_1"] == {"step_count": 0, **run["absolute_metrics"]}
            assert np.mean(run["absolute_metrics"]["score"]) == pytest.approx(score)
    said = " ".join(benchmark_table(folder).write_report("again"))
    assert "only the first 2 seeds of low" in said
    assert "repeats the one score of free-market" in said


def test_the_table_command_prints_each_format_and_overwrites_nothing(cli, folder):
    assert "Interquartile" in cli("benchmark", "table", folder).out
    for form, name in (("markdown", "md"), ("latex", "tex"), ("csv", "csv")):
        printed = cli("benchmark", "table", folder, "--format", form).out
        assert printed.splitlines()[-1] in (folder / f"standings.{name}").read_text("utf-8")
    assert "--force" in cli("benchmark", "table", folder, "--out", folder).err


def test_results_of_version_one_open(samples):
    row = benchmark_table(samples / "benchmark-v1.json")["short-v1"]["mine"]
    assert (row.objective.value, row.scores) == (30, [0.5, 1.5])
    assert (row.audit_gain, row.audit_change) == (2, -3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "upgrade"),
        ('"version": 1,', "", "not a results.json"),
        ("20.0", "NaN", "finite"),
        ("}", "", "not JSON"),
    ],
)
def test_a_damaged_file_is_named(samples, old, new, message):
    Path("bad.json").write_text((samples / "benchmark-v1.json").read_text().replace(old, new))
    with pytest.raises(InputError, match=f"(?s)bad.json.*{message}"):
        benchmark_table("bad.json")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run one-step/inverse-income saez", "one-step/inverse-income-v1"),
        ("run one-step/inverse-income-v1 sayz", "saez"),
        ("run one-step/inverse-income-v1 a=saez a=saez", "given twice"),
        ("run one-step/inverse-income-v1 saez@random", "drop the @"),
        ("run one-step/inverse-income-v1 saez --workers random", "fixes its workers"),
        ("run one-step/inverse-income-v1 saez --made-by mine=x", "--made-by"),
        ("run one-step/inverse-income-v1 saez --resume", "give --out"),
        ("table nowhere", "or give a folder"),
        ("table --format html", "markdown"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(cli, words, message):
    result = cli("benchmark", *words.split())
    assert (result.code, result.err.count("\n")) == (2, 1)
    assert message in result.err
    assert not list(Path().glob("*/*"))
