"""SOAP with one projection fewer a step, and its work shared among threads."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import torch
from pytorch_optimizer import SOAP
from torch import Tensor, nn

from ai_economist_training.crew import Crew

SETTINGS: dict[str, Any] = {
    "betas": (0.9, 0.99),
    "weight_decay": 0,
    "precondition_frequency": 40,
    "eps": 1e-6,
}
State = dict[str, Any]


class SharedSoap(SOAP):
    """Takes the library's steps. Its `exp_avg` is kept along the main directions already."""

    def __init__(self, parameters: Iterable[nn.Parameter], crew: Crew) -> None:
        super().__init__(parameters, **SETTINGS)
        self._crew = crew

    def step(self, closure: Any = None) -> Any:
        (group,) = self.param_groups
        self.init_group(group)
        step = group["step"]
        group["step"] += 1
        if step == 0:  # it only finds the first directions
            return
        first, second = group["betas"]
        size = group["lr"] * math.sqrt(1 - second**step) / (1 - first**step)
        tasks: list[tuple[int, Callable[[], None]]] = []
        for parameter in group["params"]:
            state, cost = self.state[parameter], parameter.numel() * sum(parameter.shape)
            tasks.append((2 * cost * (parameter.dim() - 1), partial(_move, parameter, state, size)))
            if parameter.dim() == 2:
                tasks.append((cost, partial(_observe, parameter.grad, state)))
        self._share(tasks)
        if step % group["precondition_frequency"] == 0:
            matrices = [p for p in group["params"] if p.dim() == 2]
            self._share([(max(p.shape) ** 3, partial(self._turn, self.state[p])) for p in matrices])

    def _turn(self, state: State) -> None:
        momentum = along_axes(state["exp_avg"], state)
        state["Q"] = self.get_orthogonal_matrix_qr(state)
        state["exp_avg"] = along_directions(momentum, state)

    def _share(self, tasks: list[tuple[int, Callable[[], None]]]) -> None:
        """Give the costliest task that is left to the thread that has least to do."""
        loads = [0] * self._crew.size
        shares: list[list[Callable[[], None]]] = [[] for _ in loads]
        for cost, task in sorted(tasks, key=lambda pair: -pair[0]):
            idlest = loads.index(min(loads))
            loads[idlest] += cost
            shares[idlest].append(task)
        self._crew.map(lambda share: [task() for task in share], shares)


def along_directions(values: Tensor, state: State) -> Tensor:
    if values.dim() == 1:
        return values
    rows, columns = state["Q"]
    return torch.mm(rows.T @ values, columns)


def along_axes(values: Tensor, state: State) -> Tensor:
    if values.dim() == 1:
        return values
    rows, columns = state["Q"]
    return torch.mm(rows @ values, columns.T)


def _move(parameter: Any, state: State, size: float) -> None:
    first, second = SETTINGS["betas"]
    turned = along_directions(parameter.grad, state)
    state["exp_avg"].lerp_(turned, 1 - first)
    state["exp_avg_sq"].lerp_(turned.square(), 1 - second)
    direction = state["exp_avg"] / state["exp_avg_sq"].sqrt().add_(SETTINGS["eps"])
    parameter.detach().add_(along_axes(direction, state), alpha=-size)


def _observe(gradient: Tensor, state: State) -> None:
    kept = SETTINGS["betas"][1]
    rows, columns = state["GG"]
    rows.addmm_(gradient, gradient.T, beta=kept, alpha=1 - kept)
    columns.addmm_(gradient.T, gradient, beta=kept, alpha=1 - kept)
