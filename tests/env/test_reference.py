"""The kernel against episodes and statistics recorded from Foundation."""

import gzip
import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from ai_economist_env import batched_env
from ai_economist_env.tax.welfare import equality

TRACES = ["crowded-market", "no-regrowth", "quadrant", "tax-beyond-free-coin", "us-federal"]
replay = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "parity.py"))["replay"]


@pytest.mark.parametrize("name", TRACES)
def test_trace_replays(reference, name):
    trace = json.loads(gzip.decompress((reference / "traces" / f"{name}.json.gz").read_bytes()))
    assert replay(trace) < 1e-6


@pytest.mark.parametrize(
    "wrong", [{"legal": ["11", "10"]}, {"coin": [1, 1.001]}, {"reward": [1, 1]}]
)
def test_a_replay_names_the_first_difference(wrong):
    config = {
        "kind": "one-step",
        "workers": {"skills": [1, 2]},
        "labor": {"cost": 1, "max_hours": 1},
    }
    work = {"legal": ["11", "11"], "actions": [0, 1], "coin": [1, 1], "reward": [1, 0]}
    episode = {"config": config, "planner": "flat:1"}
    wait = {"legal": ["10", "10"], "actions": [0, 0]}
    assert replay({**episode, "steps": [wait, work]}) == 0
    with pytest.raises(AssertionError, match=f"step 2: {next(iter(wrong))} is"):
        replay({**episode, "steps": [wait, work | wrong]})


def test_random_play_agrees_within_sampling_error(reference):
    expected = json.loads((reference / "random-play.json").read_text())
    episodes, rng = 480, np.random.default_rng(0)
    worlds = batched_env(
        num_worlds=episodes,
        planner=expected["planner"],
        world={"layout": reference / expected["map"]},
    )
    observation, info = worlds.reset(seed=0)
    for _ in range(1000):
        legal = observation["action_mask"]
        draws = (rng.random(legal.shape, np.float32) + 1) * legal
        moves = legal[..., 46:].any(axis=-1) & (rng.random(legal.shape[:2]) < 0.9)
        actions = np.where(moves, 46 + draws[..., 46:].argmax(axis=-1), draws.argmax(axis=-1))
        observation, *_, info = worlds.step(np.where(legal[..., 1], 1, actions))
    final = info["final"]
    coin = final["coin"] + final["escrow_coin"]
    totals = {
        "productivity": coin.sum(axis=1),
        "equality": equality(coin),
        "labor": final["labor"].sum(axis=1),
        "gathered": final["gathered"].sum(axis=(1, 2)),
        "houses": final["houses"].sum(axis=1),
        "trades": final["bought"].sum(axis=(1, 2)),
        "tax": final["tax_paid"].sum(axis=1),
    }
    for name, theirs in expected["per_episode_totals"].items():
        error = np.sqrt(theirs["sd"] ** 2 / expected["episodes"] + totals[name].var() / episodes)
        assert abs(totals[name].mean() - theirs["mean"]) < 3 * error, name
