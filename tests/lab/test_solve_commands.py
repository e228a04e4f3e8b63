import shlex

import numpy as np
import pytest
from PIL import Image

from ai_economist_env import TaxSchedule, parallel_env
from ai_economist_env.reading.presets import preset_path
from ai_economist_lab.reports.schedules import in_economy

MIRRLEES = ("solve", "mirrlees", "--set", "search={evaluations: 60000, islands: 6}")
OLG = ("solve", "olg", "--set", "productivity.states=1", "--set", "grid.points=40")


def rates_in_play(planner):
    env = parallel_env(planner=planner)
    env.reset(seed=0)
    env.step(dict.fromkeys(env.agents, 0))
    return env.unwrapped.snapshot()["rates"]


@pytest.mark.parametrize(
    "command",
    [(*MIRRLEES, "--alpha", 1.5, "--seed", 4), (*OLG, "--tax", "0.1,0.45,5,30", "--balance")],
)
def test_a_solved_schedule_enters_the_economy_and_its_recorded_command_repeats_it(
    cli, tmp_path, command
):
    first, again, plot = tmp_path / "first.yaml", tmp_path / "again.yaml", tmp_path / "plot.png"
    report = cli(*command, "--out", first, "--plot", plot, "--json").json()
    np.testing.assert_allclose(rates_in_play(str(first)), report["economy"]["rates"], atol=1e-6)
    with Image.open(plot) as image:
        assert np.asarray(image).std() > 10

    repeated = cli(*shlex.split(TaxSchedule.load(first).source["command"])[1:], "--out", again)
    assert "Marginal rate" in repeated.out
    assert again.read_text() == first.read_text()


@pytest.mark.parametrize(
    ("name", "file"),
    [("mirrlees-ga", "mirrlees-ga"), ("olg", "olg"), ("olg:published", "olg-published")],
)
def test_the_named_planners_are_solved_schedules(name, file):
    schedule = TaxSchedule.load(preset_path("schedules", file))
    assert schedule.source["command"].startswith("ai-economist solve")
    assert "seed" in schedule.source
    np.testing.assert_allclose(rates_in_play(name), in_economy(schedule)["rates"], atol=1e-6)


def test_incomes_in_any_currency_give_the_same_rates(cli, tmp_path):
    incomes = np.random.default_rng(0).lognormal(3, 0.7, 500).round()
    reports = []
    for scale in (1, 1024):
        (tmp_path / "people.csv").write_text("income\n" + "\n".join(map(str, scale * incomes)))
        (tmp_path / "mine.yaml").write_text("population: {incomes: people.csv}")
        how = ("--incomes", "people.csv") if scale == 1 else ("--config", "mine.yaml")
        run = cli(*MIRRLEES, how[0], tmp_path / how[1], "--budget", -1000 * scale, "--json")
        reports.append(run.json())
    small, large = reports
    assert small["welfare"] == large["welfare"] > 1.1 * small["start_welfare"]
    assert small["totals"]["taxes"] - small["totals"]["grants"] == pytest.approx(1000, rel=0.02)
    assert large["schedule"]["mean_income"] == pytest.approx(
        1024 * small["schedule"]["mean_income"]
    )
    assert large["economy"]["rates"] == pytest.approx(small["economy"]["rates"])


def test_the_benchmark_gains_nothing_and_has_profiles(cli, tmp_path):
    report = cli(*OLG, "--plot", tmp_path / "plot.svg", "--json").json()
    assert "Revenue by tax" in (tmp_path / "plot.svg").read_text()
    assert report["cev_percent"] == 0
    assert report["Y"] == pytest.approx(report["K"] ** 0.36 * report["N"] ** 0.64)
    assert report["G"] == pytest.approx(sum(report["revenue"].values()))
    hours = np.array(report["profiles"]["hours"]["low"])
    assert ((hours > 0) == (np.array(report["profiles"]["age"]) < 65)).all()


def test_calibrate_and_optimize_with_the_low_consumption_tax(cli):
    box = "search={capital: [-0.5, -0.4], kappa1: [10, 10], deduction: [0.3, 0.3]}"
    options = ("--config", "low-consumption-tax", "--set", box, "--calibrate", "--optimize")
    report = cli(*OLG, *options, "--json").json()
    assert report["benchmark"]["K"] / report["benchmark"]["Y"] == pytest.approx(3)
    assert report["revenue"]["consumption"] == pytest.approx(0.05 * report["C"])
    assert report["G"] == pytest.approx(report["benchmark"]["G"])
    assert report["search"]["at_bounds"] == ["capital"]


def test_a_clipped_rate_is_announced(capsys):
    assert in_economy(TaxSchedule([0, 9.7], [1.2, 0.3]))["clipped"]
    assert "clipped" in capsys.readouterr().err


@pytest.mark.parametrize(
    "command",
    [
        (*MIRRLEES, "--budget", -1.5e9),
        (*MIRRLEES, "--budget", -1e13),
        (*OLG, "--tax", "0.25,0.05,10,1200", "--balance"),
        (*OLG, "--optimize", "--set", "search.max_equilibria=1"),
    ],
)
def test_a_solver_that_fails_writes_nothing(cli, tmp_path, command):
    result = cli(*command, "--out", tmp_path / "s.yaml", "--plot", tmp_path / "p.png", "--json")
    assert (result.code, result.out, result.err.count("\n")) == (1, "", 1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("mirrlees --alpha nan", "alpha"),
        ("mirrlees --alpha -1", "alpha"),
        ("mirrlees --budget inf", "budget"),
        ("mirrlees --incomes missing.csv", "missing.csv"),
        ("mirrlees --set curve.slot=3", "slots"),
        ("mirrlees --set population=3", "population"),
        ("mirrlees --config germny", "germany"),
        ("mirrlees --out schedule.png", "--out"),
        ("mirrlees --out kept.yaml", "--force"),
        ("mirrlees --out kept.yaml/schedule.yaml", "cannot write"),
        ("olg --plot kept.png", "--force"),
        ("olg --tax 0.2,0.3", "four numbers"),
        ("olg --tax 25,35,10,1200", "capital"),
        ("olg --tax 0.2,0.3,nan,1", "kappa1"),
        ("olg --tax 0.2,0.3,5,9 --optimize", "leave out --tax"),
        ("olg --set search.capital=[1,0]", "lowest"),
        ("olg --set productivity.states=31 --set grid.points=2000", "within 20000"),
        ("olg --set productivity.states=2", "nobody moves"),
    ],
)
def test_a_mistake_is_one_line(cli, tmp_path, monkeypatch, arguments, named):
    monkeypatch.chdir(tmp_path)
    for name in ("kept.yaml", "kept.png"):
        (tmp_path / name).write_text("mine")
    result = cli("solve", *arguments.split())
    assert (result.code, result.err.count("\n")) == (2, 1)
    assert named in result.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"] * 2
