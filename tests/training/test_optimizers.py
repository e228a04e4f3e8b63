"""An optimiser goes on from its stored state as if it had never stopped."""

import copy
from functools import partial

import numpy as np
import pytest
import torch
from pytorch_optimizer import SOAP

from ai_economist_training.learning import soap
from ai_economist_training.learning.checkpoints import Checkpoint
from ai_economist_training.learning.optimizers import make_optimizer, moments_of, set_moments
from ai_economist_training.learning.threads import Threads
from ai_economist_training.networks.network import weights_of


def descend(layer, optimizer, steps):
    for step in steps:
        inputs = torch.randn(8, 3, generator=torch.Generator().manual_seed(step))
        inputs = inputs.to(layer.weight.dtype)
        optimizer.zero_grad()
        (layer(inputs) - 1).square().mean().backward()
        optimizer.step()


@pytest.mark.parametrize("name", ["adam", "soap"])
@pytest.mark.parametrize("stop", [0, 1, 45])
def test_a_restored_optimiser_takes_the_same_steps(name, stop, tmp_path):
    layer = torch.nn.Linear(3, 4)
    optimizer = make_optimizer(name, layer.parameters(), Threads(1))
    descend(layer, optimizer, range(stop))
    Checkpoint(stop, {}, {"layer": moments_of(optimizer)}, {}).save(tmp_path / "state")
    twin, before = copy.deepcopy(layer), weights_of(layer)
    restored = make_optimizer(name, twin.parameters(), Threads(1))
    set_moments(restored, Checkpoint.load(tmp_path / "state").moments.get("layer", {}))
    descend(layer, optimizer, range(stop, 90))
    descend(twin, restored, range(stop, 90))
    for key, weights in weights_of(layer).items():
        np.testing.assert_allclose(weights_of(twin)[key], weights, atol=1e-5)
        assert np.abs(weights - before[key]).max() > 0.01


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    "move",
    [soap._move, lambda *given: partial(soap._torch_move, *given)],
    ids=["cpu", "as on a gpu"],
)
def test_soap_takes_the_library_s_steps_and_goes_on_from_its_state(threads, move, monkeypatch):
    monkeypatch.setattr(soap, "_move", move)
    monkeypatch.setattr(soap, "_WORTH_SPLITTING", 10)
    torch.manual_seed(0)
    ours = torch.nn.Linear(3, 3).double()
    theirs = copy.deepcopy(ours)
    optimizer = soap.SharedSoap(ours.parameters(), Threads(threads))
    library = SOAP(theirs.parameters(), **soap.SETTINGS)

    def both_descend(steps):
        descend(ours, optimizer, steps)
        descend(theirs, library, steps)
        for key, weights in weights_of(theirs).items():
            np.testing.assert_allclose(weights_of(ours)[key], weights, atol=1e-5)

    both_descend(range(45))  # past a change of direction
    set_moments(optimizer, {**moments_of(library), "step": np.array(45)})  # as version 1 stored it
    both_descend(range(45, 90))
