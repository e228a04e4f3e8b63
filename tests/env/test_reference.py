"""The kernel against episodes and statistics recorded from Foundation."""

import gzip
import json

import numpy as np
import pytest

from ai_economist_env import batched_env, parallel_env
from ai_economist_env.tax.welfare import equality

TRACES = ["crowded-market", "no-regrowth", "quadrant", "tax-beyond-free-coin", "us-federal"]
SHOWN = ["position", "wood", "stone", "coin", "escrow_wood", "escrow_stone", "escrow_coin"]


@pytest.mark.parametrize("name", TRACES)
def test_trace_replays(reference, name):
    trace = json.loads(gzip.decompress((reference / "traces" / f"{name}.json.gz").read_bytes()))
    env = parallel_env(trace["config"], planner=trace["planner"])
    observations, _ = env.reset(seed=0)
    workers = [agent for agent in env.agents if agent != "planner"]
    for index, step in enumerate(trace["steps"]):
        masks = ["".join(map(str, observations[agent]["action_mask"])) for agent in workers]
        assert masks == step["legal"], index
        actions = dict(zip(workers, step["actions"], strict=True))
        if trace["planner"] is None:
            actions["planner"] = step["planner_action"]
        observations, rewards, *_ = env.step(actions)
        got = {**env.snapshot(), "reward": [rewards[agent] for agent in workers]}
        for key in [*SHOWN, "labor", "rates", "reward"]:
            assert np.abs(np.subtract(got[key], step[key])).max() < 1e-6, (index, key)
        if trace["planner"] is None:
            assert rewards["planner"] == pytest.approx(step["planner_reward"], abs=1e-6), index
    assert not env.agents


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
