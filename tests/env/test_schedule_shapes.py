"""Schedules in the shapes in which they are published. All figures are invented."""

import json
import warnings

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ai_economist_baselines.schedules import find_schedule
from ai_economist_env import InputError, TaxSchedule, Timetable, ValidityWarning, load_config
from ai_economist_env.registry import resolve_planner

THREE = TaxSchedule([0, 10_000, 40_000], [0.1, 0.2, 0.3])
FREE_FIRST = TaxSchedule([0, 10_000, 40_000], [0, 0.2, 0.3])
JOINT = TaxSchedule([0, 20_000], [0.1, 0.25])


@pytest.fixture
def load(tmp_path):
    """Gives the schedule in a text whose lines end in " / ", and all that was said of it."""

    def call(text, name="s.csv"):
        (tmp_path / name.partition("#")[0]).write_text(text.replace(" / ", "\n"), "utf-8")
        with warnings.catch_warnings(record=True, action="always") as caught:
            schedule = TaxSchedule.load(tmp_path / name)
        assert all(each.category is ValidityWarning for each in caught)
        return schedule, " ".join(str(each.message) for each in caught)

    return call


@pytest.mark.parametrize(
    "text",
    [
        'From,To,Rate / $0,"$10,000",10% / "$10,001","$40,000",20% / "$40,001",and above,30%',
        "Lower Bound,Upper Bound,Rate / 0,10000,0.1 / 10000,40000,0.2 / 40000,inf,0.3",
        "min_income,max_income,tax_rate / 0,9999.99,.1 / 10000,39999.99,.2 / 40000,,.3",
        "bracketMin,bracketMax,pct / 1,10000,.1 / 10000.01,40000,.2 / 40000.01,999999999,.3",
        "low,high,rate / 0,9999,.1 / 10000,39999,.2 / 40000,-1,.3",
        "Over,But not over,Marginal rate (%) / 40000,-,30 / 10000,40000,20 / 0,10000,10",
        "rate,minimum / 0.1,0 / 0.2,10000 / 0.3,40000",
        "Up to,Rate / 10000,10% / 40000,20% / No limit,30%",
        "upper_limit,rate / ,30% / 40000,20% / 10000,10%",
        "Bracket,Income from,Tax % / 1,0,10 / 2,10000,20 / 3,40000,30",
        "Bracket,Taxable income,Rate / 1,0,10% / 2,10000,20% / 3,40000+,30%",
        "Band\tTaxable income\tTax rate / Low rate\tUp to £10,000\t10% / "
        "Basic rate\t£10,001 to £40,000\t20% / Top rate\tover £40,000\t30%",
        "Income tax rates / 2031 /  / Income;Rate / 0 – 10 000;10 % / 10 001 – 40 000;20 % / "
        "40 001 or more;30 %",
        "Einkommen;Steuersatz / bis 10.000 €;10 % / über 10.000 € bis 40.000 €;20 % / "
        "ab 40.000 €;30 %",
        "Tranche de revenu;Taux d'imposition / Jusqu'à 10 000 €;10 % / De 10 001 € à 40 000 €;20 %"
        " / Plus de 40 000 €;30 %",
        "If taxable income is;The tax is / Not over $10,000;10% of the taxable income / "
        "Over $10,000 but not over $40,000;$1,000 plus 20% of the excess over $10,000 / "
        "Over $40,000;$7,000 plus 30c for each $1 over $40,000",
        "Rate,Residents / 10%,<= 10000 / 20%,10000 - 40000 / 30%,> 40000",
        "|From|Rate| / |---|---| / |0|10 percent| / |10000|20 percent| / |40000|30 percent|",
        "from to rate / 0 10000 10% / 10000 40000 20% / 40000 inf 30%",
        "band,cutoff,rate,year / low,0,.1,2031 / mid,10000,.2,2031 / top,40000,.3,2031",
        ",band,cutoff,rate,note / 0,low,0,.1,Basic rate / 1,low,10000,.2, / 2,top,40000,.3,",
        "period,cutoff,rate / 1,0,.1 / 2,10000,.2 / 3,40000,.3",
    ],
)
def test_tables_that_are_clear(load, text):
    assert load(text) == (THREE, "")


