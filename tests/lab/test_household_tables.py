"""Tables as people have them: each is read rightly, or what is doubtful in it is said."""

import csv
import html
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ai_economist_baselines.reform import (
    Households,
    LabourSupply,
    assess_reforms,
    load_mroz,
    synthetic_households,
)
from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.tax.schedule import TaxSchedule

CASES = Path(__file__).parent.parent / "samples" / "households"
ALONE = ("--config", "schedule-only", "--schedule", "flat:0.1")
MODEL = LabourSupply.load("synthetic")
PAY = [31_000, 18_500, 52_300, 44_100, 27_800, 65_400]
WEIGHTED = np.dot(PAY, range(1, 7))

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")


@pytest.fixture
def reform(cli, tmp_path, monkeypatch):
    """The JSON of a mechanical run."""
    monkeypatch.chdir(tmp_path)

    def run(table, *more):
        result = cli("reform", table, "--mechanical", "--json", "--out", "out", "--force", *more)
        assert result.code == 0, result.err
        return result.json() | {"err": result.err}

    return run


def notes(**columns):
    """What Python warns of in a table of these columns."""
    count = len(next(iter(columns.values())))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ValidityWarning)
        table = Households.from_columns({"weight": np.ones(count), **columns})
    assert [str(each.message) for each in caught] == list(table.notes)
    return " ".join(table.notes)


@pytest.mark.parametrize(
    ("case", "schedule", "words"),
    [
        ("singles-with-zeros", "belgium", ["4 of 4 rows count as couples", "3 rows", "'couple'"]),
        ("singles-with-zeros", "belgium", ["are singles, net revenue is 8,697,942"]),
        ("two-people", "flat:0.1", ["Belgium's", "contributions", "benefit", "raises 4,000"]),
        ("yearly-wage", "belgium", ["wage is hourly", "--column earnings=wage"]),
        ("missing-code", "belgium", ["row 5", "99999999", "missing"]),
        ("spouse-column", "belgium", ["'spouse_earnings' was not read", "'partner_earnings'"]),
        ("negative-income", "belgium", ["income is negative", "row 2", "Gini"]),
        ("hours-without-pay", "belgium", ["2 rows", "hours and pay disagree"]),
        ("business-loss", "belgium", ["row 3", "owes no tax"]),
        ("unquoted-thousands", "belgium", ["implausibly low", "quotes"]),
    ],
)
def test_a_doubt_is_said_in_the_terminal_the_json_the_report_and_python(
    reform, case, schedule, words
):
    report = reform(CASES / f"{case}.csv", "--schedule", schedule)
    (note,) = [note for note in report["notes"] if all(word in note for word in words)]
    assert report["err"].count(f"note: {note}") == 1
    assert note in html.unescape(Path(report["report"]).read_text())
    with pytest.warns(ValidityWarning) as caught:
        result = assess_reforms(Households.load(CASES / f"{case}.csv"), None, schedule=schedule)
    assert note in [str(each.message) for each in caught] and note in result.notes


@pytest.mark.parametrize(
    ("case", "arguments", "revenue"),
    [
        ("singles-with-zeros", ["--column", "couple=partner_earnings>0"], 8_697_942),
        ("singles-with-zeros", ["--column", "couple=1"], 5_097_942),
        ("two-people", ALONE, 4000),
        ("yearly-wage", [*ALONE, "--column", "earnings=wage"], 6100),
        ("spouse-column", [*ALONE, "--column", "partner_earnings=spouse_earnings"], 11_500),
    ],
)
def test_the_fix_that_a_note_names_works_and_ends_it(reform, case, arguments, revenue):
    report = reform(CASES / f"{case}.csv", *arguments)
    assert report["baseline"]["revenue"] == pytest.approx(revenue, abs=1)
    assert report["notes"] == ["Only mechanical effects are shown: nobody changes jobs."]


@pytest.mark.parametrize(
    ("case", "rows", "revenue"),
    [
        ("words-in-cells", 2, 120 * 3100 + 95 * 1800),
        ("hours-without-pay", 3, 4600),
        ("business-loss", 2, 3100),
    ],
)
def test_a_table_that_needs_no_fix_gives_its_revenue(reform, case, rows, revenue):
    report = reform(CASES / f"{case}.csv", *ALONE)
    assert (report["households"], report["baseline"]["revenue"]) == (rows, pytest.approx(revenue))


