"""PettingZoo's and SuperSuit's own tools, as their users apply them."""

import copy

import gymnasium
import numpy as np
import pytest
import supersuit
from pettingzoo import test as conformance
from pettingzoo.utils import average_total_reward, parallel_to_aec
from pettingzoo.utils.wrappers import TerminateIllegalWrapper

import ai_economist_env
from ai_economist_env import InputError, batched_env, env, parallel_env
from ai_economist_env.adapters import FlatView
from ai_economist_env.adapters.planner_envs import PlannerParallelEnv

SHORT = {"episode_length": 30, "tax": {"period": 10}}
LEFT = 46


def test_actions_with_an_extra_axis_are_the_same_actions():
    plain = {f"worker_{who}": LEFT + who for who in range(4)} | {"planner": [3] * 7}
    results = []
    for actions in (plain, {agent: np.array([action]) for agent, action in plain.items()}):
        game = parallel_env()
        game.reset(seed=0)
        results.append(game.step(actions))
    np.testing.assert_equal(*results)
    assert game.snapshot()["labor"].any()
    worlds = batched_env(num_worlds=2)
    worlds.reset(seed=0)
    worlds.step(np.arange(LEFT, LEFT + 4).repeat(2).reshape(4, 2).T[..., None])
    np.testing.assert_equal(worlds.snapshot(0)["position"], game.snapshot()["position"])
    with pytest.raises(InputError, match="shape"):
        worlds.step(np.zeros((4, 2, 1), int))
    one = gymnasium.make("Worker-v0")
    np.testing.assert_equal(*[(one.reset(seed=0), one.step(a)) for a in (LEFT, np.array([LEFT]))])


def test_the_turns_are_those_of_pettingzoos_own_conversion():
    def history(game):
        game.reset(seed=0)
        for agent in game.agent_iter():
            turn = game.last()
            yield agent, turn, dict(game.rewards)
            game.step(None if turn[2] else [3] * 7 if agent == "planner" else LEFT)

    ours = list(history(env(SHORT)))
    np.testing.assert_equal(ours, list(history(parallel_to_aec(parallel_env(SHORT)))))
    assert len(ours) == 5 * 31


def test_frame_skipping_follows_the_seed():
    def steps_taken(seed):
        game.reset(seed=seed)
        for _ in range(5):
            game.step({agent: game.action_space(agent).sample() for agent in game.agents})
        return game.unwrapped.worlds.state.clock["step"][0]

    game = supersuit.frame_skip_v0(parallel_env(), (1, 40))
    assert steps_taken(0) == steps_taken(0) != steps_taken(1)
    game = supersuit.frame_skip_v0(parallel_env(), 3)
    assert steps_taken(0) == 15
    game = supersuit.frame_skip_v0(PlannerParallelEnv(workers="random", tax={"period": 2}), 3)
    assert steps_taken(0) == 30


def test_pettingzoos_render_and_max_cycles_tests(capsys):
    conformance.render_test(env)
    assert "step 1/1000" in capsys.readouterr().out
    conformance.max_cycles_test(ai_economist_env)
    with pytest.raises(InputError, match="only one"):
        parallel_env(max_cycles=4, episode_length=5)


def test_the_average_reward_of_random_play():
    assert average_total_reward(env(SHORT, planner="free-market"), max_episodes=2) < 0
    planner = PlannerParallelEnv(episode_length=200)
    assert average_total_reward(parallel_to_aec(planner), max_episodes=1) > 0


@pytest.mark.parametrize("flat", [False, True])
def test_an_illegal_action_can_end_the_game(flat):
    game = TerminateIllegalWrapper(env(SHORT, planner="free-market", flat=flat), -7)
    for _ in range(2):
        game.reset(seed=0)
        totals = {}
        for agent in game.agent_iter(20):
            _, totals[agent], ended, _, _ = game.last()
            game.step(None if ended else int(agent == "worker_2"))  # builds, with nothing
        assert totals == {"worker_0": 0, "worker_1": 0, "worker_2": -7, "worker_3": 0}
        assert not game.agents
    assert copy.deepcopy(game.unwrapped).snapshot()["coin"].shape == (4,)


@pytest.mark.parametrize("planner", [None, "us-federal"])
def test_the_flat_form_is_flat_throughout(planner):
    game = parallel_env(SHORT, planner=planner, flat=True)
    view = FlatView(parallel_env(SHORT, planner=planner))
    np.testing.assert_equal(game.reset(seed=0), view.reset(seed=0))
    assert game.unwrapped.observation_spaces == view.observation_spaces
    conformance.parallel_api_test(game, num_cycles=35)
    with pytest.raises(InputError, match="flat already"):
        FlatView(game)
