"""A study that was begun, by this release or an earlier one, keeps its plan and its data."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

pytest.importorskip("fastapi", reason="the extra [play] is not installed")

from ai_economist_env.core.errors import InputError
from ai_economist_env.records import load_record, replay
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_lab.study.design import Design
from ai_economist_lab.study.export import read_tables
from ai_economist_lab.study.host import open_study
from ai_economist_lab.study.store import Store


def config_of(folder, **changes):
    return Store(folder).terms().config.model_dump() | changes


def begun_with(folder, name, rates):
    """Put another planner in the place of the sample's last."""
    with closing(sqlite3.connect(folder / "study.sqlite")) as database, database:
        [[config, schedules]] = database.execute("SELECT config, schedules FROM study")
        schedules = dict(list(json.loads(schedules).items())[:2]) | {name: rates}
        config = json.loads(config) | {"planners": list(schedules)}
        query = "UPDATE study SET config = ?, schedules = ?"
        database.execute(query, (json.dumps(config), json.dumps(schedules)))


def test_version_1_goes_on_with_its_orders_and_all_its_data(cli, sample, samples, tmp_path_factory):
    cli("study", "export", sample)
    cli("study", "analyze", sample)
    assert (sample / "study.sqlite").read_bytes() == (samples / "study-v1.sqlite").read_bytes()
    before = read_tables(Store(sample))
    design = Design.load(config_of(sample), None, 0)
    for _ in range(2):  # as version 1, and as the version 2 that it becomes
        study = open_study(design, sample)
        assert read_tables(Store(sample)) == before
        for number, group in study.groups.items():
            assert list(map(list, study.design.plan(number))) == group.plan
        assert "not counterbalanced" in study.design.notes[-1]
    assert [study.participants[number].stage for number in (1, 4)] == ["done", "break"]

    def columns(store):
        query = "SELECT t.name, c.name, c.type FROM sqlite_master t, pragma_table_info(t.name) c"
        return sorted(
            tuple(row.values()) for row in store.rows(query.replace("c.name", "c.name n"))
        )

    fresh = open_study(design, tmp_path_factory.mktemp("fresh"))
    assert columns(study.store) == columns(fresh.store) and fresh.design.counterbalanced


def test_version_1_keeps_the_learned_treatment_that_it_began_with(sample):
    rates = [0.1, 0.2, 0.3, 0.4, 0.3, 0.2, 0.1]
    begun_with(sample, "ai-economist:mean", rates)
    for name in ("ai-economist:timetable", "ai-economist:mean", "ai-economist:timetable"):
        config = config_of(sample, planners=["free-market", "us-federal", name])
        design = open_study(Design.load(config, None, 0), sample).design
        assert design.treatments["ai-economist:mean"].planner.rates.tolist() == rates
        assert {name for name, _ in design.plan(5)} == set(Store(sample).terms().treatments)
        assert "keeps the rates that it began with" in " ".join(design.notes)


def test_version_1_keeps_a_files_averaged_rates_and_refuses_a_changed_file(sample):
    path = sample / "mine.yaml"
    TaxSchedule([0, 19.4], [0.1, 0.7]).save(path)
    rates = [0.1, (0.1 * 9.7 + 0.7 * 20.075) / 29.775, *[0.7] * 5]
    begun_with(sample, str(path), rates)
    design = open_study(Design.load(config_of(sample), None, 0), sample).design
    assert design.treatments[str(path)].planner.rates.tolist() == pytest.approx(rates)
    TaxSchedule([0, 19.4], [0.1, 0.6]).save(path)
    with pytest.raises(InputError, match="differs in: planners"):
        open_study(Design.load(config_of(sample), None, 0), sample)


def test_version_2_opens_whole(cli, samples, tmp_path):
    """Scripted clients played it: two groups, under a timetable and a file of three brackets."""
    shutil.copy(samples / "study-v2.sqlite", tmp_path / "study.sqlite")
    lengths = cli("study", "export", tmp_path, "--json").json()["rows"]
    assert lengths == {"episodes": 4, "players": 16, "bonuses": 9, "survey": 2}
    settings = json.loads((tmp_path / "export/study.json").read_text())
    assert settings["counterbalanced"] and set(settings["schedules"].values()) == {None}
    three = settings["treatments"]["three.yaml"]
    assert three["rates"] == [three["given"]["rates"]] == [[0.1, 0.7, 0.3]]
    for record in map(load_record, (tmp_path / "export/records").iterdir()):
        assert replay(record) == record
    assert cli("study", "analyze", tmp_path, "--json").json()["order"]["unbalanced"] == []
    assert "Given: 10% from 0, 70% from 20" in (tmp_path / "analysis/report.html").read_text()


def test_a_study_whose_taxes_no_income_reaches_is_refused(small_study, tmp_path):
    TaxSchedule([0, 12_000], [0, 0.4]).save(tmp_path / "euros.yaml")
    config = small_study | {"planners": ["free-market", str(tmp_path / "euros.yaml")]}
    with pytest.raises(InputError, match="No tax is ever collected"):
        open_study(Design.load(config, None, 0), tmp_path)
    design = Design.load(
        config, {"mean_income": 30_000, "economy_overrides": {"episode_length": 25}}, 0
    )
    assert "The last 5 of an episode's 25 steps" in open_study(design, tmp_path).design.notes[0]
