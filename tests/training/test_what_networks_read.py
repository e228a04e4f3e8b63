"""Network options that change what is read or put out, and that their files keep them."""

import numpy as np
import pytest
import torch

from ai_economist_env import InputError, load_config, make_economy, resolve_planner
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_training.config import load_training_config
from ai_economist_training.learning.job import make_job
from ai_economist_training.policies import pretrained
from ai_economist_training.policies.trained import (
    TrainedPlanner,
    TrainedWorkers,
    load_planner,
    load_workers,
)


def outputs(network, observation):
    seen = {key: torch.from_numpy(x)[:, None] for key, x in network.prepare(observation).items()}
    count = len(observation["observation"])
    starts, memory = torch.ones(count, 1, dtype=torch.bool), network.blank_memory(count)
    with torch.no_grad():
        return network(seen, starts, torch.from_numpy(memory))[:2]


def planner_observation(order):
    """Of ten workers in fixed places, some with equal coin, who are numbered in that order."""
    starts = np.array([(who, 9 - who) for who in range(10)])[order]
    worlds = make_economy("quadrant-10", workers={"starts": starts, "shuffle": False})
    worlds.reset(0)
    worlds.state.workers["coin"] = np.array([5, 0, 0, 30, 5, 0, 80, 2, 30, 1])[order]
    return worlds.planner_observation()


@pytest.mark.parametrize("sort", [True, False])
def test_a_sorting_planner_does_not_care_how_workers_are_numbered(sort, tmp_path):
    keys = {"economy": "quadrant-10", "planner_policy.network.sort_workers": sort}
    job = make_job(load_training_config("laptop", keys))
    TrainedPlanner(job.networks["planner"], {}).save(tmp_path / "planner.safetensors")
    network = load_planner(tmp_path, job.config.economy).network
    first = outputs(network, planner_observation(np.arange(10)))
    for seed in range(3):
        other = outputs(network, planner_observation(np.random.default_rng(seed).permutation(10)))
        assert [torch.equal(*pair) for pair in zip(first, other, strict=True)] == [sort, sort]
    richer = planner_observation(np.arange(10))
    richer["observation"][0, -8] += 1
    assert not torch.equal(first[0], outputs(network, richer)[0])


def test_a_planner_of_four_workers_starts_among_ten_as_if_each_were_their_mean():
    four = resolve_planner("ai-economist", load_config()).network
    keys = {"planner_from": str(pretrained.PLANNER_PATH), "economy": "quadrant-10"}
    with pytest.warns(ValidityWarning, match="learned with 4 workers, and has yet to meet 10"):
        ten = make_job(load_training_config("laptop", keys)).networks["planner"]
    assert ten.config.sort_workers
    many = planner_observation(np.arange(10))
    many["map"][:] = 0
    shared, blocks = np.split(many["observation"], [-10 * 12], axis=1)
    mean = blocks.reshape(10, 12).mean(axis=0)
    few = {
        "observation": np.hstack([shared, np.tile(mean, (1, 4))]),
        "map": many["map"][:, :25, :25],
    }
    for ours, expected in zip(outputs(ten, many), outputs(four, many | few), strict=True):
        torch.testing.assert_close(ours, expected, atol=1e-4, rtol=1e-4)


def test_a_planner_of_other_brackets_is_refused_whatever_the_number_of_workers():
    economy = {"workers": {"count": 6}, "tax": {"cutoffs": [0, 50]}}
    config = load_training_config("laptop", {"planner_from": "ai-economist", "economy": economy})
    with pytest.raises(InputError, match="another shape"), pytest.warns(ValidityWarning):
        make_job(config)


def test_one_step_workers_choose_from_a_bell_and_only_their_value_reads_the_rates(tmp_path):
    made = make_job(load_training_config("one-step")).networks["workers"]
    TrainedWorkers(made, {}).save(tmp_path / "workers.safetensors")
    network, worlds = load_workers(tmp_path).network, make_economy("one-step")
    worlds.reset(0)
    seen = {key: x[0] for key, x in worlds.step(np.zeros((1, 100), int))[0].items()}
    logits, value = outputs(network, seen)
    assert (logits.diff(n=2) < 0).all()
    for name, heeded in (("rate_3", False), ("log_net_wage_3", True)):
        changed = seen["observation"] + 0.5 * (np.array(worlds.feature_names) == name)
        new_logits, new_value = outputs(network, seen | {"observation": changed.astype("f4")})
        assert torch.equal(logits, new_logits) != heeded
        assert not torch.equal(value, new_value)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"workers_policy.network.value_only": ["tax"]}, "no feature's name starts with 'tax'"),
        ({"workers_policy.network.shared_value": True}, "needs shared_value: false"),
        ({"planner_policy.network.sort_workers": True}, "does not observe each worker's coin"),
    ],
)
def test_an_option_that_could_do_nothing_is_refused(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        make_job(load_training_config("one-step", keys))
