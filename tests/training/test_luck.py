"""The planner's advantages lose the workers' luck and keep the effect of its own choices."""

import numpy as np

from ai_economist_env import batched_env
from ai_economist_training.learning.luck import luck_of, without_luck


def test_luck_follows_the_role_and_not_the_shuffled_id():
    worlds = batched_env(num_worlds=6, workers={"gather_bonus": [0.1, 0.4, 0.3, 0.2]})
    worlds.reset(seed=0)
    assert luck_of(worlds.outcomes()).tolist() == [[0.1, 0.4, 0.3, 0.2]] * 6


def test_ten_workers_fall_into_quartiles_of_three_three_two_and_two():
    roles = np.random.default_rng(0).permuted(np.tile(np.arange(10), (5, 1)), axis=1)
    assert luck_of({"role": roles, "luck": roles * 2.0}).tolist() == [[2, 8, 13, 17]] * 5


def test_what_is_left_is_the_planner_s_own_effect():
    rng = np.random.default_rng(0)
    luck, own = rng.random((2000, 3, 4)), rng.normal(size=(2000, 3))
    advantages = own + (luck - luck.mean(axis=0)) @ [30, -10, 0, 20]
    assert np.abs(without_luck(advantages, luck) - own).mean() < 0.1


def test_constant_luck_and_small_batches_change_nothing():
    rng = np.random.default_rng(0)
    advantages = rng.normal(size=(40, 2))
    for bonus in (0.25, 0.1):
        same = np.full((40, 2, 4), bonus)
        np.testing.assert_allclose(without_luck(advantages, same), advantages, atol=1e-9)
    assert (without_luck(advantages[:5], rng.random((5, 2, 4))) == advantages[:5]).all()
