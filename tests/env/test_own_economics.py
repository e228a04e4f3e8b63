"""The examples of users' own planners, welfare, redistribution, mechanics and maps."""

import copy
import runpy
from pathlib import Path

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test

from ai_economist_env import InputError, Mechanic, batched_env, parallel_env
from ai_economist_env.tax.welfare import equality

ROOT = Path(__file__).parents[2]
SCHOOL = {"mechanics": ["examples.own_mechanic:Schooling"]}
BUSY = {
    "episode_length": 200,
    "world": {"layout": ["W.S.W.S.", "........"] * 4, "regrowth": 1},
    "market": {"enabled": False},
    "tax": {"period": 50},
}


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


def play(worlds, steps):
    """Random legal play. Yields each step's info."""
    rng = np.random.default_rng(0)
    observation, _ = worlds.reset(seed=0)
    for _ in range(steps):
        legal = observation["action_mask"]
        observation, *_, info = worlds.step((rng.random(legal.shape) * legal).argmax(axis=-1))
        yield info


@pytest.mark.parametrize("name", ["planner", "welfare", "redistribution", "mechanic", "map"])
def test_an_example_runs_as_a_script(name, capsys):
    runpy.run_path(f"examples/own_{name}.py", run_name="__main__")
    assert capsys.readouterr().out


def test_a_planner_sets_each_worlds_rates_from_what_it_sees():
    worlds = batched_env(BUSY, num_worlds=3, planner="examples.own_planner:InequalityPlanner")
    for step, _ in enumerate(play(worlds, 51), start=1):
        if step == 50:
            expected = 1 - equality(worlds.snapshot()["coin"])
    assert worlds.snapshot()["rates"][:, -1] == pytest.approx(expected)
    assert len(set(expected)) == 3


def test_the_planners_rewards_add_up_to_the_own_welfare_in_every_episode():
    worlds = batched_env(BUSY, num_worlds=3, welfare="examples.own_welfare:atkinson")
    total, episodes = np.zeros(3), 0
    for info in play(worlds, 400):
        total += info["planner_reward"]
        if info["ended"].all():
            assert total == pytest.approx(np.sqrt(info["final"]["coin"]).mean(axis=1) ** 2)
            assert total.min() > 0
            total[:], episodes = 0, episodes + 1
    assert episodes == 2


def test_a_means_test_gives_all_revenue_to_those_below_the_mean():
    rule = {"redistribution": "examples.own_redistribution:means_tested"}
    worlds = batched_env(BUSY, num_worlds=3, planner="flat:0.5", tax=rule)
    list(play(worlds, 50))
    workers = worlds.state.workers
    income, transfers = workers["last_income"], workers["last_transfer"]
    assert transfers.sum(axis=1) == pytest.approx(income.sum(axis=1) / 2)
    np.testing.assert_array_equal(transfers > 0, income < income.mean(axis=1, keepdims=True))
    assert workers["coin"] == pytest.approx(income / 2 + transfers)


def test_a_mechanic_has_state_a_feature_and_a_masked_action():
    worlds = batched_env(SCHOOL, num_worlds=2, episode_length=8)
    worlds.reset(seed=0, start_steps=[0, 1])
    prices = worlds.snapshot()["house_price"]
    actions = np.zeros((2, 4), int)
    actions[:, 1] = study = worlds.action_names.index("study")
    for lessons in (1, 2, 3, 4, 5, 5):
        before = worlds.snapshot()["labor"]
        observation, reward, *_ = worlds.step(actions)
        assert observation["observation"][0, :, -1] == pytest.approx([0, lessons / 5, 0, 0])
        assert observation["action_mask"][0, :, study].tolist() == [1, lessons < 5, 1, 1]
        assert reward == pytest.approx(before - worlds.snapshot()["labor"])
    assert (worlds.snapshot()["house_price"] - prices)[0] == pytest.approx([0, 5, 0, 0])
    assert worlds.snapshot()["labor"][:, 1].min() >= 20

    observation, *_ = worlds.step(actions)  # only the second world starts anew
    assert observation["observation"][:, 1, -1].tolist() == [1, 0]
    assert sorted(worlds.snapshot(1)["house_price"]) == [11.3, 13.3, 16.5, 22.2]


def test_a_mechanic_works_in_pettingzoo_and_survives_a_copy():
    env = parallel_env(SCHOOL, planner="us-federal", episode_length=30)
    parallel_api_test(env, num_cycles=40)
    env.reset(seed=0)
    study = dict.fromkeys(env.agents, env.action_space("worker_0").n - 1)
    env.step(study)
    twin = copy.deepcopy(env)
    np.testing.assert_equal(twin.step(study), env.step(study))
    assert env.worlds.mechanics[0].lessons.tolist() == [[2] * 4]


def test_an_idle_mechanic_changes_nothing():
    plain, schooled = (
        batched_env(BUSY, num_worlds=2, planner="us-federal", **extra) for extra in ({}, SCHOOL)
    )
    plain.reset(seed=0), schooled.reset(seed=0)
    for actions in np.random.default_rng(0).choice([1, 46, 47, 48, 49], (210, 2, 4)):
        np.testing.assert_array_equal(plain.step(actions)[1], schooled.step(actions)[1])
    assert plain.state.workers.tobytes() == schooled.state.workers.tobytes()


def test_a_map_generator_gets_the_size_and_the_seed():
    def layout(seed):
        world = {"layout": "examples.own_map:lake", "size": [15, 21], "seed": seed}
        return batched_env(num_worlds=1, world=world).layout

    assert (len(layout(0)), len(layout(0)[0]), layout(0)[7][10]) == (15, 21, "@")
    assert layout(0) == layout(0) != layout(1)


class WealthTax(Mechanic):
    def step(self, worlds, chosen):
        paid = worlds.levy(0.1 * worlds.state.workers["coin"])
        worlds.grant(paid.mean(axis=1, keepdims=True))


def test_a_wealth_tax_is_no_income_and_shows_in_the_accounts():
    worlds = batched_env(num_worlds=1, planner="flat:0.5", mechanics=[WealthTax], tax={"period": 1})
    worlds.reset(seed=0)
    workers = worlds.state.workers
    workers["coin"] = workers["period_start_coin"] = [100, 0, 0, 20]
    worlds.step([[0] * 4])
    assert workers["coin"][0] == pytest.approx([93, 3, 3, 21])
    assert workers["last_income"][0] == pytest.approx([0] * 4)
    assert workers["tax_paid"][0] == pytest.approx([10, 0, 0, 2])
    assert workers["transfers"][0] == pytest.approx([3] * 4)
    assert worlds.levy(50)[0] == pytest.approx([50, 3, 3, 21])
    with pytest.raises(InputError, match="negative"):
        worlds.grant(-1)
