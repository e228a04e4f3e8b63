import numpy as np
import pytest

from ai_economist_env import BatchedEnv, InputError, batched_env, load_config
from ai_economist_env.registry import resolve_workers

STILL = {"regrowth": 0}


def play(name="scripted", planner="free-market", worlds=4, first_world=0, **sections):
    env = BatchedEnv(load_config(**sections), worlds, planner, auto_reset=False)
    observation, _ = env.reset(0, first_world=first_world)
    workers = resolve_workers(name)
    workers.reset(env, 0)
    for _ in range(env.config.episode_length):
        observation = env.step(workers.act(observation))[0]
    final = env.state.workers
    assert not final["illegal_actions"].any()
    return np.take_along_axis(final, final["house_price"].argsort(axis=1), axis=1)


def output(final):
    return (final["coin"] + final["escrow_coin"]).sum(axis=1).mean()


def test_the_unskilled_gather_and_sell_while_the_most_skilled_buys_and_builds():
    final = play(worlds=8)
    assert final["houses"].mean(axis=0).argmax() == 3
    assert (final["trade_income"].mean(axis=0)[[0, 1]] > 100).all()
    assert final["trade_income"].mean(axis=0)[3] < -300
    assert ((final["coin_utility"] - final["labor"]).mean(axis=0) > 20).all()


def test_output_falls_as_a_flat_tax_rises():
    outputs = [output(play(planner=f"flat:{rate}")) for rate in (0, 0.4, 0.7, 1)]
    assert outputs == sorted(outputs, reverse=True)
    assert outputs[-1] < outputs[0] / 10


@pytest.mark.parametrize(("rate", "houses"), [(0.0, 1), (0.9, 1), (0.98, 0)])
def test_a_house_is_built_only_if_it_pays_after_tax(rate, houses):
    # With linear utility and half of the tax returned, a house of 4 leaves 4 (1 − rate / 2),
    # which repays the labor of 2.1 up to a rate of 0.95.
    final = play(
        planner=f"flat:{rate}",
        episode_length=20,
        tax={"period": 20},
        world={"layout": ["..WS.....@."], **STILL},
        workers={
            "count": 2,
            "eta": 0,
            "house_prices": [4, 0],
            "gather_bonus": [0, 0],
            "starts": [[0, 0], [0, 10]],
        },
        labor={"move": 0, "gather": 0},
    )
    assert (final["houses"][:, 1] == houses).all()


def test_they_find_the_way_through_a_maze_longer_than_one_plan():
    rows = ["." * 30, "@" * 29 + ".", "." * 30, "." + "@" * 29, "." * 26 + "WS@."]
    final = play(
        episode_length=120,
        world={"layout": rows, **STILL},
        workers={"count": 2, "house_prices": [1, 500], "starts": [[4, 29], [0, 0]]},
    )
    assert (final["houses"][:, 1] >= 1).all()


@pytest.mark.parametrize(
    "sections",
    [
        {"market": {"enabled": False}},
        {"market": {"max_price": 0, "order_life": 0, "max_orders": 1}},
        {"labor": {"move": 0, "gather": 0, "trade": 0, "build": 0}},
        {"workers": {"eta": 1, "starts": "random"}, "labor": {"move": 0.01, "build": 0.1}},
        {"world": {"layout": "uniform", "size": 40, "view_radius": 0}, "workers": {"count": 30}},
        {"tax": {"period": 1, "cutoffs": [0]}},
    ],
)
def test_they_build_in_other_economies(sections):
    assert output(play(episode_length=200, **sections)) > 0


def test_they_rest_where_there_is_nothing_to_do():
    final = play(episode_length=30, world={"layout": ["..", ".."]})
    assert not final["labor"].any()


@pytest.mark.parametrize("name", ["scripted", "random"])
def test_a_world_plays_the_same_in_any_batch(name):
    whole = play(name, worlds=3, episode_length=150)
    alone = play(name, worlds=1, first_world=2, episode_length=150)
    assert alone["labor"].all()
    assert np.array_equal(whole["labor"][2:], alone["labor"])


def test_scripted_workers_go_on_when_worlds_reset_themselves():
    env, workers = batched_env(num_worlds=2, episode_length=100), resolve_workers("scripted")
    observation, info = env.reset(0)
    workers.reset(env, 0)
    for _ in range(300):
        observation, *_, info = env.step(workers.act(observation))
    assert info["final"]["houses"].sum(axis=1).all()


def test_random_workers_take_each_legal_action_equally_often():
    env, workers = batched_env(num_worlds=1500), resolve_workers("random")
    env.reset(0)
    workers.reset(env, 0)
    mask = np.zeros((1500, 4, 50), np.int8)
    mask[..., [0, 7, 49]] = 1
    actions, counts = np.unique(workers.act({"action_mask": mask}), return_counts=True)
    assert actions.tolist() == [0, 7, 49]
    assert counts == pytest.approx(2000, abs=130)


def test_an_argument_is_refused():
    with pytest.raises(InputError, match="take no argument"):
        resolve_workers("scripted:fast")
