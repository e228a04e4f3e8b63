"""The planner's per-period game: continuous rates, outcomes, the batch and the PettingZoo form."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test

from ai_economist_env import InputError, batched_env, parallel_env
from ai_economist_env.adapters.gym_envs import PlannerEnv
from ai_economist_env.adapters.planner_envs import PlannerParallelEnv, PlannerVectorEnv

ECONOMY = {"episode_length": 125, "tax": {"period": 50}}


def episode(game, action, seed=3):
    game.reset(seed=seed)
    return [game.step(action) for _ in range(3)]


def test_continuous_rates_play_as_the_same_choices_do():
    chosen = episode(PlannerEnv(ECONOMY, flat=True), [6] * 7)
    given = episode(PlannerEnv(ECONOMY, flat=True, continuous=True), [0.25] * 7)
    np.testing.assert_equal(given, chosen)
    assert given[1][-1]["tax"].any()


def test_the_outcomes_add_up():
    steps = episode(PlannerEnv(ECONOMY, continuous=True), [0.123] * 7)
    infos = [info for *_, info in steps]
    for info in infos[:2]:
        assert info["rates"].tolist() == [0.123] * 7
        assert info["tax"] == pytest.approx(0.123 * info["income"].clip(0))
        assert info["transfer"] == pytest.approx([info["tax"].mean()] * 4)
    last = infos[-1]
    assert not last["tax"].any()  # the episode's end cuts the period short
    assert last["productivity"] == pytest.approx(sum(info["income"].sum() for info in infos))
    assert last["utility"] == pytest.approx((last["coin"] ** 0.77 - 1) / 0.77 - last["labor"])
    rewards = sum(reward for _, reward, *_ in steps)
    assert rewards == pytest.approx(last["equality"] * last["productivity"] / 4)
    assert rewards > 0


@pytest.mark.parametrize(
    ("action", "cause"), [([30] * 7, "0.3 is 30%"), ([np.nan] * 7, "finite"), ([0.3], "shape")]
)
def test_bad_rates_are_named(action, cause):
    with pytest.raises(InputError, match=cause):
        episode(PlannerEnv(ECONOMY, continuous=True), action)


def test_the_mask_guides_the_action_space():
    game = PlannerEnv(ECONOMY)
    game.worlds.rate_cap = 0.1
    mask = game.reset(seed=0)[0]["action_mask"]
    game.action_space.seed(0)
    assert max(game.action_space.sample(mask=mask).max() for _ in range(20)) == 3


@pytest.mark.filterwarnings("ignore:.*symmetric and normalized")
def test_the_libraries_own_checks():
    short = {"episode_length": 25, "tax": {"period": 10}}
    check_env(gymnasium.make("Planner-v0", config=short, continuous=True).unwrapped)
    game = PlannerParallelEnv(short)
    parallel_api_test(game, num_cycles=5)
    assert game.action_space("planner") == gymnasium.spaces.Box(0, 1, (7,))
    assert game.state() in game.state_space


@pytest.mark.parametrize(("continuous", "action"), [(False, [5] * 7), (True, [0.3] * 7)])
def test_the_batchs_first_world_is_the_single_game_and_it_resets_itself(continuous, action):
    alone = episode(PlannerEnv(ECONOMY, continuous=continuous), action)
    batch = PlannerVectorEnv(ECONOMY, num_envs=2, continuous=continuous)
    counted = gymnasium.wrappers.vector.RecordEpisodeStatistics(batch)
    for one, many in zip(alone, episode(counted, [action] * 2), strict=True):
        assert many[0] in batch.observation_space
        np.testing.assert_equal(many[0]["observation"][0], one[0]["observation"])
        assert (many[1][0], many[2][0]) == one[1:3]
        np.testing.assert_equal({name: many[-1][name][0] for name in one[-1]}, one[-1])
    assert many[-1]["episode"]["l"].tolist() == [3, 3]
    _, reward, terminated, *_ = batch.step([action] * 2)
    assert not (reward.any() or terminated.any() or batch.worlds.state.clock["step"].any())


@pytest.mark.parametrize("workers", ["scripted", "random"])
def test_worlds_with_one_seed_share_their_luck(workers):
    def labor(seeds):
        batch = PlannerVectorEnv(ECONOMY, num_envs=len(seeds), workers=workers)
        return episode(batch, [[5] * 7] * len(seeds), seeds)[-1][-1]["labor"].tolist()

    first, twin, other = labor([0, 0, 1])
    assert first == twin != other
    assert labor([1]) == [other]


def test_a_world_with_its_own_seed_is_the_single_world_of_that_seed():
    worlds = batched_env(num_worlds=4)
    seen, _ = worlds.reset(seed=np.array([0, 0, 7, 7]))
    alone, _ = parallel_env(planner="free-market").reset(seed=7)
    np.testing.assert_equal(seen["observation"][3, 0], alone["worker_0"]["observation"])
    for seeds, cause in (([0, 1], "or 4, one a world"), ([0, 1, None, 2], "each seed")):
        with pytest.raises(InputError, match=cause):
            worlds.reset(seed=seeds)
