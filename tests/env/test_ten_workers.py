"""The presets `quadrant-10` and `split-10`."""

import numpy as np
import pytest
from scipy.ndimage import label

from ai_economist_env import InputError, check_economy, load_config, make_economy, resolve_workers
from ai_economist_env.gather_build.maps import load_layout


def cells(layout):
    return np.array([list(row) for row in load_layout(layout)])


def starts_by_rising_skill(preset, **sections):
    worlds = make_economy(preset, 300, **sections)
    worlds.reset(0)
    seen = worlds.snapshot()
    return np.take_along_axis(seen["position"], seen["house_price"].argsort(1)[..., None], 1)


@pytest.mark.parametrize("preset", ["quadrant-10", "split-10"])
def test_they_conform_also_as_a_run_stores_them(preset):
    stored = load_config(preset).portable().model_dump(mode="json")
    assert load_config(stored) == load_config(preset)
    check_economy(stored, episode_length=4, tax={"period": 2})


def test_rank_r_of_the_quadrant_starts_in_corner_4r_over_10():
    corners = np.array([(0, 39), (39, 0), (0, 0), (39, 39)])[4 * np.arange(10) // 10]
    assert np.abs(starts_by_rising_skill("quadrant-10") - corners).sum(axis=-1).max() == 2
    assert label(cells(load_config("quadrant-10").world.layout) != "@")[1] == 1


def test_the_quadrant_is_like_foundations_and_not_a_copy(reference):
    ours = cells(load_config("quadrant-10").world.layout)
    theirs = cells(reference / "foundation-maps" / "quadrant_40x40_50each.txt")
    np.testing.assert_array_equal(ours == "@", theirs == "@")
    for source in "WS":
        assert ((ours == source) & (theirs == source)).sum() < (ours == source).sum() / 2
        for quarter in (np.s_[:20, :20], np.s_[:20, 20:], np.s_[20:, :20], np.s_[20:, 20:]):
            own, other = (np.argwhere(grid[quarter] == source) for grid in (ours, theirs))
            assert len(own) == len(other)
            assert not len(own) or np.abs(own.mean(axis=0) - other.mean(axis=0)).max() < 0.5


def test_the_split_world_has_stone_above_unbroken_water_and_wood_below():
    grid = cells(load_config("split-10").world.layout)
    assert [set(part.flat) for part in np.split(grid, [20, 21])] == [{".", "S"}, {"@"}, {".", "W"}]
    assert (grid == "S").sum() == (grid == "W").sum() == 50


@pytest.mark.parametrize(("sections", "above"), [({}, [4, 5]), ({"above": [1, 3]}, [7, 9])])
def test_the_chosen_ranks_start_anywhere_above_and_the_others_anywhere_below(sections, above):
    rows = starts_by_rising_skill("split-10", workers={"starts": sections})[..., 0]
    for rank in range(10):
        assert set(rows[:, rank]) == set(range(20) if rank in above else range(21, 40))


@pytest.mark.parametrize("market", [True, False])
def test_the_split_world_builds_only_through_the_market(market):
    worlds = make_economy("split-10", 2, market={"enabled": market})
    workers, (observation, _) = resolve_workers("scripted"), worlds.reset(0)
    workers.reset(worlds, 0)
    for _ in range(300):
        observation = worlds.step(workers.act(observation))[0]
    assert worlds.outcomes()["houses"].any() == market


@pytest.mark.parametrize(
    ("sections", "complaint"),
    [
        ({"workers": {"starts": {"above": [11]}}}, "ranks go from 1 to the count, 10"),
        ({"workers": {"starts": {"above": [0]}}}, r"workers\.starts: above\.0: .* 1"),
        ({"workers": {"starts": {"abov": [1]}}}, "did you mean 'above'"),
        ({"world": {"layout": ["." * 7] * 3}}, "8 workers do not fit on the 7 land cells below"),
    ],
)
def test_impossible_starts_are_refused(sections, complaint):
    with pytest.raises(InputError, match=complaint):
        make_economy("split-10", **sections)
