import copy
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ai_economist_env.core.errors import InputError
from ai_economist_env.tax.conversion import ClippedRateWarning, from_function, to_economy
from ai_economist_env.tax.schedule import TaxSchedule

CUTOFFS = [0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3]
STEPS = TaxSchedule([0, 10, 50], [0.1, 0.2, 0.5])


@st.composite
def schedules(draw, rates=st.floats(0, 1)):  # noqa: B008
    widths = draw(st.lists(st.integers(1, 10**6), max_size=6))
    cutoffs = np.cumsum([0, *widths]) / 1000
    return TaxSchedule(cutoffs, [draw(rates) for _ in cutoffs])


def test_tax_and_marginal_rate():
    incomes = [-5, 0, 10, 30, 150]
    assert STEPS.tax(incomes) == pytest.approx([0, 0, 1, 5, 59])
    assert STEPS.marginal_rate(incomes).tolist() == [0, 0.1, 0.2, 0.2, 0.5]
    assert type(STEPS.tax(30)) is type(STEPS.marginal_rate(30)) is float
    assert STEPS.tax(np.ones((2, 3))).shape == (2, 3)
    assert math.isnan(STEPS.tax(math.nan)) and math.isnan(STEPS.marginal_rate(math.nan))
    assert TaxSchedule([0], [0.5], grant=3).tax([0, 10]).tolist() == [-3, 2]


def test_nothing_changes_a_schedule_or_its_copies():
    rates = np.array([0.3])
    schedule = TaxSchedule([0], rates, mean_income=2, source={"seeds": [1]})
    rates[0] = 0.9
    schedule.source["seeds"].append(2)
    for twin in (schedule, copy.deepcopy(schedule), pickle.loads(pickle.dumps(schedule))):
        assert {twin} == {TaxSchedule([0], [0.3], mean_income=2)}
        assert twin.source == {"seeds": [1]}
        with pytest.raises(ValueError, match="read-only"):
            twin.rates[0] = 0
        with pytest.raises(AttributeError):
            twin.grant = 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"cutoffs": []}, "cutoffs: expected a list"),
        ({"cutoffs": [5, 10]}, "first must be 0"),
        ({"cutoffs": [0, 0]}, "must rise"),
        ({"cutoffs": range(10_001)}, "limit"),
        ({"rates": [0.1]}, "1 for 2 cutoffs"),
        ({"rates": [0.1, math.nan]}, "rates: nan"),
        ({"rates": [0.1, "high"]}, "rates: 'high'"),
        ({"rates": [0.1, True]}, "rates: True"),
        ({"mean_income": 0}, "mean_income: must be above 0"),
        ({"grant": math.inf}, "grant"),
        ({"source": 3}, "source"),
    ],
)
def test_bad_schedules(arguments, cause):
    with pytest.raises(InputError, match=cause):
        TaxSchedule(**{"cutoffs": [0, 10], "rates": [0.1, 0.2], **arguments})


@pytest.mark.parametrize("suffix", ["yaml", "json", "csv", "tsv"])
@given(schedule=schedules(st.floats(-3, 3) | st.sampled_from([0, 1, 1.2345])))
def test_files_round_trip_exactly(tmp_path_factory, suffix, schedule):
    path = tmp_path_factory.getbasetemp() / f"round-trip.{suffix}"
    schedule.save(path)
    assert TaxSchedule.load(path) == schedule


def test_the_samples_open(samples):
    expected = TaxSchedule(
        [0, 12000, 39475.5, 90000], [0, 0.125, 0.42, 0.55], mean_income=30000, grant=1500
    )
    assert TaxSchedule.load(samples / "schedule-v1.csv") == expected
    assert TaxSchedule.load(samples / "schedule-v1.yaml") == expected
    assert TaxSchedule.load(samples / "schedule-v1.yaml").source["command"]


