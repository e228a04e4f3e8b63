import csv
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest

from ai_economist_env import TaxSchedule, Timetable, batched_env
from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_lab.evaluation import Estimate, compare, cores, episodes
from ai_economist_lab.evaluation.cores import Task, run_tasks

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

SHORT = {"episode_length": 100, "tax": {"period": 50}}
QUICK = ("--workers", "scripted", "--set", "episode_length=100", "--set", "tax.period=50")
IN_EUROS = TaxSchedule([0, 11_000, 18_000, 31_000], [0, 0.2, 0.35, 0.42])


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cores, "usable_cores", lambda: 2)


class Doubtful:
    def set_rates(self, view):
        if view.period.any():
            warnings.warn("it guessed a rate", ValidityWarning, stacklevel=1)
            warnings.warn("it is old", FutureWarning, stacklevel=1)
        return [0.1] * 7

    def twin(self):
        return self


def test_a_warning_in_play_is_one_note_and_each_note_one_warning():
    with pytest.warns((ValidityWarning, FutureWarning)) as caught:
        result = compare({"a": Doubtful(), "b": IN_EUROS}, "scripted", SHORT, episodes=2)
    raised = [each for each in caught if each.category is ValidityWarning]
    assert [str(each.message) for each in raised] == result.notes == result.to_json()["notes"]
    assert {each.filename for each in raised} == {__file__}
    assert result.notes.count("it guessed a rate.") == 1
    assert result.notes[0].startswith("b: no income in the economy reaches")
    assert any(each.category is FutureWarning for each in caught)
    assert "it guessed a rate." in result.write_report("out").read_text(encoding="utf-8")


@pytest.mark.parametrize("seeds", [1, 2])
@pytest.mark.parametrize(("top", "noted"), [(5, 0), (200, 1)])
def test_a_bracket_that_no_income_reached_is_noted_once_for_any_seeds(seeds, top, noted):
    mine = [TaxSchedule([0, top], [0.1, rate]) for rate in (0.4, 0.5)[:seeds]]
    notes = compare({"mine": mine}, "scripted", SHORT, episodes=2).notes
    assert sum(note.startswith("mine: no income reached the second") for note in notes) == noted


def test_a_frozen_planner_is_named_for_its_own_impossible_rates():
    class Greedy:
        def set_rates(self, view):
            return [1.5] * 7

    worlds = batched_env(num_worlds=1, planner=episodes.Frozen(Greedy()))
    worlds.reset(seed=0)
    with pytest.raises(InputError, match=r"from Greedy\.set_rates"):
        worlds.step([[0] * 4])


def test_a_schedule_misread_as_coin_is_never_the_winner(cli):
    IN_EUROS.save("austria.csv")
    done = cli("compare", "austria.csv", "flat:0.95", *QUICK, "--episodes", 8, "--json")
    found = done.json()
    pair = found["differences"]["austria.csv"]["flat:0.95"]
    assert pair["equality_times_productivity"]["mean"] > 0
    assert (found["best"], pair["verdict"]) == ("flat:0.95", "cannot tell")
    assert "Not ranked" in found["verdict"]
    assert done.err.splitlines()[:-1] == [f"note: {note}" for note in found["notes"]]


def test_a_mean_income_rescales_a_file_whose_rates_stand_beside_those_played(cli):
    IN_EUROS.save("austria.csv")
    options = (*QUICK, "--mean-income", 82_125, "--episodes", 2, "--out", "out")
    done = cli("compare", "austria.csv", *options, "--json")
    found = done.json()["planners"]["austria.csv"]
    assert found["schedule"]["given"]["cutoffs_in_coin"] == pytest.approx([0, 11, 18, 31])
    second = (7 * 0.2 + 13 * 0.35 + 8.475 * 0.42) / 29.775
    assert found["mean_rates"][:3] == pytest.approx([0, second, 0.42])
    assert "Given: 0% from 0, 20% from 11,000" in done.err
    with Path("out/given-rates.csv").open(encoding="utf-8") as file:
        rows = {float(row[1]): row[3:] for row in list(csv.reader(file))[1:]}
    assert list(map(float, rows[18_000])) == pytest.approx([0.35, second])
    assert "--mean-income is not used" in cli("compare", "belgium", *options, "--force").err
    assert "must be above 0" in cli("compare", "austria.csv", "--mean-income", 0).err


