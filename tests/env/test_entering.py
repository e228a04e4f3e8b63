import json
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ai_economist_env import TaxSchedule, Timetable, ValidityWarning, load_config, parallel_env
from ai_economist_env.registry import resolve_planner, resolve_with_conversion
from ai_economist_env.tax.conversion import ClippedRateWarning, to_economy
from ai_economist_env.tax.entering import income_ceiling

DEFAULT = load_config()
CUTOFFS = DEFAULT.tax.cutoffs
EUROS = TaxSchedule([0, 13_000, 35_000, 90_000], [0, 0.2, 0.35, 0.5])


def converted(spec, config=DEFAULT, **options):
    return resolve_with_conversion(spec, config, **options)[1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "spec",
    [
        "free-market",
        "us-federal",
        "flat:0.3",
        "saez",
        "ai-economist:timetable",
        TaxSchedule([0, 84.2], [0.1, 0.4]),
        TaxSchedule([0, 20_000], [0.3, 0.3], mean_income=30_000),
    ],
)
def test_nothing_is_said_of_a_tax_that_is_played_as_given(spec):
    resolve_planner(spec, DEFAULT)


@pytest.mark.parametrize(
    ("schedule", "kinds"),
    [
        (EUROS, ["unreached"]),
        (TaxSchedule([0, 900], [0, 0.3]), ["unreached", "averaged"]),
        (TaxSchedule([0, 50], [0, 0.3]), ["averaged"]),
        (TaxSchedule([0, 9.7, 1100], [0, 0.3, 0.5]), ["cut_off"]),
        (TaxSchedule([0, 19.4], [0, 0.3], mean_income=2 * 82.125), ["rescaled"]),
        (TaxSchedule([0, 9.7], [-0.1, 0.3]), ["clipped"]),
        (TaxSchedule([0], [0.3], grant=5), ["grant_dropped"]),
        (Timetable([0, 9.7], [[0, 0]] * 9 + [[0, 2]]), ["clipped"]),
        (Timetable([0, 50], [[0, 0.2], [0.2, 0]] * 5), ["averaged"]),
        ("belgium", ["rescaled", "averaged"]),
    ],
)
def test_each_change_is_named_in_one_warning(schedule, kinds):
    conversion = converted(schedule)
    assert list(conversion.changes) == kinds
    with pytest.warns(ValidityWarning) as caught:
        played = resolve_planner(schedule, DEFAULT)
    assert [str(each.message) for each in caught] == [str(conversion)]
    assert (caught[0].category is ClippedRateWarning) == ("clipped" in kinds)
    assert played == conversion.played and not converted(played).changes
    assert json.loads(json.dumps(conversion.to_json()))["changes"] == conversion.changes


def test_a_currency_read_as_coin_asks_for_the_mean_income():
    said = r"no income .* second bracket \(from 13,000\).*--mean-income.*20% from 13,000.*Played"
    with pytest.warns(ValidityWarning, match=said):
        parallel_env(planner=EUROS)
    conversion = converted(EUROS, mean_income=40_000)
    assert list(conversion.changes) == ["rescaled", "averaged"]
    assert conversion.played.tax(84.2) / 84.2 == pytest.approx(
        EUROS.tax(income := 84.2 * 40_000 / 82.125) / income
    )


def test_a_mean_income_stands_in_only_where_there_is_none():
    for spec in ("us-federal", TaxSchedule([0, 10], [0, 0.5], mean_income=20)):
        assert converted(spec, mean_income=40_000).played == converted(spec).played


def test_a_mean_income_in_another_unit_is_doubted():
    assert "far above" in converted(EUROS, mean_income=40).changes["rescaled"]
    assert "far below" in converted(EUROS, mean_income=4e6).changes["rescaled"]
    assert "far" not in converted(EUROS, mean_income=4e4).changes["rescaled"]


def test_the_economys_scale_is_named():
    assert "schedule_scale" in converted("us-federal", load_config("human")).changes["rescaled"]


def test_rows_put_the_rates_side_by_side():
    economy = load_config(tax={"cutoffs": [0, 40], "mean_income": 50})
    rows = converted(TaxSchedule([0, 200], [0.1, 0.5], mean_income=500), economy).rows()
    expected = [[0, 0, 0.1, 0.3], [20, 200, 0.5, 0.3], [40, 400, 0.5, 0.5]]
    assert list(rows[0]) == ["income", "given_income", "given_rate", "played_rate"]
    assert np.allclose([list(row.values()) for row in rows], expected)


def test_brackets_above_the_incomes_of_a_run():
    assert "bracket 6 (from 204.1)" in converted("us-federal").unreached(200)
    assert converted("us-federal").unreached(600) is None


def test_the_ceiling_is_a_house_every_other_step_where_nothing_is_traded():
    economy = load_config(market={"enabled": False}, tax={"period": 5})
    assert income_ceiling(economy) == pytest.approx(3 * 22.2)


@given(
    st.lists(st.floats(0.5, 3000), max_size=5),
    st.lists(st.sampled_from([-0.5, 0, 0.2, 0.6, 1.5]), min_size=6, max_size=6),
)
def test_silence_means_that_the_same_tax_is_due(widths, rates):
    schedule = TaxSchedule(np.cumsum([0, *widths]), rates[: len(widths) + 1])
    conversion = converted(schedule)
    with warnings.catch_warnings(action="ignore"):
        assert conversion.played == to_economy(schedule, CUTOFFS, DEFAULT.tax.mean_income)
    incomes = [*schedule.cutoffs, *CUTOFFS, 20_000]
    same = np.allclose(conversion.played.tax(incomes), schedule.tax(incomes))
    assert same == (not conversion.changes)
