"""The batched and PettingZoo forms: conformance, seeding, copying, limits and errors."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
from pettingzoo import test as conformance

from ai_economist_env import InputError, batched_env, env, load_config, parallel_env
from ai_economist_env.gather_build.spaces import planner_feature_names

SHORT = {"episode_length": 30, "tax": {"period": 10}}
with_and_without_planner = pytest.mark.parametrize("planner", [None, "us-federal"])


@with_and_without_planner
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_pettingzoo_conformance(planner):
    conformance.parallel_api_test(parallel_env(SHORT, planner=planner), num_cycles=70)
    conformance.api_test(env(SHORT, planner=planner), num_cycles=70)
    conformance.parallel_seed_test(lambda: parallel_env(SHORT, planner=planner))
    conformance.seed_test(lambda: env(SHORT, planner=planner), num_cycles=70)
    conformance.state_test(env(SHORT, planner=planner), parallel_env(SHORT, planner=planner))
    assert ("planner" in parallel_env(planner=planner).possible_agents) == (planner is None)


def play(game, observations, steps):
    for index, agent in enumerate(game.agents):
        game.action_space(agent).seed(index)
    history = []
    for _ in range(steps):
        masks = {agent: observations[agent]["action_mask"] for agent in game.agents}
        history.append(
            game.step({a: game.action_space(a).sample(mask=m) for a, m in masks.items()})
        )
        observations = history[-1][0]
    return history


@pytest.mark.parametrize("planner", [None, "us-federal", "saez"])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda game: pickle.loads(pickle.dumps(game))])
def test_a_copy_made_in_mid_episode_continues_identically(planner, clone):
    game = parallel_env(planner=planner, workers={"starting_coin": 9}, tax={"period": 20})
    observations = play(game, game.reset(seed=3)[0], 50)[-1][0]
    twin = clone(game)
    np.testing.assert_equal(play(twin, observations, 60), play(game, observations, 60))
    np.testing.assert_equal(twin.state(), game.state())


def test_returned_arrays_belong_to_the_caller():
    game = parallel_env()
    observations, _ = game.reset(seed=0)
    kept = copy.deepcopy(observations)
    play(game, observations, 5)
    np.testing.assert_equal(observations, kept)
    assert len(planner_feature_names(game.config)) == len(kept["planner"]["observation"])


def batch_history(num_worlds, first_world=0, **options):
    worlds = batched_env(SHORT, num_worlds=num_worlds, planner="random-schedules", **options)
    worlds.reset(seed=5, first_world=first_world)
    history = []
    for actions in np.random.default_rng(0).integers(40, 50, (70, 4)):
        observation, reward, terminated, *_ = worlds.step(np.tile(actions, (num_worlds, 1)))
        history.append([part[-1].copy() for part in (*observation.values(), reward, terminated)])
    return history


def test_a_world_depends_on_the_seed_and_its_index_alone():
    expected = batch_history(5)
    np.testing.assert_equal(batch_history(1, first_world=4), expected)
    np.testing.assert_equal(batch_history(5, threads=2), expected)
    assert not np.array_equal(batch_history(4)[-1][0], expected[-1][0])
    assert [step for step, row in enumerate(expected) if row[-1].all()] == [29, 59]


def test_another_process_plays_the_same_episode_without_torch_or_ray():
    program = """
import sys, zlib, numpy as np, ai_economist_env
before = np.random.get_state()[1].copy()
worlds = ai_economist_env.batched_env(num_worlds=2, planner="us-federal")
worlds.reset(seed=1)
for actions in np.random.default_rng(0).integers(44, 50, (200, 2, 4)):
    seen = worlds.step(actions)[0]
