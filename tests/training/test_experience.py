"""The columns that PPO learns from."""

import copy

import numpy as np
import pytest
import torch

from ai_economist_training.config import NetworkConfig, load_training_config
from ai_economist_training.learning.buffers import OBSERVED, with_advantages
from ai_economist_training.learning.curriculum import stage_at
from ai_economist_training.learning.experience import Collector, start_steps
from ai_economist_training.learning.job import make_job
from ai_economist_training.learning.sampling import Request, Sampler
from ai_economist_training.learning.seats import Deviator
from ai_economist_training.learning.updates import joined
from ai_economist_training.networks.patches import Patches
from ai_economist_training.policies.trained import TrainedWorkers


def collect(config, rollouts=1):
    job = make_job(load_training_config(config, {"resources": {"precision": "fp32"}}))
    planner = job.networks.get("planner", job.planner)
    stage, seed = stage_at(job.config, job.config.total_steps), np.random.SeedSequence(0)
    collector = Collector(job.config, job.networks["workers"], planner, range(8), seed)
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
        rewards.append(collector.buffer.columns["reward"][:4])  # the first world's one episode
    assert np.abs(rewards[0] - rewards[1]).max() > 0.05
    assert rewards[1].sum(axis=1) == pytest.approx(rewards[0].sum(axis=1))


@pytest.mark.parametrize("worlds", [5, 25, 200])
@pytest.mark.parametrize("threads", [1, 2, 5, 15])
def test_clocks_cover_an_episode_however_the_worlds_are_shared_out(worlds, threads):
    config = load_training_config({"sampling": {"worlds": worlds}})
    shares = [range(first, worlds, threads) for first in range(min(threads, worlds))]
    clocks = np.sort(np.concatenate([start_steps(config, share) for share in shares]))
    even = np.arange(0, 1000, max(40, 1000 // worlds))
    assert clocks.tolist() == np.repeat(even, worlds // len(even)).tolist()


def test_runners_take_their_clocks_from_the_whole_run():
    job = make_job(load_training_config({"resources": {"runners": 15}, "planner": "free-market"}))
    clocks = []
    for runner in (0, 14):
        sampler = Sampler(job, runner, 15)
        sampler.sample(Request(0, {}, None))
        clocks += sampler._collectors[0].worlds.state.clock["step"].tolist()
    expected = [(world + 1) % 25 * 40 for runner in (0, 14) for world in range(runner, 200, 15)]
    assert clocks == expected


def test_saez_is_not_shown_the_incomes_of_a_period_that_began_late(tiny):
    tiny |= {
        "planner": "saez",
        "workers_policy": {"sequence": 5},
    }  # every other world is mid-period
    _, _, experience = collect(tiny)
    assert sum(len(incomes) for incomes, _ in experience.taxed) == (4 * 2 + 4 * 1) * 4


def test_one_role_learns_alone_while_the_others_keep_their_network(tiny):
    job = make_job(load_training_config({**tiny, "planner": "free-market"}))
    idle = copy.deepcopy(job.networks["workers"])
    with torch.no_grad():
        idle.policy.bias[0] = 100
    seed, stage = np.random.SeedSequence(0), stage_at(job.config, job.config.total_steps)
    collector = Collector(
        job.config,
        job.networks["workers"],
        job.planner,
        range(8),
        seed,
        Deviator(2, TrainedWorkers(idle, {})),
    )
    experiences = [collector.collect(stage) for _ in range(6)]
    final = joined([part for experience in experiences for part in experience.finished])
    assert len({roles.tolist().index(2) for roles in final["role"]}) > 1  # roles were shuffled
    assert ((final["labor"] > 0) == (final["role"] == 2)).all()
    assert experiences[0].workers["starts"].size == 8 * 20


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
