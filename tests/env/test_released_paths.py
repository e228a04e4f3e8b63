"""Import paths as released: programs, configs and pickles that name them go on working."""

import importlib
import pickle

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
