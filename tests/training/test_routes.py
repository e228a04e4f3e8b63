"""The search of a worker's view, and the steering that reads it."""

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import shortest_path

from ai_economist_env import InputError, batched_env
from ai_economist_env.gather_build.kernel.observations import WORKER_CHANNELS
from ai_economist_env.gather_build.routes.search import ROUTE_FEATURES, ROUTE_SHAPE, ROUTE_UNIT
from ai_economist_training.config import NetworkConfig, load_training_config
from ai_economist_training.learning.job import WORKERS, make_job
from ai_economist_training.networks.patches import Patches
from ai_economist_training.policies.trained import TrainedWorkers

MARKS = {
    ".": (),
    "S": ("stone", "stone_source"),
    "s": ("stone_source",),
    "W": ("wood", "wood_source"),
    "w": ("wood_source",),
    "@": ("water",),
    "h": ("own_house",),
    "H": ("other_house",),
    "P": ("other_worker",),
}
STEPS = ((0, -1), (0, 1), (-1, 0), (1, 0))


def routes_of(rows):
    view = [[[name in MARKS[mark] for name in WORKER_CHANNELS] for mark in row] for row in rows]
    patches = Patches(len(rows), len(rows), NetworkConfig())
    found = patches(np.array([view, view], np.uint8))[1, patches.routes_at :]
    return dict(zip(ROUTE_FEATURES, found.reshape(ROUTE_SHAPE).T / ROUTE_UNIT, strict=True))


def test_a_route_goes_round_others_houses_and_through_one_s_own():
    routes = routes_of([".....", ".H...", "SH.hW", ".....", "....."])
    assert routes["nearest_wood"].tolist() == [0, 0.75, 0, 0]
    assert routes["nearest_stone"].tolist() == [0, 0, 0, 0.75**3]


def test_a_view_of_one_cell_has_no_routes():
    assert not np.any(list(routes_of(["W"]).values()))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([3, 7, 9, 11, 13]))
def test_routes_agree_with_scipy_s_shortest_paths(seed, side):
    marks = np.random.default_rng(seed).choice(list("......SsWw@hHP"), (side, side))
    marks[side // 2, side // 2] = "h"
    cells, flat = np.argwhere(marks), marks.ravel()
    passable = ~np.isin(flat, list("@HP"))
    touching = np.abs(cells[:, None] - cells).sum(-1) == 1
    distances = shortest_path(touching & passable & passable[:, None])
    centre, routes = len(flat) // 2, routes_of(marks)
    for move, (down, across) in enumerate(STEPS):
        on_the_way = distances[centre + down * side + across] + 1 == distances[centre]
        weights = on_the_way * 0.75 ** (distances[centre] - 1)
        stone, wood, sites = (weights * (flat == mark) for mark in "SW.")
        sources = [weights @ np.isin(flat, list(pair)) for pair in ("Ss", "Ww")]
        expected = [stone.max(), wood.max(), stone.sum(), wood.sum(), *sources]
        expected += [sites.max(), 0.2 * sites.sum()]
        found = [routes[name][move] for name in ROUTE_FEATURES]
        assert found == pytest.approx(np.minimum(expected, 255 / 64), abs=0.51 / ROUTE_UNIT)


def test_a_wish_for_wood_walks_a_worker_round_the_water_to_it():
    economy = {
        "world": {"layout": [".@W", ".@.", "...", "@@@", "..."]},
        "workers": {"count": 2, "starts": [[0, 0], [4, 0]], "shuffle": False},
    }
    network = make_job(load_training_config({"economy": economy})).networks[WORKERS]
    with torch.no_grad():
        network.steering.bias[ROUTE_FEATURES.index("nearest_wood")] = 100
    worlds, workers = batched_env(economy, num_worlds=1), TrainedWorkers(network, {})
    observation, _ = worlds.reset(seed=0)
    workers.reset(worlds, 0)
    for _ in range(6):
        observation, *_ = worlds.step(workers.act(observation))
    assert worlds.state.workers[["row", "column"]][0, 0].tolist() == (0, 2)


def test_the_planner_has_no_routes():
    with pytest.raises(InputError, match=r"planner_policy\.network\.routes"):
        load_training_config({"planner_policy": {"network": {"routes": True}}})
