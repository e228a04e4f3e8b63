"""Other libraries, really run. They come with the extra [interop]."""

import copy
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.evaluation import evaluate_policy
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize, VecVideoRecorder
from torchrl.collectors import Collector
from torchrl.envs import PettingZooWrapper, StepCounter, TransformedEnv, check_env_specs

from ai_economist_env import BatchedEnv, InputError, batched_env, parallel_env
from ai_economist_env.adapters import flatten
from ai_economist_env.adapters.gym_envs import PlannerEnv
from ai_economist_env.adapters.sb3 import WorkersVecEnv
from ai_economist_env.adapters.torchrl import TorchRLEnv
from ai_economist_env.gather_build.config import EconomyConfig

pytestmark = pytest.mark.filterwarnings("ignore:PettingZoo in TorchRL is tested")

EXAMPLES = Path(__file__).parents[2] / "examples"
SHORT = {"episode_length": 12, "tax": {"period": 5}}


@pytest.fixture
def watched(monkeypatch):
    """Counts what reaches the kernel and the optimiser. Episodes are short, so that some end."""
    counts = SimpleNamespace(actions=0, illegal=0, episodes=0, updates=0)
    make, step, update = BatchedEnv.__init__, BatchedEnv.step, torch.optim.Adam.step

    def make_short(self, config: EconomyConfig, *args, **options):
        make(self, config.model_copy(update={"episode_length": 20}), *args, **options)

    def counted_step(self, actions, planner_actions=None):
        legal = np.take_along_axis(self.buffers.legal, np.asarray(actions)[..., None], axis=-1)
        counts.actions += np.count_nonzero(actions)
        counts.illegal += np.count_nonzero(legal == 0)
        if planner_actions is not None:
            masks = self.planner_observation()["action_mask"]
            counts.illegal += (np.take_along_axis(masks, planner_actions[..., None], -1) == 0).sum()
        result = step(self, actions, planner_actions)
        counts.episodes += result[-1]["ended"].sum()
        return result

    def counted_update(self, *args):
        gradients = [p.grad for group in self.param_groups for p in group["params"]]
        gradients = torch.cat([grad.ravel() for grad in gradients if grad is not None])
        counts.updates += bool(gradients.isfinite().all() and gradients.any())
        return update(self, *args)

    monkeypatch.setattr(BatchedEnv, "__init__", make_short)
    monkeypatch.setattr(BatchedEnv, "step", counted_step)
    monkeypatch.setattr(torch.optim.Adam, "step", counted_update)
    return counts


@pytest.mark.parametrize(
    "name", ["sb3_maskable_ppo", "supersuit_ppo", "torchrl_mappo", "tianshou_dqn", "pytorch_ppo"]
)
def test_an_example_trains_without_an_illegal_action(name, watched):
    runpy.run_path(str(EXAMPLES / f"{name}.py"))["main"](updates=3, worlds=2, steps=16)
    assert watched.illegal == 0
    assert watched.actions > 100
    assert watched.episodes >= 4
    assert watched.updates >= 3


def test_the_vector_environment_is_the_batch_by_worker():
    vector, worlds = (
        WorkersVecEnv(batched_env(SHORT, num_worlds=3)),
        batched_env(SHORT, num_worlds=3),
    )
    vector.seed(5)
    kept = vector.reset()
    first = kept.copy()
    worlds.reset(seed=5)
    rng = np.random.default_rng(0)
    for step in range(1, 15):
        actions = rng.integers(46, 50, 12)
        seen, rewards, dones, _ = vector.step(actions)
        observation, reward, *_ = worlds.step(actions.reshape(3, 4))
        np.testing.assert_array_equal(seen, flatten(observation).reshape(12, -1))
        np.testing.assert_allclose(rewards, reward.ravel(), rtol=1e-6)
        np.testing.assert_array_equal(
            get_action_masks(vector).ravel(), observation["action_mask"].flat
        )
        assert dones.tolist() == [step == 12] * 12
    np.testing.assert_array_equal(kept, first)
    vector.set_attr("labor_weight", 0.5)
    assert vector.get_attr("labor_weight", [0, 7]) == [0.5, 0.5]
    with pytest.raises(InputError, match="fixed planner"):
        WorkersVecEnv(batched_env(num_worlds=1, planner=None))


def test_maskable_ppo_takes_dict_observations_and_sb3s_wrappers(watched):
    vector = VecNormalize(VecMonitor(WorkersVecEnv(batched_env(num_worlds=1), flat=False)))
    model = MaskablePPO("MultiInputPolicy", vector, n_steps=24, batch_size=96, n_epochs=1).learn(96)
    _, lengths = evaluate_policy(model, vector, 4, return_episode_rewards=True)
    assert (lengths, watched.illegal, watched.updates) == ([20] * 4, 0, 1)


def test_maskable_ppo_trains_the_planner(watched):
    planner = PlannerEnv(workers="random", flat=True, tax={"period": 5})
    planner.worlds.rate_cap = 0.3
    MaskablePPO("MlpPolicy", planner, n_steps=8, batch_size=8, n_epochs=1, seed=0).learn(8)
    assert (watched.illegal, watched.episodes, watched.updates) == (0, 2, 1)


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


@pytest.mark.parametrize("continuous", [False, True])
def test_multi_input_ppo_trains_the_planner(continuous, watched):
    planner = PlannerEnv(workers="random", continuous=continuous, tax={"period": 5})
    PPO("MultiInputPolicy", planner, n_steps=8, batch_size=8, n_epochs=1, seed=0).learn(8)
    assert (watched.episodes, watched.updates) == (2, 1)


def test_the_vector_environment_draws_its_worlds():
    vector = WorkersVecEnv(batched_env(num_worlds=5))
    vector.reset()
    frame = VecMonitor(vector).render()
    assert (vector.render_mode, frame.shape) == ("rgb_array", (800, 800, 3))
    np.testing.assert_array_equal(frame[:400, 400:], vector.get_images()[4])


def test_a_video_of_the_vector_environment(tmp_path):
    pytest.importorskip("moviepy", reason="Stable-Baselines3 writes videos with moviepy")
    vector = WorkersVecEnv(batched_env(num_worlds=1))
    filmed = VecVideoRecorder(vector, str(tmp_path), lambda step: step == 0, video_length=3)
    filmed.reset()
    for _ in range(4):
        filmed.step(np.full(4, 46))
    filmed.close()
    assert next(tmp_path.glob("*.mp4")).stat().st_size > 1000
