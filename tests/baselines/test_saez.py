from types import SimpleNamespace

import numpy as np
import pytest

from ai_economist_baselines.planners import SaezPlanner, estimate_elasticity, saez_rates
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.protocols import LearningPlanner

CUTOFFS = [0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3]


def quantiles(count):
    return (np.arange(count) + 0.5) / count


def view(worlds=1, rate_cap=1.0):
    return SimpleNamespace(
        worlds=np.arange(worlds),
        incomes=np.zeros((worlds, 4)),
        rate_cap=rate_cap,
        uniform=np.random.default_rng(0).random((worlds, 7)),
    )


def responses(count, elasticity, seed=0, noise=0.3):
    """Pairs from people with z = skill × (1 − rate)^elasticity."""
    rng = np.random.default_rng(seed)
    rates = rng.uniform(0, 0.9, count)
    return rng.lognormal(4.5, noise, count) * (1 - rates) ** elasticity, rates


@pytest.mark.parametrize(("a", "e"), [(2, 0.25), (2, 1), (3, 0.5)])
def test_pareto_incomes_give_the_closed_form(a, e):
    """Above z, Pareto incomes from m up have the relative mean weight G = m / z."""
    lowest, top = 100, 500
    rates = saez_rates(lowest * quantiles(400_000) ** (-1 / a), [0, 295, 305, top], e)
    for z, rate in ((300, rates[1]), (top, rates[3])):
        gain = 1 - lowest / z
        assert rate == pytest.approx(gain / (gain + a * e), abs=0.003)


def test_the_top_rate_nears_one_over_one_plus_a_e_when_the_rich_count_for_nothing():
    incomes = np.append(np.ones(50_000), 1000 * quantiles(50_000) ** (-1 / 2.5))
    assert saez_rates(incomes, [0, 1000], 0.4)[-1] == pytest.approx(1 / (1 + 2.5 * 0.4), abs=0.002)


def test_empty_bins_lie_between_their_neighbours():
    rates = saez_rates(np.repeat([10.5, 14.5, 200], 100), [0, 10, 11, 12, 13, 14, 15, 100], 0.5)
    assert rates[1:6] == pytest.approx(np.linspace(rates[1], rates[5], 5))
    assert rates[1] != pytest.approx(rates[5])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("income", [-3.0, 0.0, 50.0, 510.3, 1e9])
@pytest.mark.parametrize("elasticity", [0, 1])
def test_degenerate_incomes_give_usable_rates(income, elasticity):
    rates = saez_rates(np.full(600, income), CUTOFFS, elasticity)
    assert ((rates >= 0) & (rates <= 1)).all()


def test_a_known_elasticity_is_recovered():
    incomes, rates = responses(30_000, 1.3)
    assert estimate_elasticity(incomes, rates) == pytest.approx(1.3, abs=0.01)
    incomes[:500], rates[500:900] = -1, 1
    assert estimate_elasticity(incomes, rates) == pytest.approx(1.3, abs=0.01)
    assert estimate_elasticity(*responses(1000, -1)) == 0
    assert estimate_elasticity(incomes, np.full(30_000, 0.3)) is None


def test_rates_are_the_views_draws_until_500_pairs_exist():
    planner = SaezPlanner(CUTOFFS, elasticity=2)
    assert isinstance(planner, LearningPlanner)
    incomes, rates = responses(500, 1)
    planner.learn(incomes[:499], rates[:499])
    np.testing.assert_array_equal(planner.set_rates(view(3, 0.4)), 0.4 * view(3).uniform)
    planner.learn(incomes[499:], rates[499:])
    np.testing.assert_array_equal(planner.set_rates(view()), saez_rates(incomes, CUTOFFS, 2))
    assert planner.set_rates(view(rate_cap=0.1)).max() == 0.1


@pytest.mark.parametrize(("worlds", "calls_per_period"), [(1, 1), (200, 1), (200, 100)])
def test_smoothing_is_once_per_period_however_the_pairs_arrive(worlds, calls_per_period):
    planner = SaezPlanner(CUTOFFS)
    planner.set_rates(view(worlds))
    planner.learn(*responses(500, 1.5, noise=0))
    for call in range(49 * calls_per_period):
        planner.learn(*responses(4 * worlds // calls_per_period, 1.5, seed=call, noise=0))
    assert planner.elasticity == pytest.approx(1.5 - 0.98**50, abs=0.02)


def test_the_buffer_holds_the_latest_30000_pairs():
    planner = SaezPlanner(CUTOFFS)
    incomes, rates = responses(75_000, 1)
    for part in np.split(np.arange(75_000), [20_000, 55_000]):
        planner.learn(incomes[part], rates[part])
    np.testing.assert_array_equal(planner.get_state()["incomes"], incomes[-30_000:])


@pytest.mark.parametrize("pairs", [0, 100, 31_000])
def test_a_restored_planner_goes_on_identically(pairs):
    planner, restored = SaezPlanner(CUTOFFS), SaezPlanner(CUTOFFS)
    planner.learn(*responses(pairs, 1))
    restored.set_state(planner.get_state())
    for each in (planner, restored):
        for seed in range(5):
            each.learn(*responses(250, 2, seed))
    np.testing.assert_equal(restored.get_state(), planner.get_state())


def test_refusals():
    state = SaezPlanner(CUTOFFS).get_state()
    for call, cause in [
        (lambda: SaezPlanner([0]), "two brackets"),
        (lambda: SaezPlanner([0, 5]).set_state(state), "does not fit"),
        (lambda: SaezPlanner(CUTOFFS).set_state({**state, "version": np.array([2])}), "upgrade"),
        (lambda: SaezPlanner(CUTOFFS).learn(np.array([np.nan]), np.zeros(1)), "finite"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()
