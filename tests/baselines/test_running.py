"""Each model's one function gives in Python what its command gives, from any working folder."""

import warnings
from pathlib import Path

import numpy as np
import pytest

from ai_economist_baselines import evasion, mirrlees, olg, reform
from ai_economist_baselines.olg.people import read_ages
from ai_economist_baselines.schedules import find_schedule
from ai_economist_env import InputError, TaxSchedule, ValidityWarning

SMALL = {"productivity.states": 1, "grid.points": 40}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()


def test_an_olg_config_finds_its_ages_beside_it():
    rows = "".join(f"{a},{s},{e}\n" for a, s, e in zip(*read_ages(None), strict=True))
    Path("mine/ages.csv").write_text("age,survival,efficiency\n" + rows.partition("\n")[2])
    Path("ages.csv").write_text("not the one that is meant")
    Path("mine/olg.yaml").write_text("Ages: ages.csv")
    solution = olg.solve("mine/olg.yaml", overrides=SMALL)
    assert solution.state.people.ages.tolist() == read_ages(None)[0][1:].tolist()
    assert olg.OlgConfig.load("mine/olg.yaml", ages="ages.csv").ages == "ages.csv"


def test_a_mirrlees_config_finds_its_incomes_beside_it():
    incomes = np.random.default_rng(0).lognormal(3, 0.7, 300).round()
    Path("mine/people.csv").write_text("income\n" + "\n".join(map(str, incomes)))
    text = "population.incomes: people.csv\nsearch: {evaluations: 60000, islands: 6}"
    Path("mine/mirrlees.yaml").write_text(text)
    assert mirrlees.solve(Path("mine/mirrlees.yaml"), threads=1).population.taxpayers == 300


def test_a_reform_config_finds_its_schedules_beside_it():
    TaxSchedule([0], [0.2]).save("mine/low.yaml")
    text = "{schedule: low.yaml, reforms: {a: {schedule: low.yaml}, b: {schedule: 'flat:0.3'}}}"
    Path("mine/reform.yaml").write_text(text)
    with pytest.warns(ValidityWarning):
        effects = reform.simulate_reforms(50, "mine/reform.yaml", model=None).assessment.reforms
    assert effects["a"].total.revenue == 0 < effects["b"].total.revenue


def test_an_olg_reform_is_the_commands(cli):
    tax = olg.Tax(capital=0.1, kappa0=0.45, kappa1=5, kappa2=30)
    solution = olg.solve(SMALL, tax=tax, balance_by="kappa2")
    sizes = ("--set", "productivity.states=1", "--set", "grid.points=40")
    report = cli("solve", "olg", *sizes, "--tax", "0.1,0.45,5,30", "--balance", "--json").json()
    assert solution.schedule().source["cev_percent"] == report["cev_percent"] != 0
    assert solution.revenue_change_percent == pytest.approx(0, abs=1e-6)
    assert abs(olg.solve(SMALL, tax=tax).revenue_change_percent) > 1
    with pytest.raises(InputError, match="kappa0 or kappa2"):
        olg.solve(SMALL, tax=tax, balance_by="kappa1")


@pytest.mark.parametrize(
    ("command", "function"),
    [
        ("evasion --schedule belgium", lambda: evasion.solve(schedule="belgium")),
        (
            "reform --synthetic 200 --reform olg",
            lambda: reform.simulate_reforms(200, reforms=["olg"]),
        ),
    ],
)
def test_a_result_has_the_commands_notes_and_each_is_one_warning(cli, command, function):
    with warnings.catch_warnings(record=True, action="always") as caught:
        notes = function().notes
    assert len(notes) > 1
    assert [(str(each.message), each.filename) for each in caught] == [(n, __file__) for n in notes]
    assert cli(*command.split(), "--json").json()["notes"] == notes


def test_progress_reaches_the_end_of_each_stage():
    shares = {}
    with pytest.warns(ValidityWarning):
        reform.simulate_reforms(200, on_progress=shares.__setitem__)
    assert shares == {"Generating households": 1, "Simulating reforms": 1}


def test_an_estimate_that_did_not_converge_warns_and_gives_no_elasticities():
    with pytest.warns(ValidityWarning, match="did not converge"):
        fitted = reform.fit_labour_supply("mroz", draws=5, max_iterations=1)
    assert fitted.fault and not fitted.elasticities


@pytest.mark.parametrize("spec", ["saez", "mine", "policy.safetensors", "module:planner"])
def test_only_a_fixed_schedule_is_found(spec):
    with pytest.raises(InputError, match="not a fixed schedule"):
        find_schedule(spec)
