"""The columns that PPO learns from."""

import numpy as np
import pytest
import torch

from ai_economist_training.config import NetworkConfig, load_training_config
from ai_economist_training.curriculum import stage_at
from ai_economist_training.experience import OBSERVED, Collector, with_advantages
from ai_economist_training.job import make_job
from ai_economist_training.patches import Patches


def collect(config, rollouts=1):
    job = make_job(load_training_config(config, {"resources": {"precision": "fp32"}}))
    planner = job.networks.get("planner", job.planner)
    stage, seed = stage_at(job.config, job.config.total_steps), np.random.SeedSequence(0)
    collector = Collector(job.config, job.networks["workers"], planner, 8, seed)
    for _ in range(rollouts):
        experience = collector.collect(stage)
    return job, collector, experience


def test_advantages_stop_at_an_episode_s_end():
    columns = {
        "reward": np.array([[1.0, 2.0, 4.0]]),
        "value": np.zeros((1, 3)),
        "starts": np.array([[False, False, True]]),
    }
    result = with_advantages(columns, np.array([10.0]), np.array([False]), 0.5, 0.5)
    assert result["advantages"].tolist() == [[1 + 0.25 * 2, 2, 4 + 0.5 * 10]]


def test_the_learner_sees_the_probabilities_that_were_sampled_from(tiny):
    tiny["economy"]["episode_length"] = 27  # episodes then start inside sequences
    tiny["planner_policy"]["sequence"] = 2
    job, _, experience = collect(tiny, rollouts=3)
    assert experience.workers["starts"][:, 1:].any()
    for name, columns in (("workers", experience.workers), ("planner", experience.planner[0])):
        rows = {key: torch.from_numpy(value) for key, value in columns.items()}
        seen = {key: rows[key] for key in OBSERVED}
        logits, values, _ = job.networks[name](seen, rows["starts"], rows["memory"])
        chosen = logits.log_softmax(-1).gather(-1, rows["actions"][..., None]).flatten(2).sum(-1)
        assert torch.allclose(chosen, rows["log_probability"], atol=1e-4)
        assert torch.allclose(values, rows["value_targets"] - rows["advantages"], atol=1e-4)


def test_accruing_tax_moves_reward_earlier_and_leaves_an_episode_s_sum(tiny):
    world = {"layout": ["W.S.", ".S.W", "S.W."], "regrowth": 1}
    tiny |= {"planner": "flat:0.6", "economy": {**tiny["economy"], "world": world}}
    rewards = []
    for accrue in (False, True):
        _, collector, _ = collect({**tiny, "sampling": {"rollout": 40, "accrue_tax": accrue}})
        rewards.append(collector.tape.columns["reward"][:4])  # the first world's one episode
    assert np.abs(rewards[0] - rewards[1]).max() > 0.05
    assert rewards[1].sum(axis=1) == pytest.approx(rewards[0].sum(axis=1))


def test_patches_are_torch_s_pooling_and_convolution():
    maps = np.random.default_rng(0).integers(0, 2, (3, 11, 11, 8), np.uint8)
    patches = Patches(11, 11, NetworkConfig(routes=False))
    near, cut = np.split(patches(maps), [patches.near_size], axis=1)
    assert (near.reshape(3, 7, 7, 8) == maps[:, 2:9, 2:9]).all()
    kernel = torch.randn(5, 3, 3, 8, generator=torch.Generator().manual_seed(0))
    pooled = 9 * torch.nn.functional.adaptive_avg_pool2d(
        torch.tensor(maps).permute(0, 3, 1, 2).float(), 5
    )
    expected = torch.nn.functional.conv2d(pooled, kernel.permute(0, 3, 1, 2), stride=2)
    ours = torch.tensor(cut).float().reshape(3, 2, 2, -1) @ kernel.flatten(1).T
    assert torch.allclose(ours.permute(0, 3, 1, 2), expected, atol=1e-3)
