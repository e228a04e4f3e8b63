"""What each command's function returns, as a notebook meets it."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from ai_economist_baselines import evasion, mirrlees, olg, reform
from ai_economist_env import InputError, TaxSchedule, ValidityWarning
from ai_economist_env.core.errors import SolverError
from ai_economist_env.records import load_record
from ai_economist_lab.evaluation import simulate
from ai_economist_lab.reports.reform import page

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

NAME = "<b>$x^$"


def shown(result):
    """Its HTML, once its `repr` is short and its plot shows all its data."""
    assert len(repr(result)) < 120 and f"{len(result.notes)} notes" in repr(result)
    figure = result.plot()
    with Image.open(io.BytesIO(figure._repr_png_())) as image:
        assert np.asarray(image).std() > 10
    for axes in figure.axes:
        assert all(map(axes.viewLim.padded(1e-9).containsy, axes.dataLim.intervaly))
    html = result._repr_html_()
    assert html.count("<li>") == len(result.notes) and "<b>" not in html
    return html


def test_mirrlees(tmp_path):
    incomes = np.random.default_rng(0).lognormal(3, 0.7, 300).round()
    rows = [f"{'all' if row == 7 else 'x'},{income}" for row, income in enumerate(incomes)]
    (tmp_path / "people.csv").write_text("\n".join(["name,income", *rows]))
    search = {"evaluations": 60000, "islands": 6}
    config = {"population": {"incomes": str(tmp_path / "people.csv")}, "search": search}
    with pytest.warns(ValidityWarning, match="labelled 'all'") as caught:
        solution = mirrlees.solve(config, threads=1)
    assert solution.notes == [str(each.message) for each in caught]
    frame = solution.to_frame()
    assert 300 * frame["share"] @ frame["income"] == pytest.approx(solution.totals["income"])
    assert solution.schedule().tax(frame["income"]) == pytest.approx(frame["tax"].to_numpy())
    assert f"{solution.welfare:.5g}" in shown(solution)


def test_olg_warns_that_the_gain_ignores_a_change_in_revenue():
    small = {"productivity.states": 1, "grid.points": 40}
    assert olg.solve(small).notes == []
    with pytest.warns(ValidityWarning, match="which the gain ignores"):
        solution = olg.solve(small, tax=olg.Tax(capital=0.1, kappa0=0.45, kappa1=5, kappa2=30))
    frame = solution.to_frame()
    assert frame["cev_percent"].to_dict() == {"benchmark": 0, "reform": solution.gain.overall}
    assert frame.loc["reform", "capital"] == 0.1
    assert f"{solution.gain.overall:+.2f}%" in shown(solution)


def test_evasion():
    results = evasion.solve()
    frame = results.to_frame()
    assert frame.set_index("pattern").loc["concentrated", "gini"] == results.concentrated.gini
    assert frame.set_index("eta").loc[0.5, "income_gap_percent"] == pytest.approx(41.8, abs=1)
    assert f"{results.given.gini:.4f}" in shown(results)


def test_reform():
    run = reform.simulate_reforms(200, {"reforms": {NAME: {"rate_change": 0.01}}})
    row, effects = run.to_frame().loc[NAME], run.assessment.reforms[NAME]
    assert row["total_revenue"] == pytest.approx(row["mechanical_revenue"] + effects.behavioural[0])
    assert row["behavioural_hours_ci95"] == effects.ci95["hours"] > 0
    assert "&lt;b&gt;$x^$" in shown(run)
    heights = [bar.vertices[1, 1] for bar in run.plot().axes[1].collections[0].get_paths()]
    assert heights == [row[f"{part}_welfare"] for part in ("mechanical", "behavioural", "total")]


def test_a_report_leaves_no_table_of_the_one_that_it_replaces(tmp_path):
    mechanical = page(reform.simulate_reforms(50, model=None))
    for name in ("fit.csv", "mine.csv"):
        (tmp_path / name).write_text("earlier")
    mechanical.save(tmp_path)
    assert (tmp_path / "fit.csv").exists()  # it was no report's
    mechanical.save(tmp_path)
    assert not (tmp_path / "fit.csv").exists() and (tmp_path / "mine.csv").exists()


def test_an_estimate():
    fitted = reform.fit_labour_supply("mroz", draws=20)
    frame = fitted.to_frame()
    assert frame["estimate"].to_dict() == fitted.model.parameters
    assert frame["standard_error"].dropna().to_dict() == fitted.model.fit.standard_errors
    assert f"{fitted.elasticities['couple_female'].hours:.3f} ±" in shown(fitted)


def test_an_estimate_that_did_not_converge_says_so_wherever_it_is_shown():
    fitted = reform.fit_labour_supply("mroz", draws=5, max_iterations=1)
    assert "NOT CONVERGED" in repr(fitted) and "NOT CONVERGED" in fitted._repr_html_()
    assert fitted.to_frame()["standard_error"].isna().all()
    with pytest.raises(SolverError, match="did not converge"):
        fitted.plot()


def test_an_episode(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TaxSchedule([0, 5], [0.1, 0.4]).save("mine.yaml")
    with pytest.warns(ValidityWarning) as caught:
        played = simulate("mine.yaml", "scripted", {"episode_length": 20}, seed=3)
    assert {str(each.message) for each in caught} <= set(played.notes)
    assert "One episode of 20 steps" in shown(played)
    assert len(played.to_frame()) == 21 * 4
    with pytest.raises(InputError, match="did you mean 'trades'"):
        played.to_frame("trade")
    played.save("out")
    assert load_record("out/episode.npz") == played.record and Path("out/episode.gif").exists()
    simulate(replay="out/episode.npz").save("out", gif=False)
    assert not Path("out/episode.gif").exists()
