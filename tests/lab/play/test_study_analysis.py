import csv
import json
import math
import sqlite3
from codecs import BOM_UTF8
from contextlib import closing

import numpy as np
import pytest
from scipy import stats

from ai_economist_env.gather_build.config import load_config
from ai_economist_env.reading.presets import preset_names
from ai_economist_env.reading.settings import load_settings
from ai_economist_env.records import load_record, replay
from ai_economist_env.registry import resolve_planner
from ai_economist_lab.play.treatment import playable_economy
from ai_economist_lab.study.analysis import OUTCOMES, analyze
from ai_economist_lab.study.config import AnalysisSettings, StudyConfig
from ai_economist_lab.study.design import Design


def episode(group, planner, value, has_bot=0):
    return {"group": group, "planner": planner, "has_bot": has_bot} | dict.fromkeys(OUTCOMES, value)


def test_tests_pair_within_groups_and_match_scipy():
    chance = np.random.default_rng(0)
    values = chance.normal(3000, 400, (8, 1)) + chance.normal([0, 60, 90], 50, (8, 3))
    episodes = [episode(g, name, values[g, i]) for g in range(8) for i, name in enumerate("abc")]
    episodes[0] = episode(0, "a", 999.9)
    episodes[3] = episode(1, "a", 5000, has_bot=1)
    result = analyze(episodes[::-1], "abc", AnalysisSettings())
    assert (len(result.unproductive), len(result.with_bots)) == (1, 1)
    assert result.counts == {"a": 6, "b": 8, "c": 8}
    expected = [
        stats.ttest_rel(values[2:, 1], values[2:, 0]),
        stats.ttest_rel(values[2:, 2], values[2:, 0]),
        stats.ttest_rel(values[:, 2], values[:, 1]),
    ]
    for test, other in zip(result.tests[:3], expected, strict=True):
        assert (test.groups - 1, test.t, test.p) == pytest.approx((other.df, *other))
        interval = test.difference.low, test.difference.high
        assert interval == pytest.approx(tuple(other.confidence_interval()))
    ranked = sorted(result.tests[:3], key=lambda test: test.p)
    holm = np.maximum.accumulate([test.p for test in ranked] * np.array([3, 2, 1])).clip(max=1)
    assert [test.p_holm for test in ranked] == pytest.approx(holm)


@pytest.mark.parametrize("groups", [0, 1, 3])
def test_without_variation_there_is_no_test(groups):
    episodes = [episode(g, name, 1000 + i) for g in range(groups) for i, name in enumerate("ab")]
    test = analyze(episodes, "ab", AnalysisSettings()).tests[0]
    assert test.groups == groups and math.isnan(test.p)


def test_the_sample_exports_and_replays(cli, sample):
    lengths = cli("study", "export", sample, "--json").json()["rows"]
    assert lengths == {"episodes": 12, "players": 48, "bonuses": 13, "survey": 3}
    assert json.loads((sample / "export/study.json").read_text())["version"] == 1
    players, bonuses = (
        list(csv.DictReader((sample / f"export/{name}.csv").read_text("utf-8-sig").splitlines()))
        for name in ("players", "bonuses")
    )
    earned = 0.0
    for row in (row for row in players if row["participant"] == "1"):
        record = replay(load_record(sample / f"export/records/episode-{row['episode']}.npz"))
        earned += 0.06 * record.steps["utility"][-1, int(row["seat"])]
    assert float(bonuses[0]["total"]) == pytest.approx(5 + earned, abs=0.005)
    assert (bonuses[3]["code"], bonuses[3]["base"]) == ("", "0.0")
    assert "--force" in cli("study", "export", sample).err


def test_the_analysis_leaves_out_bots_and_idle_episodes(cli, sample):
    def run(*options):
        return cli("study", "analyze", sample, "--force", *options)

    assert run("--json").json()["left_out"] == {"bots": 3, "idle": 0, "productivity": 0}
    page = (sample / "analysis/report.html").read_text()
    assert "&lt;b&gt;Gather" in page and "<b>Gather" not in page
    assert all(title in page for title, _ in OUTCOMES.values())
    stricter = run("--json", "--min-productivity", 200).json()
    assert stricter["left_out"]["productivity"] == 3
    assert stricter["planners"]["free-market"]["productivity"]["mean"] == pytest.approx(224.6)
    with_bots = run("--include-bots")
    assert "12 of 12" in with_bots.out and "not results about people" in with_bots.err
    assert "No episode is left" in run("--min-productivity", 1000).err
    assert run("--min-productivity", "nan").code == 2


def test_other_files_are_refused(cli, sample):
    path = sample / "study.sqlite"
    whole = path.read_bytes()
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 3")
    assert "upgrade ai-economist-env" in cli("study", "export", sample).err
    for content in (b"", b"group,round\n" * 100, whole[:9000]):
        path.write_bytes(content)
        result = cli("study", "analyze", sample)
        assert result.code == 2 and str(path) in result.err


