"""Each rule on a board small enough to read."""

import numpy as np
import pytest

from ai_economist_env import Mechanic, TaxSchedule, batched_env, parallel_env
from ai_economist_env.gather_build.skills import PAPER_HOUSE_PRICES, expected_house_prices
from ai_economist_env.gather_build.spaces import WORKER_CHANNELS
from ai_economist_env.tax import welfare


class Game:
    def __init__(self, rows, starts, planner="free-market", workers=None, world=None, **sections):
        count = len(starts)
        self.env = parallel_env(
            planner=planner,
            render_mode="ansi",
            world={"layout": rows, "regrowth": 0, **(world or {})},
            workers={
                "count": count,
                "starts": starts,
                "house_prices": [10 * (who + 1) for who in range(count)],
                "gather_bonus": [0] * count,
                "shuffle": False,
                **(workers or {}),
            },
            **sections,
        )
        self.seen, _ = self.env.reset(seed=0)

    def play(self, *turns):
        """Each turn names the workers' actions: "right noop"."""
        for turn in turns:
            actions = [self.env.worlds.action_names.index(name) for name in turn.split()]
            self.seen, self.rewards, *_ = self.env.step(
                dict(zip(self.env.agents, actions, strict=True))
            )
        return {name: value.tolist() for name, value in self.env.snapshot().items()}

    def board(self):
        return self.env.render().splitlines()[1 : 1 + len(self.env.worlds.layout)]

    def feature(self, who, name):
        return self.seen[f"worker_{who}"]["observation"][self.env.worlds.feature_names.index(name)]


def test_gathering_then_building_pays_and_blocks_others():
    game = Game([".WS..", "@@@.."], [[0, 0], [1, 3]])
    now = game.play(
        "right noop", "right noop", "build noop", "right noop", "build noop", "right up"
    )
    assert game.board() == [".ws#0", "@@@1."]
    assert now["coin"] == [10, 0]
    assert now["labor"] == pytest.approx([4 * 0.21 + 2 * 0.21 + 2.1, 0])
    for who, channel, place in [(0, "own_house", (5, 4)), (1, "other_house", (4, 5))]:
        view = game.seen[f"worker_{who}"]["map"]
        assert [WORKER_CHANNELS[c] for c in np.flatnonzero(view[place])] == [channel]
        assert view[..., WORKER_CHANNELS.index("other_worker")].sum() == 1


def test_a_masked_move_does_nothing_even_if_the_cell_clears():
    for seed in range(8):
        game = Game(["..."], [[0, 0], [0, 1]])
        game.env.reset(seed=seed)
        assert game.play("right right")["labor"] == [0, 0.21]


def test_a_contested_cell_goes_to_either_worker_equally_often():
    workers = {"count": 2, "starts": [[0, 0], [0, 2]], "shuffle": False}
    worlds = batched_env(num_worlds=4000, world={"layout": ["..."]}, workers=workers)
    worlds.reset(seed=0)
    worlds.step(np.tile([47, 46], (4000, 1)))
    moved = worlds.snapshot()["labor"] > 0
    assert (moved.sum(axis=1) == 1).all()
    assert moved[:, 0].mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("turns", "price"),
    [
        (["offer_wood_3 noop", "noop bid_wood_8"], 3),
        (["noop bid_wood_8", "offer_wood_3 noop"], 8),
        (["offer_wood_3 bid_wood_8"], 3),
    ],
)
def test_the_older_order_sets_the_price(turns, price):
    game = Game(["W."], [[0, 0], [0, 1]], workers={"starting_coin": 10})
    now = game.play("noop noop", *turns)
    assert (now["coin"], now["wood"]) == ([10 + price, 10 - price], [0, 1])


def test_nobody_trades_with_themselves_and_orders_expire():
    game = Game(["W."], [[0, 0], [0, 1]], workers={"starting_coin": 10}, market={"order_life": 3})
    now = game.play("noop noop", "offer_wood_2 noop", "bid_wood_9 noop", "noop noop")
    assert (now["escrow_wood"], now["escrow_coin"]) == ([1, 0], [9, 0])
    assert game.feature(1, "others_bid_wood_4") == pytest.approx(1 / 3)
    assert game.feature(1, "others_offer_wood_1") == game.feature(0, "others_bid_wood_4") == 0
    assert game.play("noop noop")["escrow_wood"] == [0, 0]
    assert game.play("noop noop")["coin"] == [10, 10]


BUILD_ONE = ["right noop", "right noop", "right noop", "build noop"]


