"""The network's own layers."""

import pickle

import numpy as np
import pytest
import torch

from ai_economist_env import batched_env
from ai_economist_training.config import load_training_config
from ai_economist_training.learning.job import make_job
from ai_economist_training.networks import network as networks
from ai_economist_training.networks.planners import PlainPlanner
from ai_economist_training.networks.sparse import sparse_linear


@pytest.mark.parametrize("density", [0, 0.1, 1])
def test_the_sparse_layer_equals_the_dense_one_and_has_its_gradient(density):
    rng = np.random.default_rng(0)
    cells = rng.integers(1, 4, (9, 56), np.uint8) * (rng.random((9, 56)) < density)
    weight = torch.tensor(rng.normal(size=(5, 40)), dtype=torch.float32, requires_grad=True)
    upstream = rng.normal(size=(9, 5)).astype(np.float32)
    for given in (torch.from_numpy(cells), torch.from_numpy(cells).float()):
        product = sparse_linear(given, weight)
        (gradient,) = torch.autograd.grad(product, weight, torch.from_numpy(upstream))
        np.testing.assert_allclose(
            product.detach(), cells[:, :40] @ weight.detach().numpy().T, atol=1e-5
        )
        np.testing.assert_allclose(gradient, upstream.T @ cells[:, :40], atol=1e-5)


def test_each_machine_decides_on_bfloat16_and_it_stays_close_to_float32(monkeypatch):
    monkeypatch.setattr(networks, "has_fast_bfloat16", lambda: True)
    sent = pickle.dumps(make_job(load_training_config()).networks["workers"])
    observation, _ = batched_env(num_worlds=2).reset(seed=0)

    def value_and_gradient(network):
        seen = network.prepare({key: value[0] for key, value in observation.items()})
        seen = {key: torch.from_numpy(value)[None] for key, value in seen.items()}
        _, value, _ = network(seen, torch.zeros(1, 4, dtype=torch.bool), torch.zeros(1, 64))
        value.sum().backward()
        return value.detach(), network.trunks[0].from_inputs.weight.grad

    coarse = value_and_gradient(pickle.loads(sent))
    monkeypatch.setattr(networks, "has_fast_bfloat16", lambda: False)
    elsewhere, exact = pickle.loads(sent), pickle.loads(sent)
    exact.fast = False
    for low, there, full in zip(coarse, *map(value_and_gradient, (elsewhere, exact)), strict=True):
        assert torch.equal(there, full)
        assert 0 < (low - full).norm() < 0.15 * full.norm()


def test_the_paper_preset_has_no_departure_from_the_paper():
    ours, paper = (make_job(load_training_config(name)) for name in ("laptop", "paper"))
    assert ours.networks["workers"].policy.bias.min().item() == pytest.approx(-2.4)
    assert not paper.networks["workers"].policy.bias.any()
    config = paper.config
    switches = [config.sampling, config.planner_policy, config.workers_policy]
    switches += [config.planner_policy.network, config.workers_policy.network]
    assert [key for section in switches for key, value in section if value is True] == []


@pytest.mark.parametrize(
    "network",
    [{}, {"shared_value": True, "keep_bias": 2, "keep_logit": -1, "dense": [19, 5, 7], "lstm": 3}],
)
def test_a_planner_decides_in_numba_as_it_does_in_torch(network):
    config = load_training_config({"planner_policy": {"network": network}})
    planner, rng = make_job(config).networks["planner"], np.random.default_rng(0)
    assert PlainPlanner.covers(planner)
    plain = PlainPlanner(planner)
    with torch.no_grad():  # it follows the weights
        for weights in planner.parameters():
            weights += torch.from_numpy(rng.normal(0, 0.1, weights.shape))
    worlds = batched_env(num_worlds=40, planner=None)
    worlds.rate_cap = 0.6
    worlds.reset(seed=0, start_steps=np.arange(40) * 20)
    seen, starts = planner.prepare(worlds.planner_observation()), np.arange(40) % 3 == 0
    memory = rng.normal(size=(40, planner.memory_size)).astype(np.float32)
    given = seen, starts, memory, rng.random((40, 7))
    ours, theirs = plain.decide(*given), planner.decide(*given)
    as_another_economy_might = np.asfortranarray(seen["observation"], float)
    again = plain.decide(seen | {"observation": as_another_economy_might}, *given[1:])
    assert (again.value == ours.value).all()
    assert (ours.actions == theirs.actions).all()
    assert ours.actions.min() == 0 < ours.actions.max() <= 13
    for mine, torch_s in zip(ours[1:], theirs[1:], strict=True):
        assert mine.dtype == torch_s.dtype
        np.testing.assert_allclose(mine, torch_s, atol=1e-4)


@pytest.mark.parametrize(
    "network",
    [
        {"sort_workers": True},
        {"value_only": ["worker_0"]},
        {"near_radius": 1},
        {"rate_spread": None},
        {"bypass": False},
        {"convolutions": [4, 4]},
        {"dense": [8]},
    ],
)
def test_other_planners_are_left_to_torch(network):
    config = load_training_config({"planner_policy": {"network": network}})
    assert not PlainPlanner.covers(make_job(config).networks["planner"])
