import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ai_economist_baselines.reform import (
    Households,
    LabourSupply,
    Reform,
    ReformConfig,
    TaxCode,
    TaxRules,
    assess_reforms,
    responses,
    synthetic_households,
)
from ai_economist_baselines.reform.config import load_config
from ai_economist_baselines.reform.distribution import Distribution
from ai_economist_baselines.schedules import find_schedule
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.presets import preset_names
from ai_economist_env.tax.schedule import TaxSchedule

MODEL = LabourSupply.load("synthetic")

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")


@pytest.fixture(scope="module")
def households():
    return synthetic_households(4000, seed=1)


@pytest.fixture(scope="module")
def paper(households):
    return assess_reforms(households, MODEL)


def table(**columns):
    return Households.from_columns(columns)


def test_the_planner_is_table_1_and_the_tax_codes_own_schedule():
    planner, code = find_schedule("belgium"), TaxCode()
    assert planner.tax([13_250, 23_390, 40_480]) == pytest.approx([3312.5, 7368.5, 15_059])
    assert TaxSchedule(planner.cutoffs, planner.rates) == code.schedule
    employees, self_employed = code.taxable(np.array([[63_690.08, 64_798.32]]))[0]
    assert planner.mean_income == round(0.7104 * employees + 0.1889 * self_employed)


def test_a_belgian_couple_by_hand():
    taxable = 50_000 - 6535 - 4810
    tax = 7368.5 + 0.45 * (taxable - 23_390)
    expected = 50_000 - 6535 - tax + 12_000 + 700
    assert TaxCode().disposable(np.array([[50_000.0], [0.0]]), 700.0) == pytest.approx([expected])
    assert TaxCode().taxable(np.array([[10_000.0]])).item() == pytest.approx(8693 * 0.7)


def test_joint_taxation_pools_the_incomes_and_pays_one_grant():
    rules = TaxRules(contribution_rate=0, expense_rate=0, unit="household", tax_other_income=True)
    code = TaxCode(TaxSchedule([0, 100], [0, 0.5], grant=7), rules)
    assert code.net_tax(np.array([[80.0], [60.0]]), 20.0) == pytest.approx([30 - 7])


def test_the_default_reforms_are_table_2(paper):
    schedules = [each.code.schedule for each in paper.reforms.values()]
    assert schedules[0].rates == pytest.approx([0.26, 0.41, 0.46, 0.51])
    assert schedules[1].rates == pytest.approx([0.24, 0.39, 0.44, 0.49])
    assert schedules[2].cutoffs.tolist() == [0, 14_250, 24_390, 41_480]
    assert schedules[3].cutoffs.tolist() == [0, 12_250, 22_390, 39_480]
    presets = {name: load_config(name) for name in preset_names("reform")}
    assert presets["paper"].model_dump() == ReformConfig().model_dump()


def test_a_bracket_pushed_below_zero_vanishes():
    schedule = TaxCode().reformed(Reform(cutoff_change=-14_000)).schedule
    assert schedule == TaxSchedule([0, 9390, 26_480], [0.4, 0.45, 0.5])


def test_mechanical_effects_by_hand():
    result = assess_reforms(table(weight=[3, 1], earnings=[10_000, 40_480]), None, "schedule-only")
    assert result.baseline.revenue == pytest.approx(3 * 2500 + 15_059)
    poor, rich = 7500, 40_480 - 15_059
    mean = (3 * poor + rich) / 4
    gini = 3 / 16 * (rich - poor) / mean
    assert result.baseline[3:] == pytest.approx((mean, gini, mean * (1 - gini)))
    rates, brackets = result.reforms["rates-up"], result.reforms["brackets-up"]
    assert rates.total.revenue == pytest.approx(704.8)
    shares = [0.4 * 100] * 7 + [0.2 * 100 + 0.2 * 404.8] + [0.4 * 404.8] * 2
    assert rates.mechanical_by_decile.revenue == pytest.approx(shares)
    assert (brackets.total.revenue, brackets.winners, brackets.losers) == (-200, 0.25, 0)
    assert not any(rates.behavioural)