@pytest.mark.parametrize(
    ("text", "expected", "said"),
    [
        ("threshold,rate / 10000,0 / 40000,0.2 / ,0.3", FREE_FIRST, "taken as upper limits"),
        ("limit,rate / 10000,Nil / 40000,20% / above 40000,30%", FREE_FIRST, "as upper limits"),
        ("bracket,rate / 10000,.1 / 40000,.2 / 9999999,.3", THREE, "as upper limits"),
        ("from,rate / 10000,0.2 / 40000,0.3", FREE_FIRST, "below 10000: they are not taxed"),
        ("to,rate / 10000,.1 / 40000,.2 / 90000,.3", THREE, "ends at 90000"),
        ("from,rate / 0,10 / 10000,20 / 40000,30", THREE, "read as percentages"),
        ("cutoff,rate,mean / 0,.1,5 / 10000,.2,5 / 40000,.3,5", THREE, "'mean' is the mean income"),
        (
            "from,rate,base tax / 0,.1,0 / 10000,.2,1000 / 40000,.3,7000",
            THREE,
            "'base tax' was not",
        ),
        ("from,rate / 0,.1 / 10000,.2 / 40000,.3 / Source: the law,", THREE, "row 5 on ('Source"),
        ("from (thousands),rate / 0,.1 / 10000,.2 / 40000,.3", THREE, "not multiplied"),
        ("cutoff,to,rate / 0,5,.1 / 10000,6,.2 / 40000,7,.3", THREE, "'to' was not read"),
        (
            "cutoff,rate (%) / 0,0.1 / 40,0.25",
            TaxSchedule([0, 40], [0.001, 0.0025]),
            "ambiguous, and was read as 0.25%: for 25% give s.csv#fractions",
        ),
        ("cutoff,rate / 0,0 / 15.000,0.3", TaxSchedule([0, 15], [0, 0.3]), "15.000 is ambiguous"),
        (
            "cutoff,rate,mean_income / 0,0,40000 / 15.125,0.3,40000",
            TaxSchedule([0, 15.125], [0, 0.3], mean_income=40_000),
            "ambiguous",
        ),
    ],
)
def test_what_was_assumed_is_said(load, text, expected, said):
    schedule, notes = load(text)
    assert schedule == expected and said in notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("cutoff,rate / 0,0% / 12000,20% / 50000,40% / 20000,45%", "row 5: 20000 follows 50000"),
        ("cutoff,rate / 90,.4 / 9,.3 / 20,.2 / 0,0", "row 4: 20 follows 9"),
        ("band,cutoff,rate / a,0,0 / b,50,.2 / c,50,.3", "row 4: 50 follows 50"),
        ("cutoff,rate / 0,0 / 50,.2 / 0,0 / 90,.2", "row 4: .* another schedule starts here"),
        ("from,to,rate / 0,100,0 / 200,,.2", "row 3: it starts at 200, but .* ends at 100"),
        ("from,to,rate / 0,300,0 / 200,,.2", "row 3: it starts at 200, but .* ends at 300"),
        ("from,to,rate / 0,300,0 / 300,30,.2", "row 3: it ends at 30"),
        ("cutoff,rate / 0,0 / ,.2 / 50,.3", "row 3: .*missing"),
        ("cutoff,rate / 0,0 / 50,.2 / ,.3", "row 4: .*missing"),
        ("from,rate / 0,0 / over 50,", "row 3: rate: the value is missing"),
        ("from,rate / 0,0 / 10k,.2 / 40000,.3", "row 3: from: '10k' is not a number"),
        ("income,rate / First 100,.1 / Next 200,.2 / over 300,.3", "row 3: .*'Next 200'"),
        ("income,rate / up to 9 or more,.1 / over 9,.2", "row 2: income: 'up to 9 or more'"),
        ("income,tax / 0,0 / 100,10", "no column 'rate'"),
        ("from,average rate / 0,0% / 100,10%", "no column 'rate'"),
        ("size,rate / 0,0 / 100,.1", "no column 'cutoff'"),
        ("from,rate / 0,0.1 / 100,20", "is 20 meant as 20%.*#percent"),
    ],
)
def test_refusals_name_the_row_and_the_cause(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


LONG = "single,0,.1 / single,10000,.2 / single,40000,.3 / joint,0,.1 / joint,20000,.25"


@pytest.mark.parametrize(
    ("name", "text", "choices"),
    [
        ("s.csv", f"status,cutoff,rate / {LONG}", {"single": THREE, "JOINT": JOINT}),
        (
            "s.csv",
            "status,from,rate / single,0,.1 / ,10000,.2 / ,40000,.3 / joint,0,.1 / ,20000,.25",
            {"single": THREE, "joint": JOINT},
        ),
        (
            "s.csv",
            "who,to,rate / a,10000,.1 / b,20000,.1 / a,40000,.2 / b,,.25 / a,,.3",
            {"a": THREE, "b": JOINT},
        ),
        (
            "s.csv",
            "year,status,from,rate / 2030,single,0,.5 / 2030,joint,0,.5 / 2031,"
            + LONG.replace("/ ", "/ 2031,"),
            {"2030,single": TaxSchedule([0], [0.5]), "joint,2031": JOINT},
        ),
        (
            "s.csv",
            "from,rate / Single, / 0,.1 / 10000,.2 / 40000,.3 / Joint, / from,rate / 0,.1 / "
            "20000,.25",
            {"Single": THREE, "joint": JOINT},
        ),
        (
            "s.csv",
            "Rate;For Single Filers;For Couples / 10%;$0 to $10,000;$0 to $20,000 / "
            "20%;$10,000 to $40,000;$20,000 to $80,000 / 30%;$40,000 or more;$80,000 or more",
            {"For Single Filers": THREE, "couples": TaxSchedule([0, 2e4, 8e4], THREE.rates)},
        ),
        (
            "s.csv",
            "single_min,single_rate,joint_min,joint_rate / 0,.1,0,.1 / 10000,.2,20000,.25 / "
            "40000,.3,,",
            {"single": THREE, "joint": JOINT},
        ),
        (
            "s.csv",
            "cutoff,rate_2030,rate_2031 / 0,.1,0 / 10000,.2,.2 / 40000,.3,.3",
            {"rate_2030": THREE, "2031": FREE_FIRST},
        ),
        (
            "s.csv",
            "threshold,rate / 10000,.2 / 40000,.3",
            {"lower": FREE_FIRST, "upper": TaxSchedule([0, 10_000], [0.2, 0.3])},
        ),
        ("s.csv", "from;rate / 0;10% / 10.000;20% / 40.000;30%", {"thousands": THREE}),
        ("s.csv", "from,rate (%) / 0,.1 / 10000,.2 / 40000,.3", {"fractions": THREE}),
        ("s.csv", "cutoff,rate / 0,10 / 10000,20 / 40000,30", {"percent": THREE}),
        ("s.yaml", "cutoffs: [0, 10000, 40000] / rates: [10, 20, 30%]", {"percent": THREE}),
        (
            "s.yaml",
            "2031: /   single: {0: .1, 10000: .2, 40000: .3} /   joint: [[0, .1], [20000, .25]]",
            {"single": THREE, "2031,joint": JOINT},
        ),
        (
            "s.yaml",
            "- {status: a, brackets: [{from: 0, rate: .5}]} / "
            "- {status: b, thresholds: [0, 20000], rates: [.1, .25]}",
            {"a": TaxSchedule([0], [0.5]), "b": JOINT},
        ),
    ],
)
def test_a_refusal_names_the_choice_that_settles_it(load, name, text, choices):
    with pytest.raises(InputError, match=f"#{next(iter(choices)).split(',')[0]}"):
        load(text, name)
    for choice, expected in choices.items():
        assert load(text, f"{name}#{choice}")[0] == expected
    with pytest.raises(InputError, match="nobody"):
        load(text, f"{name}#{choice},nobody")


def test_a_slip_in_a_label_loses_no_bracket_in_silence(load):
    text = f"status,cutoff,rate / {LONG}"
    assert load(text.replace("single,40000", "Single.,40000"), "s.csv#single") == (THREE, "")
    notes = load(text.replace("single,40000", "singel,40000"), "s.csv#single")[1]
    assert "row 4 is labelled 'singel'" in notes


def test_a_choice_is_made_wherever_a_schedule_is_named(tmp_path):
    path = tmp_path / "a#b.csv"
    path.write_text(f"status,cutoff,rate / {LONG}".replace(" / ", "\n"))
    with pytest.raises(InputError, match=r"holds 2 schedules, by 'status' \('single', 'joint'\)"):
        TaxSchedule.load(path)
    assert TaxSchedule.load(path, choose="joint") == find_schedule(f"{path}#joint") == JOINT
    with pytest.warns(ValidityWarning, match="rescaled"):
        played = resolve_planner(f"{path}#joint", load_config(), mean_income=20_000)
    assert played.rates[[0, -1]].tolist() == [0.1, 0.25] and played.source == {"chosen": "joint"}


@pytest.mark.parametrize(
    "document",
    [
        [{"min": 0, "rate": 0.1}, {"min": 10_000, "rate": 0.2}, {"min": 40_000, "rate": 0.3}],
        [{"upTo": "10000", "rate": "10%"}, {"upTo": "40,000", "rate": "20%"}, {"rate": "30%"}],
        {"tax": {"bands": [[0, 10_000, 0.1], [10_001, 40_000, 0.2], [40_001, None, 0.3]]}},
        {"year": 2031, "brackets": [[0.1, 0], [0.2, 10_000], [0.3, 40_000]]},
        {"thresholds": [10_000, 40_000], "rates": [0.1, 0.2, 0.3]},
        {"brackets": [0, 10_000, 40_000, float("inf")], "rates": [0.1, 0.2, 0.3]},
        {"0": 0.1, "10000": 0.2, "40000": 0.3},
    ],
)
def test_lists_of_brackets(load, document):
    assert load(json.dumps(document), "s.json") == (THREE, "")


def test_the_keys_beside_a_list_of_brackets(load):
    brackets = [{"min": 0, "max": 20_000, "rate": 0.1}, {"min": 20_000, "max": None, "rate": 0.25}]
    document = {
        "currency": "EUR",
        "meanIncome": 30_000,
        "allowance": [{"n": 900}],
        "brackets": brackets,
    }
    schedule, notes = load(json.dumps(document), "s.json")
    assert schedule == TaxSchedule(JOINT.cutoffs, JOINT.rates, mean_income=30_000)
    with pytest.raises(InputError, match="bracket 3: rate: the value is missing"):
        load('{"thresholds": [0, 5, 9], "rates": [0, 0.5]}', "s.json")
    assert schedule.source == {"currency": "EUR"} and "'allowance' was not read" in notes


OPENFISCA = """
brackets:
- threshold: {2020-01-01: {value: 0}}
  rate: {2020-01-01: {value: 0.1}, 2040-01-01: expected}
- threshold: {2020-01-01: {value: 10000}, 2025-07-01: {value: 20000}}
  rate: {2025-07-01: {value: 0.25}, 2020-01-01: {value: 0.2}}
- threshold: {2020-01-01: {value: 40000}, 2025-07-01: {value: null}}
  rate: {2020-01-01: {value: 0.3}}
"""
POLICYENGINE = """
metadata: {type: marginal_rate, threshold_unit: currency-GBP, rate_unit: /1}
brackets:
- {threshold: {values: {2020-01-01: -.inf}}, rate: {description: Low, values: {2020-01-01: 0.1}}}
- threshold: {values: {2020-01-01: 10_000, 2025-07-01: {value: 20_000}}}
  rate: {2020-01-01: 0.2, 2025-07-01: 0.25}
- {threshold: {2020-01-01: 40_000, 2025-07-01: .inf}, rate: {2020-01-01: 0.3}}
"""
NUMBERED = """
rates: {description: Rates, 1: {2020-01-01: 0.1}, 2: {2020-01-01: 0.2}, 3: {2020-01-01: 0.3}}
thresholds:
  1: {SINGLE: {values: {2020-01-01: 10_000}}, JOINT: {values: {2020-01-01: 20_000}}}
  2: {SINGLE: {values: {2020-01-01: 40_000}}, JOINT: {values: {2020-01-01: 80_000}}}
  3: {SINGLE: {2020-01-01: .inf}, JOINT: {2020-01-01: .inf}}
"""


@pytest.mark.parametrize("scale", [OPENFISCA, POLICYENGINE])
def test_a_dated_scale_is_read_at_its_latest_date_or_the_chosen_one(load, scale):
    latest, notes = load(scale, "s.yaml")
    assert latest == JOINT and "2025-07-01, the latest" in notes and "s.yaml#2020-01-01" in notes
    assert latest.source.get("currency") == ("GBP" if scale is POLICYENGINE else None)
    assert load(scale, "s.yaml#2025-06-30") == load(scale, "s.yaml#2021") == (THREE, "")
    assert load(scale, "s.yaml#2025-07-01") == (JOINT, "")
    assert "changes on 2025-07-01" in load(scale, "s.yaml#2025")[1]
    for choice, cause in [("2019", "starts on 2020-01-01"), ("2021-13-01", "not a date")]:
        with pytest.raises(InputError, match=cause):
            load(scale, f"s.yaml#{choice}")
    with pytest.raises(InputError, match="a scale of amounts"):
        load(scale.replace("rate:", "amount:"), "s.yaml")


def test_numbered_rates_and_thresholds(load):
    with pytest.raises(InputError, match="#SINGLE"):
        load(NUMBERED, "s.yaml")
    assert load(NUMBERED, "s.yaml#single,2024")[0] == THREE


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Rates and limits, as published"])
    sheet = book.create_sheet("2031")
    rows = [[0, 10_000, 0.1], [10_001, 40_000, 0.2], [40_001, "and above", 0.3]]
    for row in [["Income tax"], [], ["From", "To", "Rate (%)"], *rows]:
        sheet.append(row)
        sheet.cell(sheet.max_row, 3).number_format = "0%"
    book.save(tmp_path / "s.xlsx")
    assert TaxSchedule.load(tmp_path / "s.xlsx") == THREE


@pytest.mark.parametrize("suffix", ["parquet", "stata", "csv"])
def test_other_formats(tmp_path, suffix):
    path = tmp_path / {"parquet": "s.parquet", "stata": "s.dta", "csv": "s.csv.gz"}[suffix]
    frame = pd.DataFrame({"upper": [10_000, 40_000, None], "rate": THREE.rates})
    getattr(frame, f"to_{suffix}")(path)
    assert TaxSchedule.load(path) == THREE


def test_a_timetable_by_upper_limits(tmp_path):
    (tmp_path / "t.csv").write_text("period,to,rate\n1,50,.1\n2,50,.3\n1,,.2\n2,,.4\n")
    assert Timetable.load(tmp_path / "t.csv") == Timetable([0, 50], [[0.1, 0.2], [0.3, 0.4]])


@given(
    st.lists(st.tuples(st.integers(1, 9999), st.integers(0, 99)), min_size=2, max_size=8),
    st.sampled_from(["from,to", "from", "to", "income"]),
    st.sampled_from([0, 1]),
    st.booleans(),
)
def test_every_layout_gives_the_same_schedule(tmp_path_factory, brackets, heading, gap, falling):
    cutoffs = [10 * sum(width for width, _ in brackets[:i]) for i in range(len(brackets))]
    lines = []
    for start, end, (_, rate) in zip(cutoffs, [*cutoffs[1:], ""], brackets, strict=True):
        after = start and start + gap
        span = f"{after} to {end}" if end else f"{after} and above"
        limits = {"from,to": f"{after},{end}", "from": start, "to": end, "income": span}
        lines.append(f"{limits[heading]},{rate}%")
    path = tmp_path_factory.getbasetemp() / "layout.csv"
    path.write_text("\n".join([f"{heading},rate", *lines[:: -1 if falling else 1]]))
    assert TaxSchedule.load(path) == TaxSchedule(cutoffs, [rate / 100 for _, rate in brackets])
