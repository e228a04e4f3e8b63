"""Import paths as released: programs, configs and pickles that name them go on working."""

import gzip
import importlib
import pickle

import gymnasium
import numpy as np
import pytest

import ai_economist_env
from ai_economist_env import TaxSchedule, batched_env, load_config

MOVED = {
    "batched": "BatchedEnv batched_env",
    "config": "EconomyConfig WorldConfig WorkersConfig LaborConfig MarketConfig TaxConfig",
    "conversion": "ClippedRateWarning from_function to_economy",
    "errors": "InputError SolverError",
    "gym_envs": "PlannerEnv WorkerEnv",
    "maps": "Generator Layout MAX_SIDE load_layout quadrant split uniform",
    "parallel": "env parallel_env",
    "protocols": "LearningPlanner Mechanic Planner PlannerView Workers",
    "records.record": "Record",
    "schedule": "TaxSchedule",
    "spaces": "OBSERVATION_VERSION WORKER_CHANNELS action_names feature_names",
    "welfare": "equality productivity inverse_income utilitarian rawlsian utility_of_coin",
    "workers": "resolve_workers",
}


@pytest.mark.parametrize("path", MOVED)
def test_a_moved_module_forwards_its_names(path):
    module = importlib.import_module(f"ai_economist_env.{path}")
    for name in MOVED[path].split():
        found = getattr(module, name)
        assert found is getattr(ai_economist_env, name, found)


def test_a_stored_config_may_name_built_in_functions_by_their_old_paths():
    stored = batched_env(
        num_worlds=1,
        world={"layout": "ai_economist_env.maps.generators:split"},
        welfare="ai_economist_env.welfare:utilitarian",
    )
    assert stored.layout == batched_env(num_worlds=1, world={"layout": "split"}).layout


@pytest.mark.parametrize("thing", [load_config(tax={"period": 7}), TaxSchedule([0, 5], [0.1, 0.2])])
def test_a_pickle_with_the_old_paths_loads(thing):
    text = pickle.dumps(thing, protocol=0)
    old = text.replace(b"env.gather_build.", b"env.").replace(b"env.tax.", b"env.")
    assert old != text
    assert pickle.loads(old) == thing


def test_an_environment_that_the_release_pickled_plays_on(samples):
    old = pickle.loads(gzip.decompress((samples / "parallel-env-3beed22.pickle.gz").read_bytes()))
    new = ai_economist_env.parallel_env(episode_length=40, tax={"period": 10})
    new.reset(seed=0)
    for step in range(40):
        actions = {**dict.fromkeys(new.agents, 46 + step // 10), "planner": [3] * 7}
        np.testing.assert_equal(old.step(actions), new.step(actions))
    assert old.agents == []


def test_the_planners_mask_reads_and_batches_as_the_tuple_that_it_was():
    games = gymnasium.make_vec("Planner-v0", 3, workers="random")
    masks = games.reset(seed=0)[0]["action_mask"]
    assert (type(masks), [mask.shape for mask in masks]) == (tuple, [(3, 22)] * 7)
    space = games.single_observation_space["action_mask"]
    assert (len(space), space[0].shape, space.spaces[6].shape) == (7, (22,), (22,))
