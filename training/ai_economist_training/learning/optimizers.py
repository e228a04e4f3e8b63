"""The optimisers, and their state as named arrays, which a checkpoint holds without pickling."""

import copy
from collections.abc import Iterable, Iterator
from typing import Literal

import torch
from torch import Tensor, nn
from torch.optim import Optimizer

from ai_economist_training.learning.soap import SharedSoap, along_directions
from ai_economist_training.learning.threads import Threads
from ai_economist_training.policies.tensor_files import Arrays

_STEP = "step"
_TURNED = "turned"  # SOAP's momentum lies along its main directions; in version 1 it does not


def make_optimizer(
    name: Literal["adam", "soap"], parameters: Iterable[nn.Parameter], threads: Threads
) -> Optimizer:
    """The curriculum sets its learning rate."""
    if name == "adam":
        return torch.optim.Adam(parameters, eps=1e-5, fused=True)
    return SharedSoap(parameters, threads)


def moments_of(optimizer: Optimizer) -> Arrays:
    """Named `<parameter's index>.<name>`, and `.<axis>` too where there is one for each axis."""
    moments = dict(_tensors(optimizer))
    if moments and isinstance(optimizer, SharedSoap):
        moments[_STEP] = torch.tensor(optimizer.param_groups[0][_STEP])
        moments[_TURNED] = torch.tensor(True)
    return {name: tensor.cpu().numpy().copy() for name, tensor in moments.items()}


def set_moments(optimizer: Optimizer, moments: Arrays) -> None:
    if not moments:
        return
    _lay_out(optimizer)
    for name, tensor in _tensors(optimizer):
        tensor.copy_(torch.tensor(moments[name]).reshape(tensor.shape))
    if _STEP in moments:
        optimizer.param_groups[0][_STEP] = moments[_STEP].item()
    if _STEP in moments and _TURNED not in moments:
        for state in optimizer.state.values():
            state["exp_avg"] = along_directions(state["exp_avg"], state)


def moments_fit(moments: Arrays, name: Literal["adam", "soap"], network: nn.Module) -> bool:
    """Whether `set_moments` can give them to that optimiser of the network."""
    optimizer = make_optimizer(name, copy.deepcopy(network).parameters(), Threads(1))
    _lay_out(optimizer)
    given, needed = (
        {key: array.shape for key, array in arrays.items() if key != _TURNED}
        for arrays in (moments, moments_of(optimizer))
    )
    return given in ({}, needed)


def _lay_out(optimizer: Optimizer) -> None:
    """An optimiser lays its state out on its first step, which at a rate of 0 changes no weight."""
    (group,) = optimizer.param_groups
    optimizer.state.clear()  # RLlib's own restore turns SOAP's plain numbers into tensors
    group.pop(_STEP, None)
    rate, group["lr"] = group["lr"], 0.0
    for parameter in group["params"]:
        parameter.grad = torch.zeros_like(parameter)
    optimizer.step()
    optimizer.zero_grad()
    group["lr"] = rate


def _tensors(optimizer: Optimizer) -> Iterator[tuple[str, Tensor]]:
    for index, state in optimizer.state_dict()["state"].items():
        for key, value in state.items():
            if isinstance(value, Tensor):
                yield f"{index}.{key}", value
            elif isinstance(value, list):
                for axis, part in enumerate(value):
                    if isinstance(part, Tensor):
                        yield f"{index}.{key}.{axis}", part