@given(st.lists(st.tuples(st.integers(0, 3), st.sampled_from([0, 9e3, 3e4, 8e4])), max_size=8))
def test_a_weight_is_a_number_of_copies_in_any_order(rows):
    weights, earnings = np.array([(1, 20_000), *rows]).T
    copies = np.repeat(earnings, weights.astype(int))[::-1]
    one = assess_reforms(table(weight=weights, earnings=earnings), None).reforms["rates-up"]
    other = assess_reforms(table(weight=np.ones(copies.size), earnings=copies), None)
    same = other.reforms["rates-up"]
    assert one.total == pytest.approx(same.total, abs=1e-7)
    assert np.allclose(one.mechanical_by_decile, same.mechanical_by_decile)
    assert np.allclose(one.curves.growth_incidence, same.curves.growth_incidence)


def test_a_null_reform_changes_exactly_nothing(households):
    reforms = {"null": {}, "again": {"schedule": "belgium"}}
    for each in assess_reforms(households, MODEL, reforms=reforms).reforms.values():
        changes = (each.total, each.mechanical, each.behavioural, each.ci95.values())
        assert not any(value for change in changes for value in change)
        assert not np.any([*each.mechanical_by_decile, *each.behavioural_by_decile])
        assert not np.any(each.curves[:2]) and each.curves.dominance == "equal"
        assert not (each.optimal_direction or each.optimal_by_dominance or each.winners)


def test_draws_depend_on_the_seed_and_not_on_other_reforms_or_threads(
    households, paper, monkeypatch
):
    monkeypatch.setattr(responses, "usable_cores", lambda: 3)
    reforms = {f"other{i}": {"grant_change": i} for i in range(8)} | {"up": {"rate_change": 0.01}}
    expected = paper.reforms["rates-up"].total
    assert assess_reforms(households, MODEL, reforms=reforms).reforms["up"].total == expected
    reseeded = assess_reforms(households, MODEL, seed=1).reforms["rates-up"]
    assert 0 < abs(reseeded.total.hours - expected.hours) < reseeded.ci95["hours"]


def test_the_accounts_add_up(households, paper):
    adults = households.weight @ households.adults
    earned = households.weight @ (households.earnings.sum(axis=0) + households.other_income)
    assert paper.baseline.revenue + adults * paper.baseline.mean_income == pytest.approx(earned)
    for each in paper.reforms.values():
        assert each.mechanical.revenue == pytest.approx(-adults * each.mechanical.mean_income)
        assert np.add(each.mechanical, each.behavioural) == pytest.approx(each.total)
        sums = np.sum(each.behavioural_by_decile, axis=1) / [1, 1, 10, 10]
        assert sums == pytest.approx(each.behavioural[:4])
        assert each.mechanical.revenue * each.behavioural.hours < 0
        growth = np.log1p(each.total.mean_income / paper.baseline.mean_income)
        assert each.curves.poverty_growth[-1] == pytest.approx(growth, rel=0.03)


def test_a_cut_from_past_the_laffer_peak_is_an_optimal_direction():
    households = synthetic_households(2000, code=TaxCode(TaxSchedule([0], [0.85])))
    reforms = {"cut": {"rate_change": -0.01}, "rise": {"rate_change": 0.01}}
    result = assess_reforms(households, MODEL, schedule="flat:0.85", reforms=reforms).reforms
    assert result["cut"].mechanical.revenue < 0 < result["cut"].total.revenue
    assert result["cut"].optimal_direction and result["cut"].optimal_by_dominance
    assert not result["rise"].optimal_direction


