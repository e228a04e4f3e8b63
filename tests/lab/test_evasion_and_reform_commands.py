import csv
import re
from pathlib import Path

import pytest

from ai_economist_baselines.reform import LabourSupply
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_lab.reports import evasion, reform

HEADER = "weight,female,age,children,low_education,high_education,hours,wage"
GOOD = "1,1,40,0,0,1,38,25"
SMALL = ("--synthetic", 300)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refused(result, *words):
    assert (result.code, result.out) == (2, ""), result.err
    (line,) = result.err.splitlines()
    assert all(word in line for word in words), line


def write(path, *lines):
    path.write_text("\n".join(lines) + "\n")
    return path


def test_evasion_gives_the_papers_gap(cli):
    report = cli("evasion", "--compliance", "1,0.9,80%", "--mean-income", 45.56, "--json").json()
    assert report["income_gap_percent"] == pytest.approx(6.65, abs=0.05)
    assert report["by_eta"][2]["gini"] == pytest.approx(report["gini"])
    assert report["without_evasion"]["gini"] < report["gini"]
    assert (report["population"], report["mean_income"]) == pytest.approx((1, 45.56), abs=1e-9)
    assert len(report["gini_by_sector"]) == 3


def test_evasion_draws_its_comparisons_and_overwrites_nothing(cli, tmp_path):
    arguments = ("evasion", "--out", tmp_path / "report", "--plot", tmp_path / "plot.svg")
    assert "29.75%" in cli(*arguments).out
    page = (tmp_path / "report" / "report.html").read_text()
    # A legend's lines have no title, and close at once.
    lines = re.findall(r'stroke-width: 2[^>]*">', page)
    assert len(lines) == 11 and "In the paper" in page
    assert "<svg" in (tmp_path / "plot.svg").read_text()
    refused(cli(*arguments), "--force")


def test_evasion_says_that_its_mean_income_was_fitted_to_the_table_it_matches(cli):
    fitted = "45.56 was fitted to its table 1"
    result = cli("evasion", "--json")
    report = result.json()
    assert fitted in result.err and fitted in report["notes"][0]
    assert fitted in Path(report["report"]).read_text()
    assert "This run has a mean of 30" in cli("evasion", "--mean-income", 30).err
    assert "fitted" not in cli("evasion", "--mean-income", 30, "--classes", 5).err


def test_evasion_says_what_became_of_a_schedule(cli, tmp_path):
    TaxSchedule([0, 11_000], [0.1, 0.4], grant=5).save(tmp_path / "euros.yaml")
    notes = str(cli("evasion", "--schedule", tmp_path / "euros.yaml", "--json").json()["notes"])
    assert "acts as a flat 10.0%" in notes and "grant is left out" in notes
    assert "rescaled" in cli("evasion", "--schedule", "belgium").err
    assert "schedule" not in cli("evasion", "--schedule", "us-federal").err


@pytest.mark.parametrize("name", ["us-federal", "mirrlees-ga", "olg", "belgium", "flat:0.3"])
def test_both_models_take_a_planners_name(cli, name):
    assert cli("evasion", "--schedule", name, "--json").json()["income_gap_percent"] > 0
    report = cli("reform", *SMALL, "--schedule", name, "--json").json()
    assert report["reforms"]["rates-up"]["mechanical"]["revenue"] > 0


def test_synthetic_households_choose_their_jobs_under_the_baseline(cli):
    light, heavy = (
        cli("reform", *SMALL, "--schedule", name, "--json").json()["baseline"]["participation"]
        for name in ("free-market", "flat:0.9")
    )
    assert light > heavy + 0.2


