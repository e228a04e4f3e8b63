from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ai_economist_env.reading.settings import merge
from ai_economist_env.records import replay
from ai_economist_lab.play.advice import MOST_ADVISED, profitable_houses
from ai_economist_lab.play.game import Game
from ai_economist_lab.play.payment import Payment
from ai_economist_lab.play.treatment import Treatment, playable_economy
from ai_economist_lab.play.view import View

NOBODY, EVERYONE = [False] * 4, [True] * 4


def new_game(planner, overrides, seed=0, **pay):
    economy = playable_economy("human", overrides)
    return Game(Treatment.resolve(economy, planner, "scripted", Payment(**pay)), seed)


def utility_after_building(worlds, seat, houses):
    """By the kernel alone: build on fresh land with granted materials, then wait for the tax."""
    worlds = deepcopy(worlds)
    worker, build = worlds.state.workers[0, seat], np.eye(4, dtype=int)[None, seat]
    border, right = int(worlds.rules.constants["border"][0]), worlds.action_names.index("right")
    for _ in range(houses):
        worker["held"] = 1
        worlds.step(build * right)
        worlds.step(build)
    assert (worlds.state.owner[0, border + seat] == seat).sum() >= houses
    while not (worlds.exchange.taxed[0] or worlds.exchange.ended[0]):
        worlds.step(0 * build)
    return worker["coin_utility"] - worker["labor"]


@pytest.mark.parametrize(
    ("planner", "length"),
    [("free-market", 100), ("us-federal", 100), ("flat:0.4", 100), ("flat:0.4", 99)],
)
def test_the_advice_is_what_the_kernel_pays(lanes, planner, length):
    changes = {"world": {"layout": ["." * 60 + "WS"] * 4}, "tax": {"period": 100}}
    changes |= {"episode_length": length, "workers": {"starting_coin": 40}}
    game = new_game(planner, merge(lanes, changes))
    game.worlds.state.workers[0, 3]["held"] = 1
    game.step([None, None, None, "build"], NOBODY, NOBODY)
    count = profitable_houses(game.worlds, 0, game.worlds.state.rates[0].tolist())
    gains = np.diff([utility_after_building(game.worlds, 0, k) for k in range(count + 2)])
    assert count > 0 and (gains[:-1] > 0).all() and gains[-1] <= 0


def test_the_advice_stops_counting_when_labor_is_free(lanes):
    game = new_game("free-market", merge(lanes, {"labor": {"build": 0}}))
    assert profitable_houses(game.worlds, 0, [0.0] * 7) == MOST_ADVISED + 1


def test_frames_follow_a_house_and_its_tax(lanes):
    game = new_game("us-federal", lanes)
    view, frames = View(game), []
    for action in ["right", "right", "right", "build", *[None] * 6]:
        game.step([None, action, None, None], NOBODY, NOBODY)
        frames += view.frames([1], NOBODY)
    assert frames[2]["me"]["can_build"] and frames[2]["me"]["wood"] == 1
    assert frames[3]["cells"][:16] == ".WS.WS.@.ws1WS.."
    low, middle = 9.7 / 3, 39.475 / 3
    tax = 0.10 * low + 0.12 * (middle - low) + 0.22 * (13.3 - middle)
    built, taxed = frames[3]["me"], frames[9]["me"]
    assert (built["change"], built["bracket"], built["rate"]) == (13.3, 2, 0.22)
    assert built["tax_owed"] == pytest.approx(tax)
    assert taxed["taxed"] and taxed["change"] == pytest.approx(-0.75 * tax)
    utility = ((13.3 - 0.75 * tax) ** 0.77 - 1) / 0.77 - 3.15
    assert built["bonus"] == taxed["bonus"] == round(0.06 * utility, 2)


@pytest.mark.parametrize("planner", ["us-federal", "saez"])
def test_an_episode_of_people_and_bots_replays(planner):
    game, chance = new_game(planner, {"episode_length": 700}, seed=3), np.random.default_rng(0)
    while not game.ended:
        actions = chance.choice(["left", "right", "up", "down", "build"], 4).tolist()
        game.step(actions, [False, game.steps >= 350, True, True], NOBODY)
    outcome = game.outcome()
    assert outcome.productivity > 100 and replay(outcome.record) == outcome.record
    assert outcome.record.notes["bot_steps"] == [0, 350, 700, 700]
    half = outcome.seats[1]
    assert half.utility > 0 and half.bonus == pytest.approx(0.06 * half.utility / 2)