digest = zlib.crc32(seen["observation"].tobytes() + seen["map"].tobytes())
assert (np.random.get_state()[1] == before).all()
"""
    here = {}
    exec(program, here)
    ending = "print(digest, 'torch' in sys.modules, 'ray' in sys.modules)"
    there = subprocess.check_output([sys.executable, "-c", program + ending], text=True)
    assert there.split() == [str(here["digest"]), "False", "False"]


def test_each_world_can_have_its_own_rates():
    worlds = batched_env(num_worlds=2)
    worlds.set_rates([[0.1] * 7, [0.7] * 7])
    worlds.reset(seed=0)
    worlds.step(np.zeros((2, 4), int))
    assert worlds.snapshot()["rates"][:, 3].tolist() == [0.1, 0.7]


def test_a_thousand_workers_on_the_largest_map():
    worlds = batched_env(
        num_worlds=1, workers={"count": 1000, "starting_coin": 20}, world={"size": 256}
    )
    observation, _ = worlds.reset(seed=0)
    rng = np.random.default_rng(0)
    for _ in range(100):
        worlds.step((rng.random((1, 1000, 50)) * observation["action_mask"]).argmax(axis=-1))
    workers = worlds.state.workers[0]
    assert len(np.unique(workers[["row", "column"]])) == 1000
    assert workers["sold"].sum() == workers["bought"].sum() > 0
    assert worlds.feature_names == batched_env(num_worlds=1).feature_names


def test_rendering():
    game = parallel_env(render_mode="rgb_array")
    game.reset(seed=0)
    image = game.render()
    assert (image.shape, image.dtype) == ((400, 400, 3), np.uint8)
    assert image[-8, -8].tolist() == [213, 94, 0]  # the most skilled, bottom right


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"workers": {"cuont": 3}}, "workers: unknown key 'cuont': did you mean 'count'"),
        ({"wrokers": {}}, "did you mean 'workers'"),
        ({"workers": {"count": 1001}}, "workers.count: .* 1000, not 1001"),
        ({"workers": {"count": 1}}, "workers.count"),
        ({"workers": {"count": 700}}, "700 workers do not fit"),
        ({"workers": {"house_prices": [1, 2]}}, "2 entries but count is 4"),
        ({"workers": {"gather_bonus": [0, 0, 0, 2]}}, "workers.gather_bonus.3"),
        ({"workers": {"count": 2, "starts": [[0, 0], [0, 0]]}}, "given twice"),
        ({"workers": {"count": 2, "starts": [[0, 0], [12, 12]]}}, "is water"),
        ({"workers": {"count": 2, "starts": [[0, 0], [-1, 2]]}}, "outside the 25 × 25 map"),
        ({"world": {"size": 257}}, "world.size"),
        ({"world": {"regrowth": float("nan")}}, "world.regrowth"),
        ({"tax": {"cutoffs": [0, 5, 5]}}, "rise strictly"),
        ({"episode_length": True}, "must be a number"),
        ({"welfare": "rawls"}, "did you mean 'rawlsian'"),
        ({"welfare": "no_such_module:f"}, "cannot load"),
        ({"planner": "us-fedral"}, "did you mean 'us-federal'"),
        ({"planner": "missing.yaml"}, "missing.yaml"),
        ({"planner": 3}, "set_rates"),
        ({"config": "papr"}, "did you mean 'paper'"),
        ({"config": {"version": 2}}, "upgrade"),
        ({"num_worlds": 10**8}, "over the limit"),
        ({"num_worlds": 0}, "num_worlds"),
    ],
)
def test_a_bad_setting_is_named(sections, message):
    with pytest.raises(InputError, match=message):
        batched_env(**{"num_worlds": 1, **sections})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"worker_1": 50}, "action 50 of worker_1 is outside 0 to 49"),
        ({"worker_1": -1}, "action -1 of worker_1"),
        ({"worker_1": 1.5}, "worker_1 must be integers"),
        ({"worker_1": [1, 2]}, "worker_1 must have shape"),
        ({"worker_9": 0}, "unknown agent 'worker_9'"),
        ({"planner": [22] * 7}, "action 22 of the planner"),
        ({"planner": [0] * 6 + [-1]}, "action -1 of the planner"),
        ({"planner": [0] * 6}, "planner.* must have shape"),
        ({"planner": None}, "no action for planner"),
    ],
)
def test_a_bad_action_is_named_and_changes_nothing(change, message):
    game = parallel_env()
    game.reset(seed=0)
    before = game.state()
    actions = {**dict.fromkeys(game.agents, 46), "planner": [3] * 7, **change}
    with pytest.raises(InputError, match=message):
        game.step({agent: action for agent, action in actions.items() if action is not None})
    np.testing.assert_equal(game.state(), before)


def test_stepping_needs_a_running_episode():
    with pytest.raises(InputError, match="reset"):
        batched_env(num_worlds=1).step([[0] * 4])
    with pytest.raises(InputError, match="reset"):
        parallel_env().step({})


def test_sections_override_a_file_key_by_key(samples):
    config = load_config(samples / "economy-v1.yaml", tax={"period": 7})
    assert (config.tax.period, config.tax.rate_step, config.workers.count) == (7, 0.1, 3)
    assert load_config(config, workers={"eta": 0.5}).tax == config.tax
