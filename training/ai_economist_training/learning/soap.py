"""SOAP with one projection fewer a step, and its work shared among threads."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise, starmap
from typing import Any, NamedTuple, cast

import numpy as np
import torch
from pytorch_optimizer import SOAP
from torch import Tensor, nn

from ai_economist_env.core.arrays import Array
from ai_economist_training.learning.threads import Tasks, Threads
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
Move = Callable[[Tensor], Tensor]  # from a parameter's gradient to its change


class _Piece(NamedTuple):
    """A parameter's step along some of its directions, or along all."""

    parameter: Tensor
    weights: Tensor
    move: Move
    first: bool
    whole: bool


class SharedSoap(SOAP):
    """Takes the library's steps. Its `exp_avg` is kept along the main directions already."""

    def __init__(self, parameters: Iterable[nn.Parameter], threads: Threads) -> None:
        super().__init__(parameters, **SETTINGS)
        self._threads = threads
        self._unobserved: dict[Tensor, list[Tensor]] = {}  # each matrix's latest gradients
        self._plan: list[list[_Piece]] = []  # holds views of the state, until `catch_up`
        self._chores: Tasks[None] = Tasks(_observe_and_turn, [])
        self._turning = False  # whether those chores change what a step reads

    def step(self, closure: Any = None) -> Any:
        if self._turning:
            self._chores.results()
        (group,) = self.param_groups
        if not group.get("step"):  # the first step only finds directions
            self.init_group(group)
            group["step"], self._plan, self._unobserved = 1, [], {}
            return
        step, (first, second) = group["step"], group["betas"]
        group["step"] += 1
        size = group["lr"] * math.sqrt(1 - second**step) / (1 - first**step)
        self._plan = self._plan or self._planned()
        for left in self._threads.map(partial(self._take, size), self._plan):
            for weights, change in left:
                weights.add_(change, alpha=-size)
        if step % group["precondition_frequency"] == 0:
            self.catch_up(self.get_orthogonal_matrix_qr)

    def catch_up(self, directions_of: Callable[[State], Any] | None = None) -> None:
        """Have free threads bring `GG` up to date, and then turn to new directions if asked.

        Only a turn reads `GG`, and many gradients at once are quicker.
        """
        self._chores.results()
        # Small chores fit the short wait after an update. The next step waits for a turn's largest.
        by_size = sorted(self._unobserved, key=Tensor.numel, reverse=bool(directions_of))
        chores = [(self.state[it], self._unobserved[it], directions_of) for it in by_size]
        self._unobserved, self._plan, self._turning = {}, [], bool(directions_of)
        self._chores = self._threads.meanwhile(_observe_and_turn, chores)

    def state_dict(self) -> dict[str, Any]:
        self.catch_up()
        self._chores.results()
        return super().state_dict()

    def _planned(self) -> list[list[_Piece]]:
        """A task for the small parameters together, and several for each large one."""
        small: list[_Piece] = []
        large: list[_Piece] = []
        for parameter in self.param_groups[0]["params"]:
            state, cost = self.state[parameter], parameter.numel() * sum(parameter.shape)
            split = parameter.dim() == 2 and cost > _WORTH_SPLITTING and self._threads.size > 1
            parts = 2 * self._threads.size if split else 1
            ends = [parameter.shape[-1] * part // parts for part in range(parts + 1)]
            for part, columns in enumerate(starmap(slice, pairwise(ends))):
                move = _move(state, columns)
                piece = _Piece(parameter, parameter.detach(), move, part == 0, not split)
                (large if split else small).append(piece)
        return [small, *([piece] for piece in large)]

    def _take(self, size: float, pieces: list[_Piece]) -> list[tuple[Tensor, Tensor]]:
        """Step whole parameters. The others' changes are returned, to be added in a fixed order."""
        left = []
        for parameter, weights, move, first, whole in pieces:
            gradient = cast(Tensor, parameter.grad)
            if first and gradient.dim() == 2:
                self._unobserved.setdefault(parameter, []).append(gradient.clone())
            if whole:
                weights.add_(move(gradient), alpha=-size)
            else:
                left.append((weights, move(gradient)))
        return left


def along_directions(values: Tensor, state: State) -> Tensor:
    if values.dim() == 1:
        return values
    rows, columns = state["Q"]
    return torch.mm(rows.T @ values, columns)


def _move(state: State, part: slice) -> Move:
    """Adam's step along some of the directions among a layer's inputs.

    On a CPU it is one call, since threads would queue for the GIL between torch's small operations.
    """
    if not state["exp_avg"].is_cpu:
        return partial(_torch_move, state, part)
    mean, square = state["exp_avg"].numpy(), state["exp_avg_sq"].numpy()
    if mean.ndim == 1:
        mean, square = mean[None], square[None]
        return lambda gradient: torch.from_numpy(_adam(gradient.numpy()[None], mean, square, 0)[0])
    rows, columns = state["Q"][0].numpy().T, state["Q"][1].numpy().T[part]
    rows, columns = np.ascontiguousarray(rows), np.ascontiguousarray(columns)
    along = partial(_adam_along, rows, columns, mean, square, part.start)
    return lambda gradient: torch.from_numpy(along(np.ascontiguousarray(gradient.numpy())))


def _torch_move(state: State, part: slice, gradient: Tensor) -> Tensor:
    first, second = SETTINGS["betas"]
    mean, square = state["exp_avg"][..., part], state["exp_avg_sq"][..., part]
    if is_matrix := gradient.dim() == 2:
        rows, columns = state["Q"][0], state["Q"][1][:, part]
        gradient = rows.T @ gradient @ columns
    mean.lerp_(gradient, 1 - first)
    square.lerp_(gradient.square(), 1 - second)
    change: Tensor = mean / square.sqrt().add_(SETTINGS["eps"])
    return rows @ change @ columns.T if is_matrix else change


@vectorised
def _adam_along(
    rows: Array, columns: Array, mean: Array, square: Array, start: int, gradient: Array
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


def _observe_and_turn(chore: tuple[State, list[Tensor], Callable[[State], Any] | None]) -> None:
    """Take each gradient's products with itself, in turn, into the moving means."""
    state, gradients, directions_of = chore
    kept, count = SETTINGS["betas"][1], len(gradients)
    stack = torch.stack(gradients)
    stack *= stack.new_tensor([[[kept ** (age / 2)]] for age in reversed(range(count))])
    for mean, matrices in zip(state["GG"], (stack.mT, stack), strict=True):
        mean.mul_(kept**count).add_(_gram(matrices.flatten(0, 1)), alpha=1 - kept)
    if directions_of:
        rows, columns = state["Q"]
        momentum = rows @ state["exp_avg"] @ columns.T
        state["Q"] = directions_of(state)
        state["exp_avg"] = along_directions(momentum, state)


def _gram(matrix: Tensor) -> Tensor:
    """On a CPU, by NumPy's BLAS: torch's leaves the widest vectors of AMD's processors unused."""
    if not matrix.is_cpu:
        return matrix.T @ matrix
    values = matrix.numpy()
    return torch.from_numpy(values.T @ values)
