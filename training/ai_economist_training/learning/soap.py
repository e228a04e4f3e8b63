"""SOAP with one projection fewer a step, and its work shared among threads."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise, starmap
from typing import Any

import numpy as np
import torch
from pytorch_optimizer import SOAP
from torch import Tensor, nn

from ai_economist_env.core.arrays import Array
from ai_economist_training.learning.threads import Threads
from ai_economist_training.networks.fused.arithmetic import vectorised

SETTINGS: dict[str, Any] = {
    "betas": (0.9, 0.99),
    "weight_decay": 0,
    "precondition_frequency": 40,
    "eps": 1e-6,
}
_NEW_IN_MEAN, _NEW_IN_SQUARE = (np.float32(1 - beta) for beta in SETTINGS["betas"])
_EPS = np.float32(SETTINGS["eps"])
_WORTH_SPLITTING = 10**7  # multiplications

State = dict[str, Any]
Task = tuple[int, Callable[[], Any]]  # its cost, and the work


class SharedSoap(SOAP):
    """Takes the library's steps. Its `exp_avg` is kept along the main directions already."""

    def __init__(self, parameters: Iterable[nn.Parameter], threads: Threads) -> None:
        super().__init__(parameters, **SETTINGS)
        self._threads = threads
        self._unobserved: dict[Tensor, list[Tensor]] = {}  # each matrix's latest gradients

    def step(self, closure: Any = None) -> Any:
        (group,) = self.param_groups
        if not group.get("step"):  # the first step only finds directions
            self.init_group(group)
            group["step"] = 1
            return
        step, (first, second) = group["step"], group["betas"]
        group["step"] += 1
        size = group["lr"] * math.sqrt(1 - second**step) / (1 - first**step)
        moved: list[Tensor] = []
        moves: list[Task] = []
        for parameter in group["params"]:
            state, cost = self.state[parameter], parameter.numel() * sum(parameter.shape)
            parts = self._threads.size if parameter.dim() == 2 and cost > _WORTH_SPLITTING else 1
            ends = [parameter.shape[-1] * part // parts for part in range(parts + 1)]
            for columns in starmap(slice, pairwise(ends)):
                moved.append(parameter.detach())
                moves.append((2 * cost // parts, partial(_move, parameter.grad, state, columns)))
            if parameter.dim() == 2:
                self._unobserved.setdefault(parameter, []).append(parameter.grad.clone())
        for weights, change in zip(moved, self._share(moves), strict=True):
            weights.add_(change, alpha=-size)
        if step % group["precondition_frequency"] == 0:
            self.catch_up()
            matrices = [p for p in group["params"] if p.dim() == 2]
            self._share([(max(p.shape) ** 3, partial(self._turn, self.state[p])) for p in matrices])

    def catch_up(self) -> None:
        """Bring `GG` up to date. Only a turn reads it, and many gradients at once are quicker."""
        tasks: list[Task] = []
        for parameter, gradients in self._unobserved.items():
            rows, columns = self.state[parameter]["GG"]
            cost = parameter.numel() * len(gradients)
            tasks.append((cost * len(rows), partial(_observe, [it.T for it in gradients], rows)))
            tasks.append((cost * len(columns), partial(_observe, gradients, columns)))
        self._unobserved = {}
        self._share(tasks)

    def state_dict(self) -> dict[str, Any]:
        self.catch_up()
        return super().state_dict()

    def _turn(self, state: State) -> None:
        rows, columns = state["Q"]
        momentum = rows @ state["exp_avg"] @ columns.T
        state["Q"] = self.get_orthogonal_matrix_qr(state)
        state["exp_avg"] = along_directions(momentum, state)

    def _share(self, tasks: list[Task]) -> list[Any]:
        """The tasks' results. A thread that is free takes the costliest that is left."""
        waiting = iter(sorted(enumerate(tasks), key=lambda task: -task[1][0]))
        results: list[Any] = [None] * len(tasks)

        def work(_: int) -> None:
            for index, (_cost, task) in waiting:
                results[index] = task()

        self._threads.map(work, range(self._threads.size))
        return results


def along_directions(values: Tensor, state: State) -> Tensor:
    if values.dim() == 1:
        return values
    rows, columns = state["Q"]
    return torch.mm(rows.T @ values, columns)


def _move(gradient: Tensor, state: State, part: slice) -> Tensor:
    """Adam's step along some of the directions among a layer's inputs."""
    if gradient.is_cpu:
        return torch.from_numpy(_compiled_move(gradient.numpy(), state, part))
    return _torch_move(gradient, state, part)


def _torch_move(gradient: Tensor, state: State, part: slice) -> Tensor:
    first, second = SETTINGS["betas"]
    mean, square = state["exp_avg"][..., part], state["exp_avg_sq"][..., part]
    if is_matrix := gradient.dim() == 2:
        rows, columns = state["Q"][0], state["Q"][1][:, part]
        gradient = rows.T @ gradient @ columns
    mean.lerp_(gradient, 1 - first)
    square.lerp_(gradient.square(), 1 - second)
    change: Tensor = mean / square.sqrt().add_(SETTINGS["eps"])
    return rows @ change @ columns.T if is_matrix else change


def _compiled_move(gradient: Array, state: State, part: slice) -> Array:
    """In one call, since threads would queue for the GIL between torch's small operations."""
    gradient = np.ascontiguousarray(gradient)
    mean, square = state["exp_avg"].numpy(), state["exp_avg_sq"].numpy()
    if gradient.ndim == 1:
        return _adam(gradient[None], mean[None], square[None], 0).ravel()
    rows, columns = state["Q"][0].numpy().T, state["Q"][1].numpy().T[part]
    rows, columns = np.ascontiguousarray(rows), np.ascontiguousarray(columns)
    return _adam_along(rows, columns, gradient, mean, square, part.start)


@vectorised
def _adam_along(
    rows: Array, columns: Array, gradient: Array, mean: Array, square: Array, start: int
) -> Array:
    turned = _adam(rows @ (gradient @ columns.T), mean, square, start)
    change: Array = (rows.T @ turned) @ columns
    return change


@vectorised
def _adam(gradient: Array, mean: Array, square: Array, start: int) -> Array:
    """Updates the moments in as many columns from `start` as the gradient has."""
    change, stop = np.empty_like(gradient), start + gradient.shape[1]
    for row in range(len(gradient)):
        means, squares = mean[row, start:stop], square[row, start:stop]
        for at in range(gradient.shape[1]):
            means[at] += _NEW_IN_MEAN * (gradient[row, at] - means[at])
            squares[at] += _NEW_IN_SQUARE * (gradient[row, at] ** 2 - squares[at])
            change[row, at] = means[at] / (np.sqrt(squares[at]) + _EPS)
    return change


def _observe(gradients: list[Tensor], mean: Tensor) -> None:
    """Take each gradient's product with itself, in turn, into a moving mean."""
    kept, count = SETTINGS["betas"][1], len(gradients)
    stack = torch.cat([it * kept ** ((count - turn) / 2) for turn, it in enumerate(gradients, 1)])
    mean.mul_(kept**count).add_(_gram(stack), alpha=1 - kept)


def _gram(matrix: Tensor) -> Tensor:
    """On a CPU, by NumPy's BLAS: torch's leaves the widest vectors of AMD's processors unused."""
    if not matrix.is_cpu:
        return matrix.T @ matrix
    values = matrix.numpy()
    return torch.from_numpy(values.T @ values)