def test_transitions_are_those_of_gumbel_draws_that_kept_the_observed_job():
    random, count = np.random.default_rng(0), 200_000
    chances, gains = np.array([0.4, 0.3, 0.2, 0.1]), np.array([0.0, 0.3, 2.0, -1.0])
    utility = np.log(chances) + random.gumbel(size=(count, 4))
    after = (utility[utility.argmax(axis=1) == 0] + gains).argmax(axis=1)
    uniform = (np.arange(1000) + 0.5) / 1000
    move, shares = responses.transitions(*np.tile([[chances], [gains]], (1, 1000, 1)), uniform)
    expected = np.bincount(after, minlength=4)[1:] / after.size
    assert (move @ shares / 1000)[1:] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("new", "verdict"),
    [
        ([1, 2, 4], "first-order"),
        ([2, 2, 2], "second-order"),
        ([0.5, 2, 3.5], "dominated"),
        ([0.5, 2, 9], "none"),
        ([3, 2, 1], "equal"),
    ],
)
def test_dominance(new, verdict):
    old = Distribution(np.array([1.0, 2, 3]), np.ones(3))
    assert Distribution(np.array(new, float), np.ones(3)).against(old).dominance == verdict


def test_growth_in_proportion_gives_flat_curves():
    incomes, weights = np.random.default_rng(0).random((2, 500))
    curves = Distribution(1.1 * incomes, weights).against(Distribution(incomes, weights))
    assert curves.growth_incidence == pytest.approx(0.1)
    assert curves.poverty_growth == pytest.approx(np.log(1.1))


def test_schedules_are_put_into_the_households_currency():
    people = table(weight=[1, 1], earnings=[20_000, 60_000])

    def cutoffs(schedule, **more):
        result = assess_reforms(people, None, "schedule-only", schedule=schedule, **more)
        return result.code.schedule.cutoffs[1]

    assert cutoffs("belgium") == cutoffs("belgium", scale=5) == 13_250
    assert cutoffs("belgium", currency="USD") == pytest.approx(13_250 * 40_000 / 45_647)
    assert cutoffs("us-federal") == pytest.approx(9700)
    assert cutoffs(TaxSchedule([0, 9000], [0, 0.3])) == 9000
    assert cutoffs(TaxSchedule([0, 1], [0, 0.3], mean_income=4)) == 10_000
    assert cutoffs(TaxSchedule([0, 9], [0, 0.3]), scale=2) == 18
    with pytest.raises(InputError, match="--scale"):
        cutoffs(TaxSchedule([0, 9], [0, 0.3]))


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_a_synthetic_table_is_seeded_labelled_and_survives_a_file(tmp_path, suffix):
    made = synthetic_households(200, seed=5)
    made.save(tmp_path / f"table{suffix}")
    read = Households.load(tmp_path / f"table{suffix}", MODEL)
    assert read.synthetic
    np.testing.assert_equal(read.columns(), synthetic_households(200, seed=5).columns())
    assert not np.array_equal(made.hours, synthetic_households(200, seed=6).hours)


def test_the_sample_table_opens(samples):
    read = Households.load(samples / "households-v1.csv", MODEL)
    assert len(read) == 12 and read.synthetic and 0 < read.couple.sum() < 12


def test_a_couple_column_lets_singles_have_zeros_for_a_partner():
    read = table(weight=[1, 1], earnings=[5, 6], partner_earnings=[0, 0], couple=[0, 1])
    assert read.adults.tolist() == [1, 2]
    with pytest.raises(InputError, match="row 1: partner_earnings must be empty or 0"):
        table(weight=[1], earnings=[5], partner_earnings=[9], couple=[0])


def test_columns_in_memory_are_checked_like_a_file():
    with pytest.raises(InputError, match="row 2: earnings: 'many' is not a number"):
        table(weight=[1, 1], earnings=[1, "many"])
    with pytest.raises(InputError, match="one number for each household"):
        table(weight=[1, 1], earnings=[1])
    with pytest.raises(InputError, match="needs the column 'hours'"):
        assess_reforms(table(weight=[1], earnings=[1]), MODEL)
