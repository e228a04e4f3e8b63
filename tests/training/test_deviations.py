"""A seat that trains alone begins as its start left off."""

import numpy as np
import pytest

from ai_economist_env import TaxSchedule, load_config
from ai_economist_training.networks.network import weights_of
from ai_economist_training.policies import pretrained
from ai_economist_training.runs import deviations


@pytest.mark.parametrize(
    ("discount", "recorded", "factor"), [(0.998, True, 1), (1.0, True, 1 / 6), (1.0, False, 1)]
)
def test_its_values_are_in_the_unit_of_its_new_rewards(discount, recorded, factor, monkeypatch):
    start, begun = pretrained.load("free-market"), {}
    before = weights_of(start.network)
    if not recorded:
        start.info = {key: it for key, it in start.info.items() if key != "recipe"}

    def trained(job, *_):
        begun.update(weights_of(job.networks["workers"]))
        return pretrained.load("free-market")

    monkeypatch.setattr(deviations, "trained", trained)
    settings = deviations.deviation_config(load_config(), 1, 0, deviations.DISCOUNTS[discount])
    deviations.train_alone(
        start, 3, start, TaxSchedule(load_config().tax.cutoffs, [0] * 7), settings
    )
    for name, weights in before.items():
        expected = weights * (factor if name.startswith("value.") else 1)
        np.testing.assert_allclose(begun[name], expected, rtol=1e-6)
    np.testing.assert_equal(weights_of(start.network), before)


@pytest.mark.parametrize(("length", "rollout"), [(20, 40), (100, 120), (1000, 200)])
def test_a_short_episode_does_not_wait_for_a_long_rollout(length, rollout):
    config = load_config(episode_length=length, tax={"period": 10})
    assert deviations.deviation_config(config, 1, 0, {}).sampling.rollout == rollout
    own = {"sampling": {"rollout": 400}}
    assert deviations.deviation_config(config, 1, 0, own).sampling.rollout == 400
