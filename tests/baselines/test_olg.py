from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from ai_economist_baselines.olg import (
    OlgConfig,
    Tax,
    apply_reform,
    balance_reform,
    calibrate,
    optimize_reform,
    solve_equilibrium,
    welfare_gain,
)
from ai_economist_baselines.olg.config import Productivity
from ai_economist_baselines.olg.people import read_ages, tauchen
from ai_economist_env.core.errors import InputError, SolverError
from ai_economist_env.reading.presets import preset_path
from ai_economist_env.reading.settings import load_settings
from ai_economist_env.tax.schedule import TaxSchedule

PUBLISHED = Tax(capital=0.29, kappa0=0.34, kappa1=8.5, kappa2=88.7)
SMALL = {"grid": {"points": 40, "max_assets": 100}, "productivity": {"states": 1}}


@pytest.fixture(scope="module")
def benchmark():
    return solve_equilibrium()


def gouveia_strauss(income, tax):
    return tax.kappa0 * (income - (income**-tax.kappa1 + tax.kappa2) ** (-1 / tax.kappa1))


def ages_file(tmp_path, rows):
    path = tmp_path / "ages.csv"
    path.write_text("age,survival,efficiency\n" + rows.replace(" ", "\n"))
    return str(path)


@pytest.mark.parametrize(
    ("tax", "independent"),
    [
        (Tax(), [0.3188, 64.88, 467.6, 132.1, 59.90, 33.25, 0.0184, 1.303]),
        (PUBLISHED, [0.3211, 64.98, 472.6, 132.7, 60.97, 32.40, 0.0178, 1.307]),
    ],
)
def test_aggregates_match_an_independent_implementation(benchmark, tax, independent):
    state = apply_reform(benchmark, tax)
    sums = state.aggregates
    assert list(sums.values()) == pytest.approx(independent, rel=0.005)
    assert abs(sums["Y"] - sums["C"] - sums["G"] - 0.0833 * sums["K"]) < 1e-6
    assert sums["r"] == pytest.approx(0.36 * sums["Y"] / sums["K"] - 0.0833)
    assert state.euler_errors()["mean"] < 1e-4


def test_cohorts_shrink_by_mortality_alone(benchmark):
    alive = np.cumprod(np.append(1, benchmark.people.survival[:-1]))
    np.testing.assert_allclose(benchmark.mass.sum(axis=(1, 2)), alive)


def test_newborn_welfare_is_the_discounted_utility_of_the_cohort(benchmark):
    consumption, hours = benchmark.plans[..., 1], benchmark.plans[..., 2]
    utility = (consumption**0.37 * (1 - hours) ** 0.63) ** -3 / -3
    by_age = (benchmark.mass * utility).sum(axis=(1, 2))
    assert benchmark.welfare == pytest.approx(by_age @ 1.0124 ** np.arange(81), rel=1e-3)


@pytest.mark.parametrize("ceiling", [0.1, 0.2, 0.3, 100])
def test_a_short_life_matches_direct_maximisation_on_either_side_of_the_ceiling(tmp_path, ceiling):
    config = OlgConfig(
        ages=ages_file(tmp_path, "1,0.9,1 2,0.8,3 3,0,0"),
        productivity={"states": 1},
        pension={"ceiling": ceiling},
        tax={"kappa1": 2, "kappa2": 40},
        grid={"points": 2000, "max_assets": 1},
    )
    state = solve_equilibrium(config)
    gross = 1 + 0.75 * state.r

    def loss(choice, wages):
        hours, saving = np.append(choice[:2], 0), np.append(choice[2:], 0)
        taxable = wages * choice[:2] - 0.16 * np.minimum(wages * choice[:2], ceiling)
        income = np.append(taxable - gouveia_strauss(taxable, config.tax), state.pension)
        spent = income + gross * (np.append(0, choice[2:]) + state.bequest) - saving
        composite = np.maximum(spent / 1.15, 1e-4) ** 0.37 * (1 - hours) ** 0.63
        return np.log(composite**-3 / 3 @ [1, 0.9 * 1.0124, 0.72 * 1.0124**2])

    for ability in range(2):
        wages = state.w * state.people.efficiency[:2, ability]
        bounds = [(0.001, 0.9)] * 2 + [(0, 1)] * 2
        best = min(
            minimize(loss, [*hours, 0, 0], (wages,), "SLSQP", bounds=bounds, tol=1e-12).fun
            for hours in product((0.2, 0.6), repeat=2)
        )
        assert state.newborn_values[ability, 0] == pytest.approx(-np.exp(best), rel=2e-4)


def test_the_published_reform_is_a_loss_once_it_pays_for_itself(benchmark):
    state = balance_reform(benchmark, PUBLISHED)
    assert state.aggregates["G"] == pytest.approx(benchmark.aggregates["G"], abs=1e-7)
    assert state.config.tax.model_copy(update={"kappa2": 88.7}) == PUBLISHED
    assert welfare_gain(benchmark, state).overall == pytest.approx(-0.22, abs=0.01)