@pytest.mark.parametrize("unit", ["adult", "household"])
def test_a_loss_owes_what_no_earnings_owe_and_lowers_income(unit):
    def baseline(amount):
        columns = {"weight": [1], "earnings": [50_000], "partner_earnings": [amount]}
        rules = {"unit": unit, "tax_other_income": True}
        return assess_reforms(Households.from_columns(columns), None, rules=rules).baseline

    assert baseline(-2500).revenue == baseline(0).revenue
    assert baseline(-2500).mean_income == pytest.approx(baseline(0).mean_income - 1250)


def test_negative_incomes_allow_no_verdict(reform):
    page = Path(reform(CASES / "negative-income.csv")["report"]).read_text()
    assert "allow no verdict" in page
    poll = {"poll": {"grant_change": -50_000}}
    with pytest.warns(ValidityWarning, match="negative under 'poll' in 2 of 2 rows"):
        assess_reforms(Households.load(CASES / "two-people.csv"), None, reforms=poll)


@pytest.mark.parametrize("place", range(3))
def test_a_total_is_refused_wherever_it_stands(cli, tmp_path, place):
    header, *rows, total = (CASES / "total-row.csv").read_text().splitlines()
    rows.insert(place, total)
    (table := tmp_path / "total.csv").write_text("\n".join([header, *rows]))
    result = cli("reform", table, "--mechanical")
    assert result.code == 2 and f"row {place + 2} sums up" in result.err
    with pytest.raises(InputError, match=f"row {place + 1} sums up"):
        Households.from_columns(pd.read_csv(table))


@pytest.mark.parametrize("total", [sum(PAY), WEIGHTED, round(WEIGHTED / 21)])
def test_a_total_without_a_label_is_found_by_its_figures(total):
    with pytest.raises(InputError, match="row 3 sums up"):
        notes(weight=[1, 2, 21, 3, 4, 5, 6], earnings=[*PAY[:2], total, *PAY[2:]])
    assert "Row 3" in notes(weight=[1, 1, 2], earnings=[30_000, 40_000, 70_000])


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"earnings": [*PAY, 999_999]}, "row 7, earnings is 999999"),
        ({"earnings": [9_999_998, *PAY, 9_999_999]}, "2 rows (the first is row 1)"),
        ({"earnings": [*PAY, 88_888_888]}, "row 7, earnings is 88888888"),
        ({"earnings": [*PAY, -9]}, "earnings is -9, which looks like a code"),
        ({"earnings": [*PAY, 123_456_789]}, "row 7, earnings is 123456789, and the next"),
        ({"earnings": PAY, "other_income": [0, 0, 5, 0, -99, 0]}, "row 5, other_income is -99"),
        ({"earnings": PAY, "partner_earnings": [*PAY[1:], 99_999]}, "partner_earnings is 99999"),
        ({"hours": [40, 40, 40], "wage": [20, 999.99, 25]}, "row 2, wage is 999.99"),
        ({"earnings": PAY[:2], "hours": [40, 999]}, "row 2, hours is missing or not a week's"),
        ({"earnings": PAY[:2], "hours": [40, 40], "wage": [5, 5]}, "The column earnings is used"),
        ({"hours": [40, 38], "wage": [3100, 2800]}, "wage is hourly"),
        ({"earnings": [31.5, 45, 0]}, "implausibly low"),
        ({"earnings": [30, *PAY[:2]]}, "as in row 1"),
        ({"earnings": [2500, 2900], "hours": [40, 40]}, "monthly"),
        ({"earnings": PAY[:2], "hours": [160, 150]}, "hours are weekly"),
        ({"earnings": PAY, "partner_earnings": [0] * 6}, "6 of 6 rows count as couples"),
        ({"earnings": PAY[:3], "partner_hours": [0, 0, 0], "partner_wage": [0] * 3}, "zeros"),
        ({"earnings": PAY[:1], "partner_earnings": [0], "partner_age": [0]}, "=partner_age>0"),
        ({"earnings": PAY, "pension": PAY}, "call it 'other_income'"),
        ({"earnings": PAY, "other_incme": PAY}, "call it 'other_income'"),
        ({"earnings": PAY, "married": [1] * 6}, "every row counts as one adult"),
        *(
            ({"earnings": PAY, heading: PAY}, "call it 'partner_earnings'")
            for heading in ("Wife's income", "earnings_2", "incwage_sp", "husearns", "SpouseSalary")
        ),
    ],
)
def test_others_of_each_kind_are_noted(columns, words):
    assert words in notes(**columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"earnings": [*PAY, 0, 450, 99_999, 310_000]},
        {"earnings": PAY, "region": list("abcdef"), "id": range(6), "spouse_age": [40] * 6},
        {"earnings": PAY, "partner_earnings": [None, None, None, 0, 20_000, 30_000]},
        {"earnings": PAY, "partner_earnings": [0] * 5 + [20_000], "couple": [0, 0, 0, 1, 1, 1]},
        {"earnings": [30_000] * 8, "weight": [7, 1, 1, 1, 1, 1, 1, 1]},
    ],
)
def test_a_sound_table_has_no_note(columns):
    assert notes(**columns) == ""


