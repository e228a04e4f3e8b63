"""An observation follows from the state alone, whoever steps the worlds and whatever they write."""

import copy
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ai_economist_env import InputError, Mechanic, TaxSchedule, batched_env
from ai_economist_env.gather_build.kernel.state import BUILD
from ai_economist_env.gather_build.spaces import PLANNER_CHANNELS, WORKER_CHANNELS
from ai_economist_env.tax.welfare import utility_of_coin

SMALL = {
    "world": {"layout": ["W.S.W..", ".S@.S..", "W..W...", ".S..@S."], "regrowth": 0.3},
    "workers": {"starts": "random"},
    "tax": {"period": 7},
    "episode_length": 30,
}


class Allowance(Mechanic):
    features = ("allowance",)

    def step(self, worlds, chosen):
        worlds.state.workers["coin"] += 0.5

    def observe(self, worlds, features, legal):
        features[..., 0] = 0.5


def busy(observation, rng):
    """Legal actions: build if possible, and otherwise move more often than not."""
    legal = observation["action_mask"]
    weights = np.ones(legal.shape[-1])
    weights[BUILD], weights[-4:] = 100, 1.2
    return (rng.random(legal.shape) * weights * legal).argmax(axis=-1)


def drawn_views(worlds, world):
    """Every worker's map, cut with numpy from the whole map that the planner is given."""
    radius = worlds.config.world.view_radius
    grid = worlds.planner_observation(world)["map"][0]
    layers = {
        name: np.pad(grid[..., channel], radius, constant_values=name == "water")
        for channel, name in enumerate(PLANNER_CHANNELS)
    }
    views = []
    for who, (row, column) in enumerate(worlds.snapshot(world)["position"]):
        layers["own_house"] = layers["house_owner"] == who + 1
        layers["other_house"] = ~np.isin(layers["house_owner"], [0, who + 1])
        layers["other_worker"] = ~np.isin(layers["worker"], [0, who + 1])
        whole = np.stack([layers[name] for name in WORKER_CHANNELS], axis=-1)
        views.append(whole[row : row + 2 * radius + 1, column : column + 2 * radius + 1])
    return np.array(views)


@pytest.mark.parametrize("radius", [0, 1, 2, 3, 5, 8])
def test_a_view_is_the_square_of_the_map_around_the_worker(radius):
    world = {**SMALL["world"], "view_radius": radius}
    worlds, rng = batched_env(num_worlds=2, **{**SMALL, "world": world}), np.random.default_rng(0)
    observation, _ = worlds.reset(seed=0)
    seen = np.zeros(len(WORKER_CHANNELS), bool)
    for _ in range(70):
        worlds.step(busy(observation, rng))
        np.testing.assert_array_equal(observation["map"], [drawn_views(worlds, w) for w in (0, 1)])
        seen |= observation["map"].any(axis=(0, 1, 2, 3))
    assert seen.all() if radius else seen[WORKER_CHANNELS.index("own_house")]


def test_a_house_is_its_owners_alone_among_hundreds_of_workers():
    worlds = batched_env(num_worlds=1, workers={"count": 300}, world={"size": 81})
    worlds.reset(seed=0)
    worlds.state.workers["held"] = 1
    for action in (0, BUILD):
        observation, *_ = worlds.step(np.full((1, 300), action))
    own = observation["map"][0, ..., WORKER_CHANNELS.index("own_house")].sum(axis=(1, 2))
    assert own[256:].any()
    assert own.tolist() == worlds.state.workers["houses"][0].tolist()


@pytest.mark.parametrize("mechanics", [[], [Allowance]])
def test_no_observation_depends_on_what_the_buffers_held(mechanics):
    clean = batched_env(num_worlds=3, planner="us-federal", mechanics=mechanics, **SMALL)
    expected, _ = clean.reset(seed=0)
    soiled, rng = copy.deepcopy(clean), np.random.default_rng(0)
    for step in range(100):
        actions = busy(expected, rng)
        if step == 45:
            soiled = pickle.loads(pickle.dumps(soiled))
        clean.step(actions)
        observation, *_ = soiled.step(actions)
        np.testing.assert_equal(observation, expected)
        observation["observation"][:], observation["map"][:] = np.nan, 255
        if step == 70:
            observation["action_mask"][:] = 7
            np.testing.assert_equal(soiled.reset()[0], clean.reset()[0])


def test_a_change_to_the_state_shows_after_the_next_step():
    worlds = batched_env(num_worlds=1, planner="flat:0.25")
    worlds.reset(seed=0)
    worlds.state.workers["coin"][0, 2], worlds.state.workers["held"][0, 2] = 100, 2
    observation, reward, *_ = worlds.step(np.zeros((1, 4), int))
    features = dict(zip(worlds.feature_names, observation["observation"][0, 2], strict=True))
    assert [features[name] for name in ("coin", "wood", "tax_owed")] == [0.5, 0.5, 0.25]
    assert observation["action_mask"][0, :, BUILD].tolist() == [0, 0, 1, 0]
    assert reward[0, 2] == pytest.approx(100**0.77 / 0.77)


def test_each_step_leaves_the_tax_owed_and_the_utility_of_coin_current():
    schedule = TaxSchedule(cutoffs=[0, 10], rates=[0.1, 0.5])
    tax = {"period": 7, "cutoffs": [0, 10]}
    worlds = batched_env(num_worlds=4, planner=schedule, **{**SMALL, "tax": tax})
    observation, _ = worlds.reset(seed=0)
    workers, rng, owed = worlds.state.workers, np.random.default_rng(0), 0
    for _ in range(70):
        worlds.step(busy(observation, rng))
        coin = workers["coin"] + workers["escrow_coin"]
        income = np.maximum(coin - workers["period_start_coin"], 0)
        assert workers["tax_owed"] == pytest.approx(0.1 * income + 0.4 * np.maximum(income - 10, 0))
        assert workers["valued_coin"] == pytest.approx(coin)
        assert workers["coin_utility"] == pytest.approx(utility_of_coin(coin, 0.23))
        owed += workers["tax_owed"].sum()
    assert owed > 0


def test_python_threads_step_their_own_worlds_as_if_alone():
    def play(seed):
        worlds = batched_env(num_worlds=64, planner="saez", **SMALL)
        observation, _ = worlds.reset(seed=seed)
        rng = np.random.default_rng(seed)
        rewards = [worlds.step(busy(observation, rng))[1].copy() for _ in range(70)]
        return rewards, observation

    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(play, range(3)))
    np.testing.assert_equal(together, [play(seed) for seed in range(3)])


def test_the_kernel_lets_other_threads_run():
    worlds = batched_env(num_worlds=256)
    worlds.reset(seed=0)
    go, ran = threading.Event(), []
    other = threading.Thread(target=lambda: ran.append(go.wait()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so that nothing takes the GIL from this thread
    try:
        other.start()
        go.set()
        for _ in range(10_000):
            if not ran:
                worlds._advance(worlds._stages)  # `step` also calls numpy, which may release it
        assert ran
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.parametrize("options", [{}, {"threads": 2}, {"mechanics": [Allowance]}])
def test_a_planner_action_outside_the_space_moves_no_world(options):
    worlds = batched_env(num_worlds=4, planner=None, **options)
    worlds.reset(seed=0)
    idle, choices = np.zeros((4, 4), int), np.full((4, 7), 3)
    choices[3, 6] = 22
    with pytest.raises(InputError, match="action 22 of the planner is outside 0 to 21"):
        worlds.step(idle, choices)
    assert not worlds.state.clock["step"].any()
    worlds.step(idle)
    assert not worlds.state.rates.any()
