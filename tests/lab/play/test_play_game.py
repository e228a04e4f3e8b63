from copy import deepcopy

import numpy as np
import pytest

from ai_economist_env.records import replay
from ai_economist_env.settings import merge
from ai_economist_lab.play.advice import MOST_ADVISED, profitable_houses
from ai_economist_lab.play.game import Game
from ai_economist_lab.play.payment import Payment
from ai_economist_lab.play.treatment import Treatment, playable_economy
from ai_economist_lab.play.view import View

NOBODY, EVERYONE = [False] * 4, [True] * 4


def new_game(planner, overrides, seed=0):
    economy = playable_economy("human", overrides)
    return Game(Treatment.resolve(economy, planner, "scripted", Payment()), seed)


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
    assert taxed["bonus"] == pytest.approx(0.06 * utility)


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
