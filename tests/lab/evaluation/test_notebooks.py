"""Frames, plots, cross-play and progress."""

import io
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from ai_economist_env import InputError, Timetable, load_config
from ai_economist_env.core import progress
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_lab.evaluation import compare, episodes, evaluate, solve_schedule

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

SHORT = load_config(episode_length=130, tax={"period": 60}, workers={"count": 6})
RISING = Timetable(SHORT.tax.cutoffs, [[0.1] * 7, [0.2, *[0.4] * 6], [0.7] * 7])
ODD = "_<b>$x^$"


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def result():
    planners = {"rising": RISING, ODD: ["flat:0.2", "flat:0.3"]}
    return compare(planners, "scripted", SHORT, episodes=3, cross_play=True)


def test_the_frames_agree_with_the_scores_and_with_each_other(result):
    keys = ["planner", "run", "episode"]
    by_episode = result.to_frame("episode").set_index(keys).sort_index()
    assert len(by_episode) == 9
    means = by_episode.groupby("planner")["equality"].mean()
    assert means.to_dict() == pytest.approx(result.to_frame()["equality"].to_dict())
    workers = result.to_frame("worker")
    assert workers.groupby(keys)["skill"].is_monotonic_increasing.all()
    assert set(workers["worker"]) == set(range(1, 7))  # each one, and no quartiles
    np.testing.assert_allclose(workers.groupby(keys)["utility"].mean(), by_episode["utilitarian"])
    periods, incomes = result.to_frame("period"), result.to_frame("period-worker")
    paid = workers.groupby(keys)["tax_due"].sum()
    assert paid.min() > 0
    np.testing.assert_allclose(periods.groupby(keys)["tax_due"].sum(), paid)
    positive = incomes.assign(income=incomes["income"].clip(lower=0))
    np.testing.assert_allclose(*(it.groupby(keys)["income"].sum() for it in (periods, positive)))


def test_rates_by_period_are_not_averaged_and_an_untaxed_period_has_no_income(result):
    rows = result["rising"].to_frame("period").query("episode == 2 and bracket == 2")
    assert list(rows["period"]) == [1, 2, 3]
    assert list(rows["rate"]) == [0.1, 0.4, 0.7]
    assert set(rows["cutoff"]) == {SHORT.tax.cutoffs[1]}
    assert list(rows["income"].isna()) == [False, False, True]


def test_a_frame_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(episodes, "_MOST_ROWS_BY_WORKER", 12)
    scored = evaluate("flat:0", "scripted", SHORT, episodes=3)
    with pytest.warns(ValidityWarning, match="only 2 of the 3 episodes"):
        assert len(scored.to_frame("worker")) == 12


def test_frames_hold_the_like_workers_unless_asked_for_each_planners_own():
    mixed = compare(["a=flat:0@random", "b=flat:0.5"], "scripted", SHORT, episodes=2)
    assert set(mixed.to_frame("episode")["workers"]) == {"scripted"}
    assert set(mixed.to_frame("worker", own_workers=True)["workers"]) == {"scripted", "random"}


@pytest.mark.parametrize(
    "kind", ["scores", "frontier", "rates", "periods", "workers", "cross-play"]
)
def test_every_plot_names_the_planners_as_they_were_typed(result, kind):
    ax = Figure().add_subplot()
    assert result.plot(kind, ax) is ax.figure
    ax.figure.savefig(io.BytesIO())
    texts = ax.get_legend().get_texts() if ax.get_legend() else ax.get_yticklabels()
    assert {text.get_text() for text in texts} == {"rising", ODD}


def test_plots_show_the_numbers(result):
    shares = result.plot("periods").axes[0].lines
    assert shares[0].get_ydata()[0] == pytest.approx(0.1)
    assert 0.2 < shares[0].get_ydata()[1] < 0.4
    rates = result[ODD].plot().axes[0].lines[0].get_ydata()
    assert rates == pytest.approx([0.25] * 14)


