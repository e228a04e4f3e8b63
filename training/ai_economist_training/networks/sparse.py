"""A linear layer over map cells that skips their zeros, which are over nine bytes in ten."""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import jit
from ai_economist_training.networks.patches import CHANNELS


def sparse_linear(cells: Tensor, weight: Tensor) -> Tensor:
    """`cells[:, :n] @ weight.T` for a weight of n columns. Rows of `cells` are whole cells."""
    if cells.is_cpu and cells.dtype == torch.uint8:
        product: Tensor = _SparseLinear.apply(cells.contiguous(), weight)  # type: ignore[no-untyped-call]
        return product
    return functional.linear(cells[:, : weight.shape[1]].to(weight.dtype), weight)


class _SparseLinear(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, cells: Tensor, weight: Tensor) -> Tensor:
        dense = cells.numpy()
        entries = dense, *_nonzero(dense, dense.view(np.uint64), weight.shape[1])
        context.entries, context.shape = entries, weight.T.shape
        out = torch.zeros(len(cells), len(weight))
        _gather(*entries, weight.detach().T.contiguous().numpy(), out.numpy())
        return out

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[None, Tensor]:
        out = torch.zeros(context.shape)
        dense, starts, columns = context.entries
        _scatter(dense, starts, columns, gradient.float().contiguous().numpy(), out.numpy())
        return None, out.T


@jit()
def _nonzero(cells: Array, words: Array, width: int) -> tuple[Array, Array]:
    """Where each row's entries start, and their columns. Branches here would be mispredicted."""
    starts = np.zeros(len(cells) + 1, np.uint32)
    columns = np.empty(len(cells) * width + 1, np.uint32)
    filled = np.empty(width // CHANNELS + 1, np.uint32)
    entries = np.uint32(0)
    for row in range(len(cells)):
        count = np.uint32(0)
        for cell in range(width // CHANNELS):
            filled[count] = cell
            count += np.uint32(words[row, cell] != 0)
        for index in range(count):
            for channel in range(CHANNELS):
                columns[entries] = column = np.uint32(filled[index] * CHANNELS + channel)
                entries += np.uint32(cells[row, column] != 0)
        starts[row + 1] = entries
    return starts, columns


@jit(fastmath={"contract"})
def _gather(cells: Array, starts: Array, columns: Array, weight: Array, out: Array) -> None:
    for row in range(len(out)):
        for entry in range(starts[row], starts[row + 1]):
            column = columns[entry]
            value = np.float32(cells[row, column])
            for unit in range(out.shape[1]):
                out[row, unit] += value * weight[column, unit]


@jit(fastmath={"contract"})
def _scatter(cells: Array, starts: Array, columns: Array, gradient: Array, out: Array) -> None:
    for row in range(len(gradient)):
        for entry in range(starts[row], starts[row + 1]):
            column = columns[entry]
            value = np.float32(cells[row, column])
            for unit in range(out.shape[1]):
                out[column, unit] += value * gradient[row, unit]
