import csv
from pathlib import Path

import pytest
from PIL import Image

from ai_economist_env import TaxSchedule
from ai_economist_env.core import errors
from ai_economist_env.records import load_record

SHORT = ("--set", "episode_length=100", "--set", "tax.period=50")
QUICK = ("--workers", "scripted", *SHORT)
PRODUCT = "equality_times_productivity"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_json_and_csv_agree(cli):
    TaxSchedule([0, 50], [0.1, 0.4]).save("a=b.yaml")
    done = cli("compare", "a=b.yaml", "US=us-federal", *QUICK, "--out", "out", "--json").json()
    assert list(done["planners"]) == ["a=b.yaml", "US"]
    for row in table("out/outcomes.csv"):
        written = {"mean": float(row["Equality"]), "ci95": float(row["Equality ci95"])}
        assert done["planners"][row["Planner"]]["equality"] == written
    first, second = (each[PRODUCT]["mean"] for each in done["planners"].values())
    assert done["differences"]["a=b.yaml"]["US"][PRODUCT]["mean"] == pytest.approx(first - second)


def test_without_torch_the_shipped_planners_meet_scripted_workers(cli, monkeypatch):
    monkeypatch.setattr(errors, "find_spec", lambda name: None)
    monkeypatch.setattr("ai_economist_lab.evaluation.matchmaking.find_spec", lambda name: None)
    done = cli("compare", *SHORT, "--episodes", 2)
    assert all(name in done.out for name in ("free-market", "saez", "mirrlees-ga", "belgium"))
    assert "Workers: scripted" in done.out
    assert "Scripted workers stand in" in done.err
    refused = cli("compare", "saez", "--workers", "pretrained")
    assert refused.code == 2
    assert "[train]" in refused.err


def test_nothing_is_overwritten_unasked(cli):
    command = ("compare", "flat:0.2", *QUICK, "--episodes", 1)
    reports = {cli(*command, "--json").json()["report"] for _ in range(2)}
    assert len(reports) == 2
    assert all(Path(report).is_file() for report in reports)
    assert cli(*command, "--marginal", "--out", "out").code == 0
    Path("out/mine.txt").write_text("kept")
    assert "--force" in cli(*command, "--out", "out").err
    assert cli(*command, "--out", "out", "--force").code == 0
    assert Path("out/mine.txt").exists()
    assert not Path("out/marginal.csv").exists()


@pytest.mark.parametrize(
    ("words", "levels"),
    [
        (["--compliance", "us-federal"], [0.75, 0.5]),
        (["us-federal", "--compliance"], [0.75, 0.5]),
        (["--compliance", "1,80%", "us-federal"], [1, 0.8]),
    ],
)
def test_compliance_takes_levels_or_none(cli, words, levels):
    done = cli("compare", *QUICK, "--episodes", 2, "--json", *words).json()
    assert [row["compliance"] for row in done["planners"]["us-federal"]["compliance"]] == 2 * levels


@pytest.mark.parametrize(
    "changes",
    [
        ["episode_length=1"],
        ["tax.cutoffs=[0]", "workers.count=2", "world.layout=['..']"],
        ["workers.count=5", "tax.period=1", "welfare=rawlsian"],
        ["workers.count=23", "workers.starting_coin=5", "workers.compliance=0.5"],
    ],
)
def test_odd_economies_get_a_whole_report(cli, changes):
    sets = [word for change in changes for word in ("--set", change)]
    options = ("--episodes", 2, "--marginal", "--compliance", "0", "--out", "out")
    done = cli("compare", "flat:0.2", "free-market", *QUICK, *sets, *options)
    assert done.code == 0, done.err
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert '"nan' not in page
    assert ",nan" not in page


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["compare", "saes"], "did you mean 'saez'"),
        (["compare", "absent.yaml"], "absent.yaml"),
        (["compare", "saez", "--workers", "lazy"], "unknown workers"),
        (["compare", "saez", "--episodes", "0"], "--episodes"),
        (["compare", "saez", "--compliance", "80"], "0.8 is 80%"),
        (["compare", "saez", "--compliance=a"], "such as 0.9,0.8"),
        (["compare", "saez", "--out", "file/report"], "is a file"),
        (["compare", "saez", "--set", "tax.periode=3"], "did you mean 'period'"),
        (["simulate", "--replay", "file"], "not an episode record"),
        (["simulate", "saez", "--replay", "file"], "from the record"),
        (["solve", "schedule", "--welfare", "rawls"], "did you mean 'rawlsian'"),
        (["solve", "schedule", "--out", "file"], "ends in .yaml"),
        (["solve", "schedule", "--generations", "99999"], "limit"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(cli, words, message):
    Path("file").write_text("text")
    done = cli(*words)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
    assert [path.name for path in Path().iterdir()] == ["file"]


def test_simulate_plays_compares_first_episode_and_replays_it(cli):
    done = cli("simulate", "saez", *QUICK, "--seed", 4, "--out", "out", "--json").json()
    scored = cli("compare", "saez", *QUICK, "--seed", 4, "--episodes", 1, "--json").json()
    assert scored["planners"]["saez"][PRODUCT] == {"mean": done[PRODUCT], "ci95": None}
    assert len(table("out/builds.csv")) == done["houses"] > 0
    with Image.open(done["gif"]) as gif:
        assert gif.n_frames > 50
    again = cli("simulate", "--replay", done["record"], "--no-gif", "--out", "again")
    assert "planner saez, workers scripted" in again.out
    assert load_record("again/episode.npz") == load_record(done["record"])


def test_a_solved_schedule_is_a_planner_with_its_provenance(cli):
    budget = ("--generations", 1, "--population", 4, "--search-episodes", 1, "--episodes", 3)
    goal = ("--welfare", "rawlsian", "--out", "best.yaml", "--json")
    found = cli("solve", "schedule", *QUICK, *budget, *goal).json()
    source = TaxSchedule.load("best.yaml").source
    assert (source["objective"], source["workers"]) == ("rawlsian", "scripted")
    assert "--welfare rawlsian" in source["command"]
    scored = cli("compare", "best.yaml", *QUICK, "--episodes", 3, "--json").json()
    assert scored["planners"]["best.yaml"]["rawlsian"] == pytest.approx(found["score"])
    assert "best flat rate" in cli("solve", "schedule", "--flat", *QUICK, *budget).out