def test_a_searched_timetable_is_a_planner_that_scores_as_reported(cli):
    budget = ("--generations", 1, "--population", 4, "--search-episodes", 1, "--episodes", 3)
    words = ("solve", "schedule", "--timetable", *QUICK, *budget)
    found = cli(*words, "--out", "best.yaml", "--json").json()
    saved = Timetable.load("best.yaml")
    assert saved.rates.shape == (2, 7)
    assert "--timetable" in saved.source["command"]
    scored = cli("compare", "best.yaml", *QUICK, "--episodes", 3, "--json").json()["planners"]
    assert scored["best.yaml"]["equality_times_productivity"] == pytest.approx(found["score"])
    assert "Period" in cli(*words, "--flat").out


def test_a_result_shows_itself_in_a_notebook():
    result = compare({"<b>$x^$": "flat:0.2", "none": "free-market"}, "scripted", SHORT, episodes=2)
    row, score = result.to_frame().loc["none"], result["none"]["equality"]
    assert (row["equality"], row["equality_ci95"]) == (score.mean, score.ci95)
    figure = result.plot()
    figure.savefig("scores.png")
    best = result[result.best][result.objective].mean
    assert figure.axes[0].patches[-1].get_width() == best
    assert "<td>&lt;b&gt;$x^$</td>" in result._repr_html_()
    assert len(repr(result)) < 300


def test_an_interval_over_training_seeds_covers_both_seeds_and_episodes():
    rng = np.random.default_rng(0)

    def runs(luck, spread):
        return luck + rng.normal(0, spread, (3, 1)) + rng.normal(0, 1, (3, 32))

    for spread in (0, 5):
        covered = np.zeros(2)
        for _ in range(400):
            luck = rng.normal(0, 10, 32)
            first, second = runs(luck, spread), runs(luck, spread)
            found = (Estimate.of_runs(first), Estimate.of_runs(first, second))
            covered += [each.low < 0 < each.high for each in found]
        assert (covered >= 0.92 * 400).all()
    assert Estimate.of_runs(first[0], second[0]) == Estimate.of(first[0] - second[0])
    seeds = np.array([[1.0] * 8, [2.0] * 8, [6.0] * 8])
    assert Estimate.of_runs(seeds).ci95 == pytest.approx(Estimate.of([1, 2, 6]).ci95)


def test_tasks_run_side_by_side_and_report_in_the_callers_thread():
    both, threads = threading.Barrier(2, timeout=30), set()

    def work(told):
        told(1.0)
        return both.wait()

    done = run_tasks([Task(work, 1, True)] * 2, lambda _: threads.add(threading.current_thread()))
    assert sorted(done) == [0, 1]
    assert threads == {threading.current_thread()}


def test_a_failure_stops_the_other_tasks():
    def endless(told):
        while True:
            told(0.5)

    with pytest.raises(KeyError, match="mine"):
        run_tasks([Task(endless, 1, True), Task(lambda _: {}["mine"], 1, True)])


def test_a_users_own_code_stays_in_the_callers_thread(blind, monkeypatch):
    threads, act = set(), blind.act
    blind.act = lambda seen: threads.add(threading.current_thread()) or act(seen)

    def welfare(coin, utility):
        threads.add(threading.current_thread())
        return coin.sum(axis=1)

    monkeypatch.setattr(episodes, "WORKERS_PER_PART", 8)
    compare(["flat:0.1", "flat:0.2"], blind, SHORT, episodes=4)
    compare(["flat:0.1", "flat:0.2"], "scripted", {**SHORT, "welfare": welfare}, episodes=4)
    assert threads == {threading.current_thread()}