@pytest.mark.parametrize(("compliance", "paid"), [(1, 4), (0.5, 2), ([0.25, 1], 1)])
def test_tax_is_bracketed_and_shared_equally(compliance, paid):
    game = Game(
        [".WS.."],
        [[0, 0], [0, 4]],
        TaxSchedule([0, 4], [0.25, 0.5]),
        workers={"compliance": compliance},
        tax={"period": 4, "cutoffs": [0, 4]},
    )
    assert game.play(*BUILD_ONE)["coin"] == pytest.approx([10 - paid / 2, paid / 2])


def test_random_compliance_is_full_in_most_episodes_and_else_shared_or_apart():
    worlds = batched_env(num_worlds=2000, workers={"compliance": "random"})
    seen = worlds.reset(seed=0)[0]["observation"][..., worlds.feature_names.index("compliance")]
    paid = worlds.state.workers["compliance"]
    honest, alike = (paid == 1).all(axis=1), np.ptp(paid, axis=1) == 0
    assert (honest.mean(), alike.mean()) == pytest.approx((0.7, 0.85), abs=0.03)
    assert np.quantile(paid[~honest], [0, 0.5, 1]) == pytest.approx([0, 0.5, 1], abs=0.04)
    np.testing.assert_allclose(seen, paid, atol=1e-6)


def test_a_period_cut_short_is_not_taxed():
    game = Game([".WS.."], [[0, 0], [0, 4]], "flat:0.5", episode_length=4, tax={"period": 3})
    assert game.play(*BUILD_ONE)["coin"] == [10, 0]
    assert game.env.agents == []


def test_log_utility():
    game = Game([".WS.."], [[0, 0], [0, 4]], workers={"eta": 1})
    game.play(*BUILD_ONE)
    assert game.rewards["worker_0"] == pytest.approx(np.log(10) - 2.1)


def test_the_cap_masks_the_planner_and_lowers_a_fixed_schedule():
    learned = batched_env(num_worlds=1, planner=None)
    fixed = batched_env(num_worlds=1, planner="us-federal")
    for worlds in (learned, fixed):
        worlds.rate_cap = 0.15
        worlds.reset(seed=0)
    assert learned.planner_observation()["action_mask"][0, 0].tolist() == [1] * 5 + [0] * 17
    learned.step([[0] * 4], [[4, 5, 21, 0, 1, 2, 3]])
    fixed.step([[0] * 4])
    assert learned.snapshot(0)["rates"] == pytest.approx([0.15, 0, 0, 0, 0, 0.05, 0.1])
    assert fixed.snapshot(0)["rates"] == pytest.approx([0.1, 0.12] + [0.15] * 5)
    assert learned.planner_observation()["action_mask"].sum() == 7


class Wage(Mechanic):
    """Everyone earns one coin a step, so that the tax due is known."""

    def step(self, worlds, chosen):
        worlds.state.workers["coin"] += 1


class ByPeriod:
    """Asks for 10% in period 0, 20% in period 1, … and keeps the incomes that it is shown."""

    def __init__(self):
        self.incomes = []

    def set_rates(self, view):
        return 0.1 * (view.period[:, None] + 1)

    def learn(self, incomes, marginal_rates):
        self.incomes += incomes.tolist()

    def get_state(self):
        return {}

    def set_state(self, state):
        pass


def wage_earners(planner, num_worlds=1, **sections):
    tax = {"period": 5, "cutoffs": [0]}
    return batched_env(
        num_worlds=num_worlds, planner=planner, mechanics=[Wage], tax=tax, **sections
    )


def tax_paid_after(worlds, steps, choice=None):
    """The first worker's, by world. A planner agent makes `choice` on each of the steps."""
    choices = None if choice is None else np.full((worlds.num_worlds, 1), choice)
    for _ in range(steps):
        worlds.step(np.zeros((worlds.num_worlds, 4), int), choices)
    return worlds.state.workers["tax_paid"][:, 0].tolist()


@pytest.mark.parametrize("choice", [0, 21], ids=["keep", "masked"])
@pytest.mark.parametrize("cap", [0, 0.33])
def test_a_lowered_cap_binds_a_rate_that_is_kept(choice, cap):
    worlds = wage_earners(None)
    worlds.reset(seed=0)
    tax_paid_after(worlds, 2, choice=17)
    worlds.rate_cap = cap
    assert tax_paid_after(worlds, 3, choice) == pytest.approx([5 * 0.8])
    assert tax_paid_after(worlds, 5, choice) == pytest.approx([5 * 0.8 + 5 * cap])
    assert worlds.snapshot(0)["rates"].tolist() == [cap]