def test_nor_have_synthetic_households_the_stored_sample_or_mroz(samples):
    for seed in range(5):
        assert notes(**synthetic_households(500, seed).columns()) == ""
    assert Households.load(samples / "households-v1.csv").notes == ()
    assert load_mroz()[0].notes == ()


def test_with_responses_unmatched_hours_name_the_ways_forward(cli, tmp_path):
    assert "--mechanical" in cli("reform", CASES / "hours-without-pay.csv").err
    table = pd.read_csv(CASES / "hours-without-pay.csv")
    table = table.assign(female=1, age=40, children=0, low_education=0, high_education=0)
    table.to_csv(path := tmp_path / "table.csv", index=False)
    for command in ("reform", "estimate"):
        refusal = cli(command, path).err
        assert "--drop-unmatched leaves out the 2 of 3" in refusal and "--mechanical" in refusal
    report = cli("reform", path, "--drop-unmatched", "--out", tmp_path / "out", "--json").json()
    assert report["households"] == 1 and "Left out: 2 rows" in str(report["notes"])


def test_a_table_with_losses_and_unmatched_hours_survives_a_file(tmp_path):
    table = Households.from_columns(
        {"weight": [1, 1, 1], "hours": [0, 40, 40], "earnings": [9000, 0, -500]}
    )
    table.save(tmp_path / "saved.csv")
    np.testing.assert_equal(Households.load(tmp_path / "saved.csv").personal, table.personal)


@pytest.mark.parametrize("suffix", [".csv", ".csv.gz", ".xlsx", ".dta", ".parquet"])
def test_every_format_gives_the_same_households_under_the_users_names(reform, tmp_path, suffix):
    table = pd.DataFrame(
        {
            "s006": [15_000, 5000],
            "e00200p": [40_000.5, 20_000],
            "e00200s": [0, 10_000],
            "MARS": [1, 2],
            "state": ["OH", "TX"],
        }
    )
    path = tmp_path / f"units{suffix}"
    if suffix == ".dta":
        table.to_stata(path, write_index=False, value_labels={"MARS": {1: "single", 2: "joint"}})
    else:
        writer = {".xlsx": table.to_excel, ".parquet": table.to_parquet}.get(suffix, table.to_csv)
        writer(path, index=False)
    names = ("weight=s006/100", "earnings=e00200p", "partner_earnings=e00200s", "couple=MARS==2")
    report = reform(path, *ALONE, *(part for name in names for part in ("--column", name)))
    assert report["baseline"]["revenue"] == pytest.approx(150 * 4000.05 + 50 * 3000)
    understood = report["understood"]
    assert understood["columns_used"] == dict(name.split("=", 1) for name in names)
    assert understood["columns_ignored"] == ["state"]
    counts = [understood[key] for key in ("rows", "households", "adults", "couples")]
    assert counts == [2, 200, 250, 50]
    assert understood["mean_earnings"] == pytest.approx((150 * 40_000.5 + 50 * 30_000) / 250)


def test_formulas_compare_words_and_mean_the_same_in_memory():
    names = {"female": "sex==Female", "hours": 40, "age": 30, "children": 0}
    names |= {"low_education": "earnings<20000", "high_education": 0}
    path = CASES / "words-in-cells.csv"
    read = Households.load(path, MODEL, names=names)
    assert read.personal["female"][0].tolist() == [1, 0]
    assert read.personal["low_education"][0].tolist() == [0, 1]
    in_memory = Households.from_columns(pd.read_csv(path), MODEL, names=names)
    np.testing.assert_equal(in_memory.columns(), read.columns())


