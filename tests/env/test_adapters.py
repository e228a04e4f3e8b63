import copy
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test

from ai_economist_env import InputError, batched_env, env, parallel_env
from ai_economist_env.adapters import FlatView, flatten

SHORT = {"episode_length": 25, "tax": {"period": 10}}
NAMES = ["ai_economist_env:Planner-v0", "ai_economist_env:Worker-v0"]


class Builders:
    """Builds whenever it can, and otherwise steps to and fro."""

    def reset(self, worlds, seed):
        self.steps = 0

    def act(self, observation):
        self.steps += 1
        return np.where(observation["action_mask"][..., 1], 1, 46 + (self.steps - 1) // 2 % 2)


WORKSHOP = {
    **SHORT,
    "world": {"layout": ["WS..WS.."] * 4, "regrowth": 1},
    "workers": {"count": 2, "starts": [[0, 2], [3, 6]]},
}


@pytest.mark.parametrize("masks", ["info", "observation"])
@pytest.mark.parametrize("planner", [None, "us-federal"])
def test_the_flat_view_passes_pettingzoos_test(planner, masks):
    parallel_api_test(FlatView(parallel_env(SHORT, planner=planner), masks), num_cycles=30)


def test_the_flat_view_loses_nothing():
    flat = pickle.loads(pickle.dumps(FlatView(parallel_env())))
    vectors, infos = flat.reset(seed=1)
    for agent, whole in parallel_env().reset(seed=1)[0].items():
        assert isinstance(flat.observation_space(agent), gymnasium.spaces.Box)
        assert vectors[agent] in flat.observation_space(agent)
        np.testing.assert_array_equal(vectors[agent], [*whole["observation"], *whole["map"].flat])
        np.testing.assert_equal(infos[agent]["action_mask"], whole["action_mask"])
    batch, _ = batched_env(num_worlds=3).reset(seed=1)
    np.testing.assert_array_equal(flatten(batch)[0, 2], vectors["worker_2"])


def test_the_flat_view_names_a_wrong_use():
    with pytest.raises(InputError, match="parallel_to_aec"):
        FlatView(env())
    with pytest.raises(InputError, match="did you mean 'info'"):
        FlatView(parallel_env(), "infos")


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_gymnasiums_check(name, flat):
    check_env(gymnasium.make(name, config=SHORT, flat=flat).unwrapped)


def test_a_planners_step_is_a_period_of_the_same_economy():
    alone = gymnasium.make(NAMES[0], config=WORKSHOP, workers=Builders())
    worlds, builders = batched_env(WORKSHOP, num_worlds=1, planner=None), Builders()
    alone.reset(seed=4)
    observation, _ = worlds.reset(seed=4)
    builders.reset(worlds, 4)
    rewards = []
    for choice, steps in ((5, 10), (13, 10), (0, 5)):
        seen, reward, terminated, truncated, _ = alone.step([choice] * 7)
        for step in range(steps):
            choices = np.full((1, 7), choice * (step == 0))
            observation, *_, info = worlds.step(builders.act(observation), choices)
            reward -= info["planner_reward"][0]
            rewards.append(info["planner_reward"][0])
        assert reward == pytest.approx(0, abs=1e-9)
        assert (terminated, truncated) == (steps == 5, False)
        assert seen in alone.observation_space
    assert sum(rewards) > 10
    assert alone.unwrapped.snapshot()["rates"] == pytest.approx([0.6] * 7)
    with pytest.raises(InputError, match="reset"):
        alone.step([0] * 7)


def test_a_worker_acts_for_itself_and_the_others_play_on():
    one = gymnasium.make(NAMES[1], config=WORKSHOP, workers=Builders(), worker=1, planner="flat:1")
    seen, _ = one.reset(seed=0)
    np.testing.assert_array_equal(one.unwrapped.action_masks(), seen["action_mask"])
    rewards = [one.step(0)[1] for _ in range(25)]
    state = one.unwrapped.snapshot()
    assert state["labor"][1] == 0 < state["labor"][0]
    assert sum(rewards) == pytest.approx(state["coin"][1] ** 0.77 / 0.77)
    assert state["coin"][1] > 0


@pytest.mark.parametrize("name", NAMES)
def test_copies_in_mid_episode_go_on_identically(name):
    original = gymnasium.make(name, episode_length=60, tax={"period": 20})
    original.action_space.seed(0)
    original.reset(seed=2)
    original.step(original.action_space.sample())
    copies = [copy.deepcopy(original), pickle.loads(pickle.dumps(original))]
    for _ in range(2):
        action = original.action_space.sample()
        expected = original.step(action)
        for twin in copies:
            np.testing.assert_equal(twin.step(action), expected)


@pytest.mark.parametrize("name", NAMES)
def test_gymnasiums_vector_form(name):
    envs = gymnasium.make_vec(name, 2, config=SHORT, workers="random")
    envs.reset(seed=0)
    ends = sum(envs.step(envs.action_space.sample())[2] for _ in range(26))
    assert ends.min() >= 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"worker": 4}, "from 0 to 3"), ({"planner": None}, "fixed planner"), ({"workers": "x"}, "x")],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        gymnasium.make(NAMES[1], **options)