def test_every_result_shows_itself(result):
    found = solve_schedule("scripted", SHORT, flat=True, episodes=2, search_episodes=1)
    for each in (result, result[ODD], found):
        assert len(repr(each)) < 500
        assert "rules of thumb" in each._repr_html_()
        assert any("rules of thumb" in note for note in each.notes)
        assert each.plot("rates")._repr_png_().startswith(b"\x89PNG")
        assert "rate" in each.to_frame("period")


def test_mistakes_are_named(result):
    with pytest.raises(InputError, match="period"):
        result.to_frame("periods")
    with pytest.raises(InputError, match="frontier"):
        result.plot("front")
    plain = compare(["flat:0"], "scripted", SHORT, episodes=1)
    for show in (plain.plot, plain.to_frame):
        with pytest.raises(InputError, match="cross_play=True"):
            show("cross-play")


def test_each_cell_of_cross_play_is_that_planner_with_those_workers(cli):
    words = ["a=flat:0@random", "b=flat:0.5@scripted", "c=flat:0.2@scripted", "--episodes", 2]
    words += ["--workers", "scripted", "--set", "episode_length=100", "--cross-play"]
    planners = cli("compare", *words, "--json", "--out", "report").json()["planners"]
    assert list(planners["c"]["cross_play"]) == ["a", "b"]
    for label, rate, whose, workers in (("a", 0, "b", "scripted"), ("b", 0.5, "a", "random")):
        alone = evaluate(f"flat:{rate}", workers, {"episode_length": 100}, episodes=2)
        cells = planners[label]["cross_play"]
        assert cells[whose]["equality"]["mean"] == alone["equality"].mean
        assert cells[label]["equality"] == planners[label]["equality"] != cells[whose]["equality"]
    saved = pd.read_csv("report/cross-play.csv", index_col="Planner")
    product = planners["a"]["cross_play"]["b"]["equality_times_productivity"]["mean"]
    assert saved.loc["a", "Workers of b"] == pytest.approx(product)
    assert "Cross-play" in cli("compare", *words).out


def test_training_seeds_count_once_each_in_cross_play(blind):
    planners = {"two": ["flat:0", "flat:0.1"], "three": ["flat:0.4", "flat:0.5", "flat:0.6"]}
    workers = {"two": ["scripted", "random"], "three": ["random", blind, "scripted"], "one": blind}
    result = compare(planners | {"one": "flat:1"}, workers, SHORT, episodes=2, cross_play=True)
    counts = {k: [len(it.runs) for it in row.values()] for k, row in result.cross_play.items()}
    assert counts == {"two": [2, 2, 2], "three": [2, 3, 3], "one": [2, 3, 0]}
    cells = result.to_frame("cross-play").set_index(["planner", "workers_of"])
    assert cells.loc[("three", "three"), "equality_ci95"] == result["three"]["equality"].ci95


@pytest.mark.parametrize(
    ("watched", "wait", "shown"), [(True, 0, True), (True, 999, False), (False, 0, False)]
)
def test_a_long_call_shows_progress_where_someone_watches(monkeypatch, watched, wait, shown):
    screen = io.StringIO()
    screen.isatty = lambda: watched
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "QUIET_SECONDS", wait)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0)
    evaluate("flat:0", "scripted", SHORT, episodes=2)
    assert ("Playing" in screen.getvalue()) is shown
    assert not shown or screen.getvalue().endswith(" \r")  # it has been wiped


def test_the_example_draws_a_figure_for_a_paper(monkeypatch):
    pytest.importorskip("torch", reason="the extra [train] is not installed")
    monkeypatch.setattr(sys, "argv", ["paper_figure.py", "2"])
    runpy.run_path(str(Path(__file__).parents[3] / "examples/paper_figure.py"), run_name="__main__")
    drawn = Path("planners.pdf").read_bytes()
    assert drawn.startswith(b"%PDF")
    assert b"/Type3" not in drawn
    assert len(pd.read_csv("planners.csv")) == 8
