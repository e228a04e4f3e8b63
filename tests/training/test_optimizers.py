"""An optimiser goes on from its stored state as if it had never stopped."""

import copy

import numpy as np
import pytest
import torch

from ai_economist_training.checkpoints import Checkpoint
from ai_economist_training.optimizers import make_optimizer, moments_of, set_moments
from ai_economist_training.policies import weights_of


def descend(layer, optimizer, steps):
    for step in steps:
        inputs = torch.randn(8, 3, generator=torch.Generator().manual_seed(step))
        optimizer.zero_grad()
        (layer(inputs) - 1).square().mean().backward()
        optimizer.step()


@pytest.mark.parametrize("name", ["adam", "soap"])
@pytest.mark.parametrize("stop", [0, 1, 45])
def test_a_restored_optimiser_takes_the_same_steps(name, stop, tmp_path):
    layer = torch.nn.Linear(3, 4)
    optimizer = make_optimizer(name, layer.parameters())
    descend(layer, optimizer, range(stop))
    Checkpoint(stop, {}, {"layer": moments_of(optimizer)}, {}).save(tmp_path / "state")
    twin, before = copy.deepcopy(layer), weights_of(layer)
    restored = make_optimizer(name, twin.parameters())
    set_moments(restored, Checkpoint.load(tmp_path / "state").moments.get("layer", {}))
    descend(layer, optimizer, range(stop, 90))
    descend(twin, restored, range(stop, 90))
    for key, weights in weights_of(layer).items():
        np.testing.assert_allclose(weights_of(twin)[key], weights, atol=1e-5)
        assert np.abs(weights - before[key]).max() > 0.01