def test_a_budget_that_needs_almost_no_labour_tax_balances():
    start = calibrate(OlgConfig(**SMALL, consumption_tax=0.05))
    state = balance_reform(start, Tax(capital=0.514, kappa2=169_000), "kappa0")
    assert 0 < state.config.tax.kappa0 < 0.1
    assert state.aggregates["G"] == pytest.approx(start.aggregates["G"])


def test_the_gain_from_cheaper_consumption_has_a_closed_form():
    dear = solve_equilibrium(OlgConfig(**SMALL))
    cheap = solve_equilibrium(OlgConfig(**SMALL, consumption_tax=0.05))
    gain = welfare_gain(dear, cheap)
    assert [gain.overall, *gain.by_ability] == pytest.approx([100 * (1.15 / 1.05 - 1)] * 3)


def test_calibration_meets_its_targets():
    fitted = calibrate(OlgConfig(**SMALL, targets={"capital_output": 2.7, "hours": 0.3}))
    sums = solve_equilibrium(fitted.config).aggregates
    assert (sums["K"] / sums["Y"], sums["hours"]) == pytest.approx((2.7, 0.3))


def test_the_optimum_is_neutral_and_beats_a_scan():
    search = {"capital": [-0.5, 0.6], "kappa1": [3, 3], "deduction": [0.2, 0.2]}
    start = solve_equilibrium(OlgConfig(**SMALL, search=search))
    best = optimize_reform(start).state
    assert best.aggregates["G"] == pytest.approx(start.aggregates["G"])
    assert best.config.tax.deduction == pytest.approx(0.2)
    for capital in np.linspace(-0.5, 0.6, 7):
        other = balance_reform(start, Tax(capital=capital, kappa1=3, kappa2=125), "kappa0")
        assert welfare_gain(other, best).overall > -1e-3


def test_the_shipped_optimum_is_neutral_and_beats_its_neighbours(benchmark):
    shipped = TaxSchedule.load(preset_path("schedules", "olg"))
    tax = Tax(**shipped.source["tax"])
    state = apply_reform(benchmark, tax)
    assert state.aggregates["G"] == pytest.approx(benchmark.aggregates["G"])
    assert welfare_gain(benchmark, state).overall > 2
    np.testing.assert_allclose(state.schedule().rates, shipped.rates, atol=1e-6)
    for change in ({"capital": -0.65}, {"capital": -0.95}, {"kappa2": 4e7}, {"kappa2": 1e9}):
        neighbour = balance_reform(benchmark, tax.model_copy(update=change), "kappa0", state)
        assert neighbour.welfare < state.welfare


def test_the_schedule_is_the_tax_function_in_euros(benchmark):
    schedule = benchmark.schedule()
    cutoffs = schedule.cutoffs[1:]
    due = 28_600 * gouveia_strauss(cutoffs / 28_600, Tax())
    np.testing.assert_allclose(schedule.tax(cutoffs), due, atol=0.01)


@pytest.mark.parametrize(
    ("changes", "run", "complaint"),
    [
        ({}, lambda state: balance_reform(state, Tax(kappa0=0.05)), "no kappa2"),
        ({"search": {"max_equilibria": 2}}, optimize_reform, "had not settled"),
        ({"grid": {"points": 40, "max_assets": 8}}, None, "grid.max_assets"),
        ({"targets": {"capital_output": 0.5}}, lambda state: calibrate(state.config), "no β"),
    ],
)
def test_a_failure_is_an_error(changes, run, complaint):
    with pytest.raises(SolverError, match=complaint):
        run(solve_equilibrium(OlgConfig(**SMALL | changes)))


def test_the_shocks_have_the_stationary_law_of_the_thesis():
    _, transition, law = tauchen(Productivity())
    assert law == pytest.approx([0.03, 0.10, 0.23, 0.30, 0.23, 0.10, 0.03], abs=0.01)
    np.testing.assert_allclose(law @ transition, law)


def test_the_age_table_is_the_reference(reference):
    table = np.loadtxt(reference / "olg-austria-ages.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(read_ages(None), table.T)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("20,1,1 22,1,1 23,0,0", "row 3: age"),
        ("20,99.9,1 21,0,0", "row 2: survival"),
        ("20,0,1 21,0,0", "row 2: survival"),
        ("20,1,0 21,0,0", "row 2: efficiency"),
        ("20,1,1 21,1,0 22,1,1 23,0,0", "row 4: efficiency"),
        ("20,1,1 21,0,1", "row 3: efficiency"),
        ("20,0,1", "2 to 150 ages"),
    ],
)
def test_a_bad_age_table_is_refused(tmp_path, rows, complaint):
    with pytest.raises(InputError, match=complaint):
        read_ages(ages_file(tmp_path, rows))


def test_the_austria_preset_states_the_defaults():
    assert load_settings(OlgConfig, "olg", "austria").model_dump() == OlgConfig().model_dump()