def test_no_choice_passes_the_cap_by_rounding():
    worlds = wage_earners(None)
    worlds.rate_cap = 0.15  # which is less than 3 × 0.05
    worlds.reset(seed=0)
    tax_paid_after(worlds, 1, choice=4)
    assert worlds.snapshot(0)["rates"].tolist() == [0.15]


@pytest.mark.parametrize(
    ("planner", "choice", "rates"),
    [("flat:0.4", None, [0.4] * 3), (None, 9, [0.4] * 3), (ByPeriod, None, [0.1, 0.1, 0.2])],
)
@pytest.mark.parametrize("cap", [1, 0.4])
def test_a_world_started_in_mid_period_is_taxed_for_the_rest_of_it(planner, choice, rates, cap):
    worlds = wage_earners(planner, num_worlds=3)
    worlds.rate_cap = cap
    worlds.reset(seed=0, start_steps=[0, 2, 9])
    assert worlds.planner_observation()["action_mask"][:, 0, 9].all()
    tax_paid_after(worlds, 1, choice)
    assert worlds.snapshot()["rates"][:, 0] == pytest.approx(rates)
    assert worlds.planner_observation()["action_mask"][:, 0, 9].tolist() == [0, 0, 1]
    paid = tax_paid_after(worlds, 4, None if choice is None else 1)
    assert paid == pytest.approx(np.multiply(rates, [5, 3, 1]))


def test_a_late_start_does_not_open_the_rates_in_later_episodes():
    worlds = wage_earners(None, episode_length=5)
    worlds.reset(seed=0, start_steps=2)
    tax_paid_after(worlds, 3 + 2, choice=9)
    tax_paid_after(worlds, 1, choice=21)
    assert worlds.snapshot(0)["rates"] == pytest.approx([0.4])


def test_a_planner_learns_from_whole_periods_only():
    worlds = wage_earners(ByPeriod, num_worlds=3, episode_length=13)
    worlds.reset(seed=0, start_steps=[0, 2, 11])
    tax_paid_after(worlds, 8)
    assert worlds.planner.incomes == pytest.approx([5] * 12)


def test_sources_restock_at_their_rate_even_under_a_worker():
    workers = {"count": 2, "starts": [[0, 0], [0, 2]], "gather_bonus": [0, 0.5], "shuffle": False}
    worlds = batched_env(
        num_worlds=400, world={"layout": ["WSS"], "regrowth": 0.2}, workers=workers
    )
    worlds.reset(seed=0)
    for _ in range(101):
        worlds.step(np.zeros((400, 2), int))
    now = worlds.snapshot()
    assert now["wood"][:, 0].mean() == pytest.approx(21, abs=0.6)
    assert now["stone"][:, 1].mean() == pytest.approx(21 * 1.5, abs=1)


def test_skills_keep_their_corners_and_are_dealt_anew():
    worlds = batched_env(num_worlds=2000)
    worlds.reset(seed=0)
    now = worlds.snapshot()
    for price, corner in zip(PAPER_HOUSE_PRICES, [(0, 24), (24, 0), (0, 0), (24, 24)], strict=True):
        assert (now["position"][now["house_price"] == price] == corner).all()
        assert (now["house_price"] == price).mean(axis=0) == pytest.approx(0.25, abs=0.04)
    # E[min(2, Lomax(3))] / 2 = (1 − 3^−2) / 4
    assert worlds.state.workers["gather_bonus"].mean() == pytest.approx(2 / 9, abs=0.01)


def test_house_prices_are_pareto_order_statistics():
    assert expected_house_prices(4) == pytest.approx(PAPER_HOUSE_PRICES, abs=0.1)
    draws = 10 * np.minimum(3, 1 + 2 * np.random.default_rng(0).pareto(4, (20_000, 10)))
    assert expected_house_prices(10) == pytest.approx(np.sort(draws).mean(axis=0), abs=0.1)


def test_welfare_closed_forms():
    assert welfare.equality([[0, 0, 0], [5, 5, 5], [0, 9, 0], [1, 2, 3]]) == pytest.approx(
        [1, 1, 0, 2 / 3]
    )
    coin, utility = [2, 1, 4], [7, 14, 21]
    assert welfare.equality_times_productivity(coin) == pytest.approx((1 - 6 / 14) * 7 / 3)
    assert welfare.inverse_income(coin, utility) == pytest.approx((3.5 + 14 + 5.25) / 1.75)
    assert welfare.utilitarian(coin, utility) == pytest.approx(14)
    assert welfare.rawlsian(coin, utility) == 14
