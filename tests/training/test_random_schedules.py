"""The schedules under which tax-aware workers train."""

import numpy as np
import pytest

from ai_economist_env import batched_env
from ai_economist_env.core.errors import InputError
from ai_economist_training.learning.random_schedules import draw_schedule, draw_stepped_schedule


def draws(draw, brackets=7):
    rng = np.random.default_rng(0)
    return np.array([draw(rng, brackets) for _ in range(2000)])


@pytest.mark.parametrize("draw", [draw_schedule, draw_stepped_schedule])
@pytest.mark.parametrize("brackets", [1, 2, 7])
def test_draws_reach_from_no_tax_to_full_redistribution(draw, brackets):
    rates = draws(draw, brackets)
    assert rates.shape == (2000, brackets)
    assert (rates.min(), rates.max()) == (0, 1)


def test_stepped_schedules_have_cliffs_more_often():
    gentle, stepped = (
        (np.abs(np.diff(draws(draw))).max(axis=1) > 0.3).mean()
        for draw in (draw_schedule, draw_stepped_schedule)
    )
    assert stepped > gentle + 0.1


@pytest.mark.parametrize(
    ("planner", "chance"), [("random-schedules", 0.1), ("random-schedules:stepped", 0.03)]
)
def test_a_schedule_mostly_lasts_the_episode(planner, chance):
    worlds = batched_env(num_worlds=200, planner=planner, episode_length=20, tax={"period": 1})
    worlds.reset(seed=0)
    rates = []
    for _ in range(19):
        worlds.step(np.zeros((200, 4), int))
        rates.append(worlds.state.rates.copy())
    changed = np.diff(rates, axis=0).any(axis=2)
    assert changed.mean() == pytest.approx(chance, abs=0.015)


def test_half_the_timetables_last_and_each_episode_has_its_own():
    short = {"episode_length": 10, "tax": {"period": 1}}
    worlds = batched_env(num_worlds=400, planner="random-schedules:timetables", **short)
    worlds.reset(seed=0)
    rates = []
    for _ in range(11):
        worlds.step(np.zeros((400, 4), int))
        rates.append(worlds.state.rates.copy())
    steps = np.diff(rates[:9], axis=0)
    lasting, straight = (np.abs(each).max(axis=(0, 2)) < 1e-9 for each in (steps, steps - steps[0]))
    assert lasting.mean() == pytest.approx(0.5, abs=0.08)
    assert (straight & ~lasting).mean() == pytest.approx(0.3, abs=0.08)
    assert (rates[10] != rates[0]).any(axis=1).mean() > 0.95


def test_an_unknown_kind_is_refused():
    with pytest.raises(InputError, match="use random-schedules or random-schedules:stepped"):
        batched_env(num_worlds=1, planner="random-schedules:steep")
