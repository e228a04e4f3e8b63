import numpy as np
import pytest

from ai_economist_env.gather_build.config import load_config
from ai_economist_env.registry import resolve_planner
from ai_economist_env.tax.schedule import TaxSchedule

PAPER, HUMAN = load_config(), load_config("human")


def test_the_preset_differs_from_the_default_as_the_paper_says():
    assert (HUMAN.episode_length, HUMAN.tax.period, HUMAN.market.enabled) == (3000, 300, False)
    assert (HUMAN.labor.move, HUMAN.labor.gather) == (0, 0)
    assert HUMAN.labor.build == pytest.approx(1.5 * PAPER.labor.build)
    np.testing.assert_allclose(HUMAN.tax.cutoffs, np.divide(PAPER.tax.cutoffs, 3), rtol=1e-12)
    assert (HUMAN.world, HUMAN.workers) == (PAPER.world, PAPER.workers)


@pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")
@pytest.mark.parametrize(
    "planner",
    [
        "us-federal",
        "flat:0.3",
        TaxSchedule(PAPER.tax.cutoffs, [0.1, 0, 0.6, 0.45, 0.1, 0.9, 0.2]),
        TaxSchedule([0, 20, 100], [0.1, 0.7, 0.3]),
        TaxSchedule([0, 10_000, 60_000], [0, 0.3, 0.5], mean_income=40_000),
    ],
)
def test_a_schedule_keeps_its_rate_in_every_bracket(planner):
    carried = resolve_planner(planner, HUMAN)
    assert tuple(carried.cutoffs) == HUMAN.tax.cutoffs
    np.testing.assert_allclose(carried.rates, resolve_planner(planner, PAPER).rates, atol=1e-12)
    assert resolve_planner(carried, HUMAN) == carried


def test_a_schedule_on_the_presets_rounded_cutoffs_is_not_scaled_again():
    rates = [0.1, 0, 0.6, 0.45, 0.1, 0.9, 0.2]
    own = TaxSchedule(np.round(HUMAN.tax.cutoffs, 2), rates)
    assert resolve_planner(own, HUMAN).rates.tolist() == rates
