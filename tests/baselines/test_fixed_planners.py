import pytest

from ai_economist_baselines import planners
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.plugins import registered
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.tax.conversion import to_economy

CONFIG = EconomyConfig()


def make(name, argument=None):
    return registered("planners")[name].load()(CONFIG, argument)


@pytest.mark.parametrize(
    ("name", "argument", "rates"),
    [
        ("free-market", None, [0] * 7),
        ("us-federal", None, [0.10, 0.12, 0.22, 0.24, 0.32, 0.35, 0.37]),
        ("flat", "0.3", [0.3] * 7),
        ("flat", "30%", [0.3] * 7),
        ("flat", "0,3", [0.3] * 7),
        ("full-redistribution", None, [1] * 7),
    ],
)
def test_rates_in_the_economy(name, argument, rates):
    converted = to_economy(make(name, argument), CONFIG.tax.cutoffs, CONFIG.tax.mean_income)
    assert converted.rates.tolist() == rates


def test_us_federal_tax_on_fifty_coin():
    assert planners.US_FEDERAL.tax(50) == pytest.approx(0.97 + 3.573 + 2.3155)


@pytest.mark.parametrize(
    ("name", "argument"),
    [("mirrlees-ga", None), ("olg", None), ("olg", "published"), ("belgium", None)],
)
def test_solved_schedules_have_a_currency_and_a_source(name, argument):
    schedule = make(name, argument)
    assert schedule.mean_income > 0
    assert schedule.source


def test_saez_takes_a_fixed_elasticity():
    assert make("saez", "3").elasticity == 3
    assert make("saez").elasticity == 0.5


@pytest.mark.parametrize(
    ("name", "argument"),
    [
        *(("flat", rate) for rate in (None, "", "30", "-0.1", ".nan", "true", "[", "high")),
        *((name, "1") for name in ("free-market", "us-federal", "full-redistribution")),
        *((name, "x") for name in ("saez", "olg", "mirrlees-ga", "belgium")),
        ("saez", "-1"),
    ],
)
def test_unexpected_arguments_are_refused(name, argument):
    with pytest.raises(InputError, match=f"planner '{name}.*write"):
        make(name, argument)
