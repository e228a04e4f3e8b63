"""Other libraries, really run. They come with the extra [interop]."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from gymnasium.spaces import Box, Dict
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.evaluation import evaluate_policy
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize, VecVideoRecorder

from ai_economist_env import InputError, batched_env, route_features
from ai_economist_env.adapters import flat_space, flatten
from ai_economist_env.adapters.gym_envs import PlannerEnv
from ai_economist_env.adapters.sb3 import WorkersVecEnv
from ai_economist_env.spaces import WORKER_CHANNELS

EXAMPLES = Path(__file__).parents[2] / "examples"
SHORT = {"episode_length": 12, "tax": {"period": 5}}


@pytest.mark.parametrize(
    "name", ["sb3_maskable_ppo", "supersuit_ppo", "tianshou_dqn", "pytorch_ppo"]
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


@pytest.mark.parametrize("flat", [False, True])
def test_a_model_saved_with_the_first_releases_bounds_loads(flat, tmp_path):
    old, new = (WorkersVecEnv(batched_env(num_worlds=1), flat=flat) for _ in range(2))
    largest = np.finfo(np.float32).max
    features = Box(-largest, largest, (148,), np.float32)
    parts = Dict(observation=features, map=old.worlds.observation_space["map"])
    whole = flat_space(parts)
    old.observation_space = Box(whole.low, whole.high) if flat else Dict(dict(parts))
    MaskablePPO("MlpPolicy" if flat else "MultiInputPolicy", old).save(tmp_path / "old")
    assert MaskablePPO.load(tmp_path / "old", env=new).n_envs == 4
    with pytest.raises(ValueError, match="Observation spaces do not match"):
        other = batched_env(num_worlds=1, world={"view_radius": 3})
        MaskablePPO.load(tmp_path / "old", env=WorkersVecEnv(other, flat=flat))


def test_staggered_worlds_start_evenly_through_an_episode():
    vector = WorkersVecEnv(batched_env(num_worlds=4), stagger=True)
    vector.reset()
    assert vector.worlds.clock["step"].tolist() == [0, 250, 500, 750]


def test_route_features_point_to_the_wood():
    view = np.zeros((11, 11, 8), np.uint8)
    view[5, 3, [WORKER_CHANNELS.index("wood"), WORKER_CHANNELS.index("wood_source")]] = 1
    assert route_features(view).reshape(4, 8)[:, 1].tolist() == [0.75, 0, 0, 0]  # two steps left
    with pytest.raises(InputError, match="workers' views"):
        route_features(view[:5])
