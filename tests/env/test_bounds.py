"""The observations' bounds are true, and wrappers that compute with them keep the observation."""

import gymnasium
import numpy as np
import pytest
import supersuit
from pettingzoo.utils import wrappers

from ai_economist_env import InputError, Mechanic, batched_env, parallel_env
from ai_economist_env.registry import resolve_workers

CROWDED = {"layout": ["WS....", "......", "....SW"], "regrowth": 1}
ECONOMIES = {
    "paper": {"episode_length": 300},
    "rich traders": {"world": CROWDED, "workers": {"starting_coin": 500, "eta": 1}},
    "short periods": {"world": CROWDED, "tax": {"period": 1}, "market": {"max_orders": 1}},
    "no market": {"world": CROWDED, "market": {"enabled": False}, "tax": {"period": 3}},
    "alike": {
        "world": {"layout": ["..WS...."], "regrowth": 1},
        "workers": {"count": 2, "house_prices": [15, 15], "gather_bonus": [1, 1], "eta": 0},
        "market": {"max_price": 0},
    },
}


def assert_within(values, space):
    outside = (values < space.low) | (values > space.high)
    assert not outside.any(), np.argwhere(outside)[0]


@pytest.mark.parametrize("players", ["random", "scripted"])
@pytest.mark.parametrize("economy", ECONOMIES)
def test_play_stays_within_finite_bounds_of_some_width(economy, players):
    config = {"episode_length": 120, **ECONOMIES[economy]}
    worlds = batched_env(config, num_worlds=8)
    worlds.set_rates(
        np.r_[np.ones((1, 7)), np.zeros((1, 7)), np.random.default_rng(0).random((6, 7))]
    )
    own, state = worlds.observation_space["observation"], worlds.state_space
    for space in (own, state):
        assert space.is_bounded()
        assert (space.high - space.low > 0.01).all()
    workers = resolve_workers(players)
    seen, _ = worlds.reset(seed=0)
    workers.reset(worlds, 0)
    for _ in range(worlds.config.episode_length):
        seen = worlds.step(workers.act(seen))[0]
        assert_within(seen["observation"], own)
        assert_within(worlds.critic_state(), state)


def test_the_fastest_builder_reaches_the_bounds_of_income_and_coin():
    worlds = batched_env(
        num_worlds=1,
        episode_length=20,
        world={"layout": ["." * 5 + "@WS"]},
        workers={
            "count": 2,
            "house_prices": [40, 10],
            "starts": [[0, 0], [0, 7]],
            "shuffle": False,
        },
        market={"enabled": False},
        tax={"period": 9},
    )
    worlds.reset(seed=0)
    worlds.state.workers["held"] = 5
    worlds.buffers.legal[:] = 1
    for action in ["build", "right"] * 4 + ["build"]:
        seen = worlds.step([[worlds.action_names.index(action), 0]])[0]["observation"][0, 0]
    for name, value in (("last_income", 2), ("coin", 200**0.5 / 20), ("house_price", 5)):
        at = worlds.feature_names.index(name)
        assert seen[at] == pytest.approx(value)
        assert worlds.observation_space["observation"].high[at] == pytest.approx(value, rel=1e-5)


def first_observation(wrap):
    game = wrap(parallel_env(planner="us-federal", flat=True))
    return game.reset(seed=0)[0]["worker_1"], game.unwrapped.observation_space("worker_1")


@pytest.mark.parametrize("wrap", [supersuit.agent_indicator_v0, wrappers.AgentIndicatorParallelV1])
def test_an_agent_indicator_does_not_drown_the_observation(wrap):
    marked, _ = first_observation(wrap)
    np.testing.assert_array_equal(marked[:-4], first_observation(lambda game: game)[0])
    assert marked[-4:] == pytest.approx([0, 12.211, 0, 0], rel=1e-5)


@pytest.mark.parametrize(
    "wrap", [supersuit.normalize_obs_v0, wrappers.RescaleObservationParallelV1]
)
def test_rescaling_can_be_undone(wrap):
    scaled, space = first_observation(wrap)
    plain, _ = first_observation(lambda game: game)
    np.testing.assert_allclose(space.low + scaled * (space.high - space.low), plain, atol=1e-5)


@pytest.mark.parametrize("name", ["Planner-v0", "Worker-v0"])
def test_gymnasiums_rescaling_can_be_undone(name):
    game = gymnasium.make(name, flat=True)
    plain, space = game.reset(seed=0)[0], game.observation_space
    rescaled = gymnasium.wrappers.RescaleObservation(game, np.float32(0), np.float32(1))
    scaled, _ = rescaled.reset(seed=0)
    np.testing.assert_allclose(space.low + scaled * (space.high - space.low), plain, atol=1e-5)


def bounds_with(declared):
    class Savings(Mechanic):
        features = ("saved", "owed")
        feature_bounds = declared

    worlds = batched_env(num_worlds=1, mechanics=[Savings])
    space = worlds.observation_space["observation"]
    return dict(zip(worlds.feature_names, zip(space.low, space.high, strict=True), strict=True))


def test_what_a_mechanic_may_change_is_unbounded_until_it_says_otherwise():
    bounds = bounds_with({"saved": (0, 3), "last_income": (-20, 20)})
    assert (bounds["saved"], bounds["owed"]) == ((0, 3), (-np.inf, np.inf))
    assert (bounds["coin"], bounds["income_quantile_3"]) == ((0, np.inf), (-20, 20))
    with pytest.raises(InputError, match="did you mean 'saved'"):
        bounds_with({"savd": (0, 1)})
    with pytest.raises(InputError, match="lowest, highest"):
        bounds_with({"saved": (1, 0)})