def test_pay_has_a_floor_and_a_cap():
    assert Payment().episode_bonus(-1.3, 1.0) == 0
    assert Payment().total_bonus([1.234, 2.0]) == 3.23
    assert Payment().total_bonus([6, 7]) == 10
    assert Payment(max_bonus=None).total_bonus([6, 7]) == 13


def to_the_poorest(revenue, income, coin):
    return revenue[:, None] * (np.arange(coin.shape[1]) == coin.argmin(axis=1)[:, None])


@pytest.mark.parametrize("stop", [130, 200, 340])
@pytest.mark.parametrize(
    ("planner", "changes"),
    [
        ("ai-economist:timetable", {}),
        ("flat:0.6", {"workers": {"compliance": 0.5}, "labor": {"move": 0.01}}),
        ("us-federal", {"tax": {"redistribution": f"{__name__}:to_the_poorest"}}),
    ],
)
def test_the_bonus_shown_is_paid_if_nobody_acts_again(planner, changes, stop):
    economy = merge({"episode_length": 350, "tax": {"period": 100}}, changes)
    game = new_game(planner, economy, currency="KWD", per_utility=1, max_bonus=1000)
    earlier = {0: [], 1: [0.0004], 2: [999.0], 3: [1200.0]}
    view = View(game, earlier)
    while game.steps < stop:
        game.step([None] * 4, EVERYONE, NOBODY)
        shown = [frame["me"] for frame in view.frames([0, 1, 2, 3], EVERYONE)]
    while not game.ended:
        game.step([None] * 4, NOBODY, NOBODY)
    for seat, result in enumerate(game.outcome().seats):
        before = sum(earlier[seat])
        total = min(before + max(result.utility, 0) * (1 - stop / 350), 1000)
        assert shown[seat]["bonus"] == pytest.approx(round(total, 3) - round(min(before, 1000), 3))
    assert shown[0]["bonus"] > 0 and shown[3]["capped"] and not shown[0]["capped"]


@pytest.mark.parametrize("length", [99, 250, 300])
def test_all_that_is_shown_as_owing_is_collected(length):
    game = new_game("flat:0.5", {"episode_length": length, "tax": {"period": 100}})
    view, earned_untaxed = View(game), 0
    while not game.ended:
        game.step([None] * 4, EVERYONE, NOBODY)
        for frame in view.frames([0, 1, 2, 3], EVERYONE):
            me = frame["me"]
            if length % 100 and game.steps >= length // 100 * 100:
                assert (frame["tax"], me["tax_owed"], me["rate"]) == ("none", 0, 0)
                earned_untaxed += me["income"]
            else:
                assert frame["tax"] == "due" and me["tax_owed"] == pytest.approx(me["income"] / 2)
    assert (earned_untaxed > 0) == (length != 300)


def test_a_page_shows_the_rates_of_the_period_that_is_played():
    game = new_game("ai-economist:timetable", {"episode_length": 30, "tax": {"period": 3}})
    view = View(game)
    while not game.ended:
        [frame] = view.frames([0], NOBODY)
        game.step([None] * 4, NOBODY, NOBODY)
        assert frame["rates"] == game.worlds.state.rates[0].tolist()


@given(
    st.lists(st.floats(0, 500), max_size=12),
    st.sampled_from([("USD", 2), ("JPY", 0), ("jpy", 0), ("KWD", 3), ("points", 2)]),
    st.none() | st.integers(0, 2000),
)
def test_the_rounds_add_up_to_the_pay_in_the_currencys_unit(bonuses, unit, cap):
    pay = Payment(currency=unit[0], max_bonus=cap)
    paid = [pay.paid_for(bonus, bonuses[:index]) for index, bonus in enumerate(bonuses)]
    assert sum(paid) == pytest.approx(pay.total_bonus(bonuses), abs=1e-9)
    assert pay.digits == unit[1] and all(0 <= each == round(each, unit[1]) for each in paid)