def test_both_models_take_a_file(cli, tmp_path):
    TaxSchedule([0], [0.3]).save(tmp_path / "flat.csv")
    for command, key in ((["evasion"], "gini"), (["reform", *SMALL], "reforms")):
        by_file = cli(*command, "--schedule", tmp_path / "flat.csv", "--json").json()
        assert by_file[key] == cli(*command, "--schedule", "flat:0.3", "--json").json()[key]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["evasion", "--compliance", "1,x"], ["--compliance", "1,0.9,0.8"]),
        (["evasion", "--compliance", "100,90"], ["compliance", "100"]),
        (["evasion", "--compliance", "nan"], ["compliance"]),
        (["evasion", "--shares", "1,1"], ["one share for each sector"]),
        (["evasion", "--mean-income", 90], ["between", "10", "90"]),
        (["evasion", "--classes", 10**9], ["classes", "2000"]),
        (["evasion", "--schedule", "saez"], ["saez", "not a fixed schedule"]),
        (["evasion", "--schedule", "belgum"], ["did you mean 'belgium'"]),
        (["reform", "absent.csv"], ["absent.csv"]),
        (["reform", "a.csv", *SMALL], ["not both"]),
        (["reform", "--synthetic", 10**9], ["5,000,000"]),
        (["reform", *SMALL, "--model", "mroz"], ["young_children"]),
        (["reform", *SMALL, "--set", "reforms.a.rate_change=1"], ["rate_change", "1%"]),
        (["reform", *SMALL, "--set", "reforms.a.rate_change=[0.1]"], ["'a'", "each bracket (4)"]),
        (["reform", *SMALL, "--set", "reforms.a.cutoff_change=[2e4, 0, 0]"], ["out of order"]),
        (["reform", *SMALL, "--set", "reforms.a.benefit_change=-1e5"], ["benefit_change"]),
        (["reform", *SMALL, "--set", "reforms.a.rates=0.1"], ["unknown key"]),
        (["households", "--out", "table.xlsx"], [".csv or .parquet"]),
        (["estimate", "mroz", "--schedule", "belgium"], ["its own tax"]),
        (["estimate", "mroz", "--set", "max_hours=70"], ["row", "max_hours", "97"]),
        (["estimate", "mroz", "--sample", 10], ["10 households"]),
    ],
)
def test_a_mistake_is_one_line(cli, arguments, words):
    refused(cli(*arguments), *words)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("-1,1,40,0,0,1,38,25", ["weight", "-1"]),
        (",1,40,0,0,1,38,25", ["weight", "missing"]),
        ("1,1,40,0,0,1,38,2x", ["wage", "'2x'"]),
        ("1,1,40,0,0,1,38,inf", ["wage", "finite"]),
        ("1,1,40,0,0,1,38,", ["wage", "missing"]),
        ("1,1,40,0,0,1,38,0", ["wage", "above 0"]),
        ("1,1,40,0,0,1,1900,25", ["hours", "weekly"]),
        ("1,2,40,0,0,1,38,25", ["female", "0 or 1"]),
        ("1,1,0,0,0,1,38,25", ["age", "logarithm"]),
        ("1,1,40,,0,1,38,25", ["children", "missing"]),
        ("1,1,40,0,0,1e9,38,25", ["overflows"]),
    ],
)
def test_a_bad_row_is_named(cli, tmp_path, row, words):
    table = write(tmp_path / "people.csv", HEADER, GOOD, row, GOOD)
    refused(cli("reform", table), "people.csv", "row 3", *words)


def test_a_missing_column_or_half_a_partner_is_named(cli, tmp_path):
    table = tmp_path / "people.csv"
    for name in HEADER.split(","):
        refused(cli("reform", write(table, HEADER.replace(name, "x"), GOOD)), f"'{name}'")
    header = f"{HEADER},partner_female,partner_age"
    refused(cli("reform", write(table, header, f"{GOOD},,", f"{GOOD},,40")), "row 3", "partner_fem")
    refused(cli("reform", write(table, f"{HEADER},version", f"{GOOD},2")), "row 2", "upgrade")
    refused(cli("reform", write(table, f"{HEADER},earnings", f"{GOOD},9")), "row 2", "52 × hours")
    refused(cli("reform", write(table, HEADER, f"0{GOOD[1:]}")), "no household has a weight")