@pytest.mark.parametrize("name", preset_names("study"))
def test_presets_have_four_seats_and_four_episodes(name):
    config = load_settings(StudyConfig, "study", name)
    economy = playable_economy(config.economy, config.economy_overrides)
    assert economy.workers.count == len(config.planners) == 4
    assert "ai-economist:timetable" in config.planners
    assert "ai-economist:timetable" in StudyConfig().planners


def test_the_papers_preset_plays_the_default_economys_rates():
    for planner, played in Design.load("paper", None, 0).terms().treatments.items():
        expected = np.atleast_2d(resolve_planner(planner, load_config()).rates)
        np.testing.assert_allclose(played.rates, expected, atol=1e-12)


def change(folder, *statements):
    with closing(sqlite3.connect(folder / "study.sqlite")) as database:
        database.executescript(";".join(statements))


def test_seats_that_never_acted_are_marked_and_left_out(cli, sample, rows):
    change(sample, "UPDATE seats SET active_steps = 0 WHERE participant_id = 2")
    change(sample, "UPDATE seats SET active_steps = 0 WHERE episode_id = 2 AND seat = 3")
    result = cli("study", "analyze", sample, "--json").json()
    assert result["left_out"] == {"bots": 3, "idle": 4, "productivity": 0}
    assert result["episodes"] == 5 and "2 of flat:0.6" in " ".join(result["notes"])
    assert [row["Participant"] for row in rows(sample / "analysis/answers-1.csv")] == ["1", "3"]
    kept = cli("study", "analyze", sample, "--json", "--force", "--include-idle").json()
    assert kept["episodes"] == 9 and "In 4 of these episodes" in kept["notes"][0]
    assert len(rows(sample / "analysis/answers-1.csv")) == 3

    cli("study", "export", sample)
    players, bonuses, survey = (
        rows(sample / f"export/{name}.csv") for name in ("players", "bonuses", "survey")
    )
    assert [row["participant"] for row in players if row["idle"] == "1"] == ["2", "2", "2", "8"]
    assert [row["idle_episodes"] for row in bonuses[:3]] == ["0", "3", "0"]
    assert [row["never acted"] for row in survey] == ["0", "1", "0"]


def test_force_leaves_nothing_of_an_earlier_run_and_keeps_the_users_files(cli, sample):
    def files(folder):
        return {path.name for path in (sample / folder).rglob("*.*")}

    cli("study", "analyze", sample)
    cli("study", "export", sample)
    (sample / "analysis/tests-mine.csv").write_text("mine")
    change(sample, "DELETE FROM seats WHERE episode_id = 12", "DELETE FROM episodes WHERE id = 12")
    change(sample, "UPDATE participants SET code = NULL")
    for command, folder, *options in [
        ("analyze", "analysis", "--min-productivity", 1000),
        ("export", "export"),
    ]:
        before = files(folder)
        cli("study", command, sample, "--force", *options)
        cli("study", command, sample, "--out", sample / f"fresh-{folder}", *options)
        assert files(folder) - {"tests-mine.csv"} == files(f"fresh-{folder}") < before
    assert (sample / "analysis/tests-mine.csv").read_text() == "mine"


def test_choices_are_tallied_and_rounds_by_their_planner(cli, sample, rows):
    choices = """json('["Round 1", "Round 2", "Round 3", "Égal"]')"""
    change(
        sample,
        f"UPDATE study SET config = json_set(config, '$.survey.outcome.choices', {choices})",
        "UPDATE participants SET code = id, answers = "
        "(SELECT answers FROM participants WHERE id = 1) WHERE id IN (5, 9)",
        "UPDATE participants SET answers = json_set(answers, '$.outcome', 'Round 2') "
        "WHERE id IN (1, 5, 9)",
        "UPDATE participants SET answers = json_set(answers, '$.outcome', 'Égal') WHERE id = 2",
    )
    cli("study", "analyze", sample)
    tally, by_planner = (
        [tuple(row.values()) for row in rows(sample / f"analysis/tally-2{suffix}.csv")]
        for suffix in ("", "-by-planner")
    )
    assert tally[:2] == [("Round 1", "0", "0.0"), ("Round 2", "3", "0.75")]
    counts = [("free-market", "1"), ("us-federal", "2"), ("flat:0.6", "0"), ("Égal", "1")]
    assert [row[:2] for row in by_planner] == counts
    cli("study", "export", sample)
    for path in sample.rglob("*.csv"):  # as Excel reads a file that has no byte-order mark
        content = path.read_bytes()
        assert content.startswith(BOM_UTF8) or content.decode("cp1252") == content.decode()


def test_the_report_says_when_no_tax_was_collected(cli, sample):
    assert not any(
        "collected" in n for n in cli("study", "analyze", sample, "--json").json()["notes"]
    )
    change(sample, "UPDATE seats SET tax_paid = 0")
    change(sample, "UPDATE study SET economy = json_set(economy, '$.tax.period', 300)")
    said = cli("study", "analyze", sample, "--force").err
    assert "No tax is ever collected" in said and "us-federal collected no tax" in said
    assert "free-market collected" not in said
    assert "No tax is ever collected" in (sample / "analysis/report.html").read_text()
