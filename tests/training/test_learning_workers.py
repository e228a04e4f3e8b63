"""Workers who go on from trained ones: in a user's loop, and where mechanics are new to them."""

import copy
import runpy
from pathlib import Path

import numpy as np
import pytest

from ai_economist_env import InputError, Mechanic, ValidityWarning, batched_env, resolve_workers
from ai_economist_training.config import load_training_config
from ai_economist_training.learning.job import make_job
from ai_economist_training.policies import TrainedWorkers, load_workers
from ai_economist_training.runs.learning_workers import LearningWorkers

SHORT = {"episode_length": 40, "tax": {"period": 20}}
FEW = {"sampling": {"worlds": 8}}

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.ValidityWarning")


def actions_of(workers, steps=30, **sections):
    worlds = batched_env(num_worlds=4, **sections)
    observation, _ = worlds.reset(0)
    workers.reset(worlds, 0)
    taken = []
    for _ in range(steps):
        taken.append(workers.act(observation))
        observation = worlds.step(taken[-1])[0]
    return np.array(taken)


def test_they_do_not_take_random_rates_for_saez():
    workers = LearningWorkers(config=SHORT, overrides=FEW)
    with pytest.raises(InputError, match="random rates for lack of data"):
        workers.learn("saez", 320)
    assert workers.info["planner"] != "saez"


def test_they_learn_to_rest_where_work_does_not_pay():
    economy = {**SHORT, "labor": {"move": 5.0}}
    quick = {**FEW, "phase_two": {"learning_rate": [3e-3, 0]}}
    workers = LearningWorkers(config=economy, discount=0.5, overrides=quick)  # costs come at once
    start = resolve_workers("pretrained").fingerprint
    assert workers.fingerprint == start
    before = workers.learn("free-market", 320)["utility"]
    workers.learn("free-market", 6400)
    assert before < -50
    assert workers.learn("free-market", 320)["utility"] > before / 10
    assert resolve_workers("pretrained").fingerprint == start


def test_they_meet_each_planner_and_play_and_save_what_they_learned(tmp_path):
    workers = LearningWorkers(config=SHORT, discount=0.97, overrides=FEW)
    worlds = batched_env(SHORT, num_worlds=16)
    observation, _ = worlds.reset(0)
    workers.reset(worlds, 0)  # an environment that holds them in mid-episode
    frozen = copy.deepcopy(workers)
    assert workers.learn("flat:0.3", 320)["rate_0"] == pytest.approx(0.3)
    assert workers.learn(lambda seen: [0.6] * 7, 3200)["rate_0"] == pytest.approx(0.6)
    assert frozen.fingerprint != workers.fingerprint
    workers.save(tmp_path / "w.safetensors")
    saved = load_workers(tmp_path / "w.safetensors")
    saved.reset(worlds, 0)
    for _ in range(30):
        np.testing.assert_array_equal(actions := workers.act(observation), saved.act(observation))
        observation = worlds.step(actions)[0]
    assert saved.info["recipe"]["workers_policy"]["gamma"] == 0.97
    assert (saved.info["env_steps"], saved.info["planner"]) == (3520, "learned")


def test_a_seed_repeats_their_learning():
    def learned(seed):
        workers = LearningWorkers(config=SHORT, seed=seed, overrides=FEW)
        workers.learn("us-federal", 640)
        return workers.fingerprint

    assert learned(0) == learned(0) != learned(1)


@pytest.mark.parametrize(
    ("options", "cause"), [({"start": "scripted"}, "trained workers"), ({"discount": 99}, "0 to 1")]
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        LearningWorkers(**options)


def test_the_example_trains_a_planner_beside_them():
    example = Path(__file__).parents[2] / "examples" / "planner_with_learning_workers.py"
    planner, workers = runpy.run_path(str(example))["main"](2, 4, 320, SHORT, overrides=FEW)
    assert (planner.num_timesteps, workers.info["env_steps"]) == (8, 640)


class Weather(Mechanic):
    features = ("sun",)

    def observe(self, worlds, features, legal):
        features[:] = 5


class Prayer(Mechanic):
    actions = ("pray",)


def test_shipped_workers_start_with_zero_weights_on_a_new_feature():
    config = load_training_config("adapt", {"economy": {"mechanics": [Weather]}})
    with pytest.warns(ValidityWarning, match="what is new to them: sun"):
        network = make_job(config).networks["workers"]
    assert network.interface.features == 149
    np.testing.assert_array_equal(
        actions_of(TrainedWorkers(network, {}), mechanics=[Weather]),
        actions_of(resolve_workers(config.start_from)),
    )


def test_they_ignore_a_new_action_until_they_learn_with_it():
    economy, shipped = {"mechanics": [Weather, Prayer]}, resolve_workers("pretrained")
    with pytest.warns(ValidityWarning, match="trained without sun, pray, which they ignore"):
        np.testing.assert_array_equal(actions_of(shipped, **economy), actions_of(shipped))
    workers = LearningWorkers(config=economy, overrides=FEW)
    workers.learn("free-market", 320)
    assert workers.weights.arrays["trunks.0.from_inputs.weight"][:, 148].any()
    assert (actions_of(workers, 200, **economy) == 50).any()


def test_a_feature_in_the_middle_is_not_taken_for_a_new_last_one():
    eight = {"tax": {"cutoffs": [0, 1, 2, 3, 4, 5, 6, 7]}}
    with pytest.raises(InputError, match="features 148 against 149"):
        make_job(load_training_config("adapt", {"economy": eight}))
