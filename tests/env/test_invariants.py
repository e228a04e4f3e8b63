"""What must hold in any economy under any play."""

import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ai_economist_env import batched_env
from ai_economist_env.gather_build.kernel.state import BID, NO_ORDER, OFFER, STOCK
from ai_economist_env.tax.welfare import WELFARE_FUNCTIONS, utility_of_coin

ROWS = ["W.S.W.", ".S@.S.", "W..W..", ".S..@S"]
economies = st.fixed_dictionaries(
    {
        "world": st.fixed_dictionaries(
            {
                "layout": st.just(ROWS),
                "regrowth": st.sampled_from([0, 0.3, 1]),
                "view_radius": st.integers(0, 3),
            }
        ),
        "workers": st.fixed_dictionaries(
            {
                "count": st.integers(2, 7),
                "starts": st.sampled_from(["random", "corners"]),
                "starting_coin": st.sampled_from([0, 7.5]),
                "compliance": st.sampled_from([1, 0.6]),
                "eta": st.sampled_from([0, 0.23, 1]),
            }
        ),
        "market": st.fixed_dictionaries(
            {
                "enabled": st.sampled_from([True, True, True, False]),
                "max_price": st.integers(0, 4),
                "order_life": st.integers(0, 9),
                "max_orders": st.integers(1, 4),
            }
        ),
        "tax": st.fixed_dictionaries({"period": st.integers(1, 12)}),
        "planner": st.sampled_from(["us-federal", "full-redistribution"]),
        "welfare": st.sampled_from(list(WELFARE_FUNCTIONS)),
    }
)
seeds = st.integers(0, 2**32)


def played(economy, seed, steps, num_worlds=4):
    """Yields the worlds and the outcome after each step of mostly legal play."""
    worlds, rng = batched_env(num_worlds=num_worlds, **economy), np.random.default_rng(seed)
    observation, _ = worlds.reset(seed=seed)
    for _ in range(steps):
        legal = observation["action_mask"]
        weights = np.ones(legal.shape[-1])
        weights[1], weights[-4:] = 1.5, 1.1
        outcome = worlds.step((rng.random(legal.shape) * weights * (legal + 0.8)).argmax(axis=-1))
        yield worlds, outcome


@given(economies, seeds)
def test_coin_changes_only_by_building(economy, seed):
    for worlds, _ in played(economy, seed, 60):
        workers = worlds.state.workers
        made = economy["workers"]["starting_coin"] + workers["houses"] * workers["house_price"]
        assert np.allclose((workers["coin"] + workers["escrow_coin"] - made).sum(axis=1), 0)
        assert workers["coin"].min() > -1e-9


@given(economies, seeds)
def test_resources_are_conserved(economy, seed):
    economy["workers"]["gather_bonus"] = [0] * economy["workers"]["count"]
    for worlds, _ in played(economy, seed, 60):
        workers = worlds.state.workers
        owned = (workers["held"] + workers["escrow"] + workers["houses"][..., None]).sum(axis=1)
        assert (owned == workers["gathered"].sum(axis=1)).all()
        assert workers["held"].min() >= 0
        if economy["world"]["regrowth"] == 0:
            for resource, symbol in enumerate("SW"):
                on_map = (worlds.state.cells & STOCK << resource > 0).sum(axis=(1, 2))
                assert (on_map + owned[:, resource] == "".join(ROWS).count(symbol)).all()


@given(economies, seeds)
def test_escrow_equals_the_open_orders_and_none_cross(economy, seed):
    prices = economy["market"]["max_price"] + 1
    for worlds, _ in played(economy, seed, 40, num_worlds=1):
        orders, workers = worlds.state.orders[0], worlds.state.workers[0]
        orders = orders[orders["queue"] != NO_ORDER]
        resource, side, price = np.unravel_index(orders["queue"], (2, 2, prices))
        for who, worker in enumerate(workers):
            own = orders["worker"] == who
            assert worker["escrow_coin"] == price[own & (side == BID)].sum()
            for kind in range(2):
                bids, offers = ((resource == kind) & (side == s) for s in (BID, OFFER))
                assert worker["escrow"][kind] == (own & offers).sum()
                assert (own & (bids | offers)).sum() <= economy["market"]["max_orders"]
                assert price[own & bids].max(initial=-1) < price[~own & offers].min(initial=prices)


@given(economies, seeds)
def test_a_mask_is_true_exactly_where_the_action_has_its_effect(economy, seed):
    *_, (worlds, (observation, *_)) = played(economy, seed, 25, num_worlds=1)
    idle = np.zeros((1, worlds.num_workers), int)

    def after(action):
        twin = copy.deepcopy(worlds)
        twin.buffers.legal[:] = 1  # so that the rule itself decides, not the mask
        idle[0, 0] = action
        twin.step(idle)
        return twin.state.workers[0, 0][["row", "column", "houses", "labor"]].item()

    unmoved = after(0)
    effects = [True] + [after(action) != unmoved for action in range(1, worlds.action_space.n)]
    assert effects == observation["action_mask"][0, 0].astype(bool).tolist()


@given(economies, seeds)
def test_the_planner_sees_no_skill_or_labor(economy, seed):
    *_, (worlds, _) = played(economy, seed, 30)
    before = worlds.planner_observation()
    for private in ("house_price", "gather_bonus", "labor", "role", "coin_utility", "compliance"):
        worlds.state.workers[private] += 3
    np.testing.assert_equal(worlds.planner_observation(), before)


@given(economies, seeds)
def test_rewards_add_up_to_the_change_in_utility_and_welfare(economy, seed):
    workers_total = planner_total = 0
    for worlds, (observation, reward, *_, info) in played(economy, seed, 40):
        workers_total, planner_total = (
            workers_total + reward,
            planner_total + info["planner_reward"],
        )
        assert worlds.observation_space.contains({k: v[0, 0] for k, v in observation.items()})
    now, eta = worlds.snapshot(), economy["workers"]["eta"]
    coin = now["coin"] + now["escrow_coin"]
    first = np.full_like(coin, economy["workers"]["starting_coin"])
    utility, first_utility = utility_of_coin(coin, eta) - now["labor"], utility_of_coin(first, eta)
    welfare = WELFARE_FUNCTIONS[economy["welfare"]]
    assert workers_total == pytest.approx(utility - first_utility, abs=1e-8)
    assert planner_total == pytest.approx(
        welfare(coin, utility) - welfare(first, first_utility), abs=1e-8
    )