def test_a_compared_word_is_found_however_it_is_typed_and_no_other_passes_in_silence():
    def couples(*status):
        columns = {"status": status, "earnings": PAY[: len(status)]}
        names = {"weight": 1, "partner_earnings": 0, "couple": "status==married"}
        return Households.from_columns(columns, names=names)

    table = couples("Married.", " ｍarried", "single", "Single")
    assert table.couple.tolist() == [True, True, False, False] and table.notes == ()
    assert "count as 0: 'maried', 'single'" in couples("married", "maried", "single").notes[0]
    with pytest.raises(InputError, match="row 2: couple must be 0 or 1"):
        couples("married", "N/A")


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ([], "--column weight=1"),
        (["weight"], "NAME=HEADING"),
        (["weight="], "name a heading"),
        (["weight=1", "weight=2"], "twice"),
        (["wieght=1"], "did you mean 'weight'"),
        (["weight=1", "earnings=pey"], "did you mean 'pay'"),
        (["weight=1", "earnings=pay/0"], "divides by 0"),
        (["weight=1", "earnings=pay/1000"], 'earnings="pay/1000"'),
        (["weight=1", "earnings=pay", "couple=sex==X"], "the column has 'f'"),
        (["weight=1", "earnings=sex"], "'F' is not a number"),
    ],
)
def test_a_wrong_column_names_its_fix(cli, tmp_path, pairs, words):
    (table := tmp_path / "table.csv").write_text("pay,pay/1000,sex\n30000,30,F\n")
    result = cli("reform", table, "--mechanical", *(f"--column={pair}" for pair in pairs))
    assert result.code == 2 and words in result.err
    assert Households.load(table, names={"weight": 1, "earnings": '"pay/1000"'}).earnings[0] == 30


@pytest.mark.parametrize("table", ["eur", "EUR", "€", "Euros"])
@pytest.mark.parametrize("own", ["eur", "€"])
def test_the_spellings_of_a_currency_are_one(table, own):
    people = Households.from_columns({"weight": [1], "earnings": [20_000]})
    mine = TaxSchedule([0, 9000], [0, 0.3], mean_income=50_000, source={"currency": own})
    reforms = {"mine": {"schedule": mine}}
    result = assess_reforms(people, None, currency=table, reforms=reforms)
    assert set(result.scales.values()) == {1} and result.notes == ()


def test_two_currencies_are_not_taken_for_one_in_silence(reform, tmp_path):
    TaxSchedule([0, 9000], [0, 0.3], source={"currency": "$"}).save(tmp_path / "us.yaml")
    (table := tmp_path / "table.csv").write_text("weight,earnings (USD)\n1,30000\n")
    arguments = (table, "--config", "schedule-only", "--schedule", "us.yaml")
    said = str(reform(*arguments)["notes"])
    assert "is in $ and the table in EUR" in said and "--currency USD" in said
    assert len(reform(*arguments, "--currency", "usd")["notes"]) == 1


def test_the_output_opens_with_what_was_understood_and_the_headline_is_whole(cli, tmp_path):
    changes = "{rate_change: [0, 2%, 2%, -0.5%], benefit_change: 500}"
    arguments = ("--mechanical", "--set", f"reforms.mix={changes}", "--out", tmp_path)
    shown = cli("reform", CASES / "words-in-cells.csv", *arguments).out
    with (tmp_path / "understood.csv").open() as file:
        facts = dict(list(csv.reader(file))[1:])
    opening = [line.split("  ", 1) for line in shown.partition("\n\n")[0].splitlines()]
    assert {label: text.strip() for label, text in opening} == facts
    assert facts["Weighted"] == "215 households, 215 adults"
    assert facts["Mean earnings"].startswith("25,256 EUR") and facts["Couples"].startswith("0 rows")
    assert facts["Columns used"] == "weight, earnings"
    assert facts["Columns ignored"] == "sex, household_type"
    assert "13.07%" in facts["Rules besides"] and "12,000" in facts["Rules besides"]
    headline = (tmp_path / "report.html").read_text().partition('class="summary">')[2]
    for words in (
        "Over 2 rows, weighted to stand for 215 households",
        "“mix” raises the rate of brackets 2 and 3 by 2 points and lowers the rate of bracket 4 "
        "by 0.5 points and raises the benefit by 500",
    ):
        assert words in headline.partition("</p>")[0] and words in shown
