import copy
import pickle

import numpy as np
import pytest

from ai_economist_env import InputError, TaxSchedule, Timetable, batched_env, load_config
from ai_economist_env.registry import resolve_planner

THREE = Timetable([0, 39.475], [[0.1, 0.5], [0, 0.25], [0.2, 0.2]])
SHORT = load_config(episode_length=6, tax={"period": 2})


def test_the_sample_opens(samples):
    assert Timetable.load(samples / "timetable-v1.yaml") == THREE


def test_each_period_plays_its_row_in_every_episode(samples):
    worlds = batched_env(SHORT, num_worlds=2, planner=samples / "timetable-v1.yaml")
    worlds.reset(0)
    for step in range(12):
        worlds.step(np.zeros((2, 4), int))
        if step % 2 == 0:
            low, high = THREE.rates[step // 2 % 3]
            assert worlds.state.rates.tolist() == [[low] * 2 + [high] * 5] * 2


@pytest.mark.parametrize("suffix", ["yaml", "json", "csv", "tsv"])
@pytest.mark.parametrize("top", [0.125, 1, 1.5])
def test_files_round_trip(tmp_path, suffix, top):
    rates = [[0, top]] * 10 + [[0.3, 0]] * 2
    timetable = Timetable([0, 39.475], rates, mean_income=50, grant=2)
    timetable.save(tmp_path / f"t.{suffix}")
    assert Timetable.load(tmp_path / f"t.{suffix}") == timetable
    with pytest.raises(InputError, match="timetable, with rates for each of 12 periods"):
        TaxSchedule.load(tmp_path / f"t.{suffix}")


def test_copies_are_equal():
    assert {copy.deepcopy(THREE), pickle.loads(pickle.dumps(THREE))} == {THREE}


def test_another_number_of_periods_is_refused():
    with pytest.raises(InputError, match=r"3 periods, but the economy has 10.*length to 300"):
        resolve_planner(THREE, load_config())


@pytest.mark.filterwarnings("ignore::ai_economist_env.ValidityWarning")
def test_each_row_is_converted_as_a_schedule_is():
    played = resolve_planner(THREE, SHORT, mean_income=30)
    assert played.rates.shape == (3, 7)
    for row, schedule in zip(played.schedules, THREE.schedules, strict=True):
        assert row == resolve_planner(schedule, SHORT, mean_income=30)
    assert played != resolve_planner(THREE, SHORT)
    assert resolve_planner(played, SHORT) == played


@pytest.mark.parametrize(
    ("rates", "cause"),
    [
        ([], "a row of rates for each period"),
        ([0.1, 0.2], "row 1 of rates: expected a list"),
        ([[0.1, 0.2], [0.1]], "row 2 of rates: there are 1 for 2"),
        ([[0, 0]] * 25_001, "limit"),
    ],
)
def test_bad_rates(rates, cause):
    with pytest.raises(InputError, match=cause):
        Timetable([0, 10], rates)


def test_the_shipped_timetable_averages_to_the_shipped_mean_rates():
    timetable, mean = (
        resolve_planner(f"ai-economist:{name}", load_config()) for name in ("timetable", "mean")
    )
    assert timetable.rates.mean(axis=0) == pytest.approx(mean.rates, abs=2e-4)
    assert np.ptp(timetable.rates, axis=0).max() > 0.01