def test_weights_and_incomes_are_enough_for_mechanical_effects(cli, tmp_path):
    table = write(tmp_path / "people.csv", "Weight;Income", "2,5;40.480,00")
    refused(cli("reform", table), "--mechanical")
    arguments = ("--mechanical", "--config", "schedule-only", "--out", tmp_path / "out", "--json")
    report = cli("reform", table, *arguments).json()
    assert report["baseline"]["revenue"] == pytest.approx(2.5 * 15_059)
    assert (report["synthetic"], report["baseline"]["hours"]) == (False, None)


def test_wages_in_other_units_get_a_note(cli, tmp_path):
    assert "times those" not in cli("reform", write(tmp_path / "a.csv", HEADER, GOOD)).err
    assert "times those" in cli("reform", write(tmp_path / "b.csv", HEADER, GOOD + "00")).err


def test_the_report_has_every_part_and_keeps_names_as_text(cli, tmp_path):
    TaxSchedule([0, 9000], [0, 0.45]).save(tmp_path / "mine.yaml")
    config = write(
        tmp_path / "reforms.yaml",
        "reforms:",
        "  '=<script>': {schedule: mine.yaml}",
        '  "\\e[2J": {rate_change: 2%}',
        "  null:",
    )
    arguments = ("reform", *SMALL, "--config", config, "--reform", "rates-up", "--out")
    result = cli(*arguments, tmp_path / "out")
    assert result.code == 0 and "synthetic" in result.out and "\x1b" not in result.out
    page = (tmp_path / "out" / "report.html").read_text()
    assert "=<script>" not in page and "=&lt;script&gt;" in page
    for part in ("synthetic", "By decile", "Growth incidence", "Poverty growth", "Optimal"):
        assert part in page
    with (tmp_path / "out" / "deciles.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 40 and (rows[0]["Reform"], rows[20]["Reform"]) == ("'=<script>", "null")
    refused(cli(*arguments, tmp_path / "out"), "--force")
    refused(cli(*arguments, config / "inside"), "name a folder")


def test_generate_estimate_and_reform(cli, tmp_path):
    table, model = tmp_path / "people.parquet", tmp_path / "model.yaml"
    assert cli("households", "--count", 3000, "--out", table, "--json").json()["synthetic"]
    fit = cli("estimate", table, "--sample", 2500, "--draws", 15, "--out", model, "--json").json()
    assert fit["converged"] and fit["households"] == 2500 and len(fit["elasticities"]) == 4
    estimated = cli("reform", table, "--model", model, "--json").json()
    true = cli("reform", table, "--json").json()
    hours = [each["reforms"]["rates-up"]["total"]["hours"] for each in (estimated, true)]
    assert hours[0] == pytest.approx(hours[1], rel=0.25)
    assert "assumed" in str(true["notes"]) and "assumed" not in str(estimated["notes"])

    LabourSupply.load(model, fit={"converged": False}).save(model)
    assert "did not converge" in cli("reform", table, "--model", model).err


def test_a_report_is_written_unasked_and_its_files_are_the_protected_ones(cli):
    for command, files in ((["evasion"], evasion), (["reform", *SMALL], reform)):
        folder = Path(cli(*command, "--json").json()["report"]).parent
        assert {path.name for path in folder.iterdir()} == set(files.FILES)


def test_mroz_stands_beside_published_ranges(cli):
    shown = cli("estimate", "mroz", "--draws", 20).out
    assert shown.startswith("Table") and "753 households, 1,506 adults" in shown
    assert "Fit: table / model" in shown and "*" not in shown
    assert "Hausman" in shown and "Converged" in shown


def test_an_estimate_that_did_not_converge_fails_and_writes_nothing(cli, tmp_path):
    out = tmp_path / "model.yaml"
    result = cli("estimate", "mroz", "--draws", 10, "--max-iterations", 1, "--out", out, "--json")
    assert result.code == 1 and "did not converge" in result.err and not out.exists()
    assert result.json()["converged"] is False
