"""TorchRL, really run: that of [interop], and in `.ci/check-benchmarl` the older one."""

import copy
import runpy
from pathlib import Path

import numpy as np
import pytest
import torch
from torchrl import collectors
from torchrl.envs import PettingZooWrapper, StepCounter, TransformedEnv, check_env_specs

from ai_economist_env import parallel_env
from ai_economist_env.adapters.gym_envs import PlannerEnv
from ai_economist_env.adapters.torchrl import FlatTorchRLEnv, TorchRLEnv

pytestmark = pytest.mark.filterwarnings("ignore:PettingZoo in TorchRL is tested")

Collector = getattr(collectors, "Collector", None) or collectors.SyncDataCollector
EXAMPLES = Path(__file__).parents[2] / "examples"
SHORT = {"episode_length": 12, "tax": {"period": 5}}


@pytest.mark.parametrize("planner", [None, "us-federal"])
def test_torchrl_checks_the_specs_and_samples_legal_actions(planner, watched):
    env = TorchRLEnv(num_worlds=3, planner=planner, tax={"period": 5})
    check_env_specs(env)
    rollout = env.rollout(45, break_when_any_done=False)
    assert rollout["next", "done"][0, :, 0].nonzero().ravel().tolist() == [19, 39]
    assert watched.illegal == 0 < watched.actions
    assert ("planner" in rollout) == (planner is None)


def test_torchrl_plays_the_episode_that_pettingzoo_does():
    env, twin = TorchRLEnv(SHORT), parallel_env(SHORT)
    env.set_seed(3)
    twin.reset(seed=3)
    for step in env.rollout(12)[0]:
        actions = [*step["worker", "action"].tolist(), step["planner", "action"][0].numpy()]
        seen, rewards, *_ = twin.step(dict(zip(twin.agents, actions, strict=True)))
        after = step["next"]
        np.testing.assert_array_equal(after["state"], twin.state())
        np.testing.assert_array_equal(after["worker", "map"][2], seen["worker_2"]["map"])
        got = torch.cat([after["worker", "reward"], after["planner", "reward"]]).ravel()
        np.testing.assert_allclose(got, list(rewards.values()), rtol=1e-6)
    assert twin.snapshot()["rates"].any()


@pytest.mark.filterwarnings("ignore:Creating a tensor from a list")
@pytest.mark.parametrize("planner", [None, "us-federal"])
def test_torchrls_own_pettingzoo_wrapper(planner):
    env = parallel_env(SHORT, planner=planner)
    check_env_specs(PettingZooWrapper(env, return_state=True, categorical_actions=True))


@pytest.mark.parametrize("planner", [None, "us-federal"])
def test_torchrls_random_actions_stay_legal_in_transforms_and_collectors(planner, watched):
    def make():
        env = TorchRLEnv(num_worlds=2, planner=planner, workers={"starting_coin": 4})
        return TransformedEnv(env, StepCounter())

    env = make()
    check_env_specs(env)
    env.rollout(30, break_when_any_done=False)
    assert env.group_map["worker"] == [f"worker_{who}" for who in range(4)]
    for source in (env.base_env, copy.deepcopy(env), make):
        for _ in Collector(source, None, frames_per_batch=30, total_frames=60):
            pass
    assert watched.illegal == 0
    assert watched.actions > 500


def test_torchrls_reset_takes_a_seed():
    env = TransformedEnv(TorchRLEnv(num_worlds=2), StepCounter())
    first, again, other = (env.reset(seed=seed)["state"] for seed in (1, 1, 2))
    assert first.equal(again)
    assert not first.equal(other)


def test_the_mappo_example_trains_and_plays_without_an_illegal_action(watched):
    example = runpy.run_path(str(EXAMPLES / "torchrl_mappo.py"))
    workers = example["as_workers"](example["main"](updates=3, worlds=2, steps=16))
    assert (watched.episodes, watched.updates) == (4, 3 * 16)
    game = PlannerEnv(workers=workers)
    game.reset(seed=0)
    assert game.step([0] * 7)[-1]["labor"].all()
    assert watched.illegal == 0


def test_the_flat_form_has_a_planner_for_each_bracket():
    env = FlatTorchRLEnv(SHORT, num_worlds=2)
    check_env_specs(env)
    step = env.rand_action(env.reset(seed=0))
    step["planner", "action"] = torch.arange(1, 8).expand(2, 7)
    after = env.step(step)["next", "planner"]
    np.testing.assert_allclose(env.worlds.rates[1], np.arange(7) * 0.05)
    assert after["observation"][0, :, -7:].equal(torch.eye(7))
    assert after["reward"].shape == (2, 7, 1)