@pytest.mark.parametrize(
    ("name", "content", "rates"),
    [
        ("s.yaml", "Cutoffs: [0, 10]\nRates: [1%, 120%]", [0.01, 1.2]),
        ("s.yaml", "cutoffs: [0, 10]\nrates: [0, 1.0]\nsource: mine", [0, 1]),
        ("s.json", '{"version": "1", "cutoffs": ["0", 10], "rates": ["0.5", "7%"]}', [0.5, 0.07]),
        ("s.csv", "cutoff,rate\n0,0.5\n10,1", [0.5, 1]),
        ("s.CSV", "Rate (%);Cutoff\n1;10\n0;0", [0, 0.01]),
    ],
)
def test_rates_that_are_clear(tmp_path, name, content, rates):
    (tmp_path / name).write_text(content)
    assert TaxSchedule.load(tmp_path / name) == TaxSchedule([0, 10], rates)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("s.csv", "cutoff,rate\n0,0\n10,1", "is 1 meant as 1% or as 100%"),
        ("s.yaml", "cutoffs: [0]\nrates: [1]", "is 1 meant as 1% or as 100%"),
        ("s.yaml", "cutoffs: [0, 5]\nrates: [0.5, 20]", "is 20 meant as 20%"),
        ("s.yaml", "version: 2\nbrackets: []", "version 2 .* upgrade"),
        ("s.csv", "cutoff,rate,version\n0,0,2", "version 2.* upgrade"),
        ("s.csv", "cutoff,rate,grant\n0,0,2\n5,0,3", "row 3: grant must be 2 throughout"),
        ("s.yaml", "cutoffs: [0]\nrate: [0]", "did you mean 'rates'"),
        ("s.yaml", "cutoffs: [0]", "'rates' is missing"),
        ("s.yaml", "", "expected the keys"),
    ],
)
def test_bad_files(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        TaxSchedule.load(tmp_path / name)


def test_a_quadratic_tax_gets_the_marginal_rate_of_each_brackets_middle():
    schedule = from_function(lambda income: income**2 / 200 - 4, [0, 10, 40], mean_income=7)
    assert schedule.rates == pytest.approx([0.05, 0.25, 0.6])
    assert (schedule.grant, schedule.mean_income) == (4, 7)
    assert from_function(lambda y: y**2 / 200, [0, 40], top=60).rates[-1] == pytest.approx(0.5)


def test_a_function_of_one_income_keeps_its_tax_at_every_cutoff():
    def tax(income):
        return 0.4 * income - 3 * math.log1p(income / 10) if income > 0 else 0

    assert from_function(tax, CUTOFFS).tax(CUTOFFS) == pytest.approx(list(map(tax, CUTOFFS)))
    with pytest.raises(InputError, match="no finite number for an income of 0"):
        from_function(lambda income: math.nan, CUTOFFS)


@given(schedules(), st.floats(0.1, 1e5))
def test_another_currency_keeps_its_average_rates(schedule, mean):
    foreign = TaxSchedule(schedule.cutoffs, schedule.rates, mean_income=mean, grant=5)
    converted = to_economy(foreign, CUTOFFS, 80)
    scale = mean / 80
    assert converted.tax(CUTOFFS) == pytest.approx(
        schedule.tax(np.multiply(CUTOFFS, scale)) / scale, abs=1e-9
    )
    assert (converted.grant, converted.mean_income) == (0, None)


@given(schedules())
def test_a_schedule_on_the_same_cutoffs_is_unchanged(schedule):
    assert to_economy(schedule, schedule.cutoffs, 80) == schedule


def test_a_flat_rate_stays_exact():
    assert to_economy(TaxSchedule([0], [0.3]), CUTOFFS, 80).rates.tolist() == [0.3] * 7


def test_clipping_is_reported():
    wild = TaxSchedule([0, 10, 20], [-0.2, 0.5, 1.5])
    for convert in (
        lambda: to_economy(wild, wild.cutoffs, 1),
        lambda: from_function(wild.tax, wild.cutoffs),
    ):
        with pytest.warns(ClippedRateWarning, match=r"2 of 3 .*-20\.0% to 0% from 0.* at most 8"):
            assert convert().rates == pytest.approx([0, 0.5, 1])
    assert from_function(wild.tax, wild.cutoffs, clip=False).rates == pytest.approx(wild.rates)


@pytest.mark.filterwarnings("error")
def test_rounding_is_not_reported_as_clipping():
    assert from_function(lambda income: income - 0.1, CUTOFFS).rates.max() == 1
