"""PPO's update of one network, from experience that lies with several threads and processes."""

import math
from collections.abc import Callable
from functools import partial, reduce
from operator import iadd

import numpy as np
import torch
from torch import Tensor, distributed, nn
from torch.optim import Optimizer

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.errors import SolverError
from ai_economist_training.config import PolicyConfig
from ai_economist_training.learning.buffers import Columns
from ai_economist_training.learning.soap import SharedSoap
from ai_economist_training.learning.threads import Threads
from ai_economist_training.networks.actors import plain, seen_of
from ai_economist_training.networks.fused.backward import Loss, Targets, add_gradient
from ai_economist_training.networks.fused.layers import Layers, Packer
from ai_economist_training.networks.network import Network

# Sets the network's `grad` to that of the mean loss over some columns, and returns a
# (3, decisions) array of their log-probabilities, entropies and values.
Gradient = Callable[[list[Columns]], Array]

LEARNER_METRICS = ("entropy", "vf_loss", "vf_explained_var", "kl", "clipped_share")


class DivergedError(SolverError):
    """The weights are no longer worth saving."""


def update(
    network: Network,
    optimizer: Optimizer,
    settings: PolicyConfig,
    parts: list[Columns],
    gradient: Gradient,
) -> dict[str, float]:
    """Take every minibatch's step, in step with the other processes. Metrics are means over all."""
    parameters = list(network.parameters())
    device = parameters[0].device
    parts = _standardised(parts, device)
    sums = np.zeros(8)
    for index in list(range(settings.minibatches)) * settings.epochs:
        pieces = [_slice(part, index, settings.minibatches) for part in parts]
        pieces = [piece for piece in pieces if len(piece["starts"])]
        optimizer.zero_grad()
        if pieces:
            sums += _sums(pieces, gradient(pieces), settings.clip)
        if _pool_gradients(parameters, sum(piece["starts"].size for piece in pieces)):
            _limit_norm(
                [it.grad for it in parameters if it.grad is not None], settings.gradient_clip
            )
            optimizer.step()
    if isinstance(optimizer, SharedSoap):
        optimizer.catch_up()  # or a checkpoint would, and its timing would change the rounding
    count, *totals = _over_processes(sums, device)
    entropy, kl, clipped, error, squared_error, target, squared_target = np.array(totals) / count
    explained = 1 - (squared_error - error**2) / max(squared_target - target**2, 1e-12)
    values = (entropy, squared_error, max(explained, -1), kl, clipped)
    return {name: float(value) for name, value in zip(LEARNER_METRICS, values, strict=True)}


def fused_gradient(
    network: Network,
    packer: Packer,
    settings: PolicyConfig,
    entropy: float,
    threads: Threads,
    pieces: list[Columns],
    imitating: bool = False,
) -> Array:
    """A `Gradient`, given its first five arguments. A thread takes each piece."""
    decisions = float(sum(piece["starts"].size for piece in pieces))
    weights = float(settings.value_weight), float(entropy)
    loss = Loss(float(settings.clip), *weights, decisions, imitating)
    found = threads.map(partial(_of_piece, packer, packer.layers(), loss), pieces)
    gradients = packer.gradients(reduce(iadd, (flat for flat, _ in found)))
    for name, parameter in network.named_parameters():
        parameter.grad = torch.from_numpy(gradients[name])
    return np.concatenate([outputs for _, outputs in found], axis=1)


def joined(parts: list[Columns]) -> Columns:
    if len(parts) == 1:
        return parts[0]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def dealt(columns: Columns, hands: int) -> list[Columns]:
    """The rows, dealt out in turn."""
    return [{key: rows[hand::hands] for key, rows in columns.items()} for hand in range(hands)]


def _of_piece(packer: Packer, layers: Layers, loss: Loss, piece: Columns) -> tuple[Array, Array]:
    flat, gradient = packer.blank()
    outputs = np.empty((3, piece["starts"].size), np.float32)
    targets = Targets(*(plain(piece[name]).ravel() for name in Targets._fields))
    seen, memory = seen_of(piece, piece["starts"]), plain(piece["memory"])
    add_gradient(layers, packer.shape, seen, targets, memory, loss, gradient, outputs)
    return flat, outputs


def _slice(part: Columns, index: int, count: int) -> Columns:
    rows = len(part["starts"])
    return {k: v[rows * index // count : rows * (index + 1) // count] for k, v in part.items()}


def _standardised(parts: list[Columns], device: torch.device) -> list[Columns]:
    own = np.concatenate([part["advantages"].ravel() for part in parts]).astype(float)
    count, total, squares = _over_processes(np.array([own.size, own.sum(), own @ own]), device)
    mean = float(total / count)
    spread = float(np.sqrt(max(squares / count - mean**2, 0))) + 1e-8
    return [{**part, "advantages": (part["advantages"] - mean) / spread} for part in parts]


def _sums(pieces: list[Columns], outputs: Array, clip: float) -> Array:
    old, target = (
        np.concatenate([piece[name].ravel() for piece in pieces])
        for name in ("log_probability", "value_targets")
    )
    new, entropy, value = outputs
    change, error = np.expm1(new - old), value - target
    kl = change - (new - old)  # an unbiased estimate that is never negative
    terms = (entropy, kl, np.abs(change) > clip, error, error**2, target, target.astype(float) ** 2)
    return np.array([len(old), *(term.sum(dtype=float) for term in terms)])


def _limit_norm(gradients: list[Tensor], limit: float) -> None:
    norm = math.hypot(*torch.stack(torch._foreach_norm(gradients)).tolist())
    if not math.isfinite(norm):
        raise DivergedError("training diverged: lower the learning rate")
    if norm > limit:
        torch._foreach_mul_(gradients, limit / norm)


def _in_company() -> bool:
    return distributed.is_initialized() and distributed.get_world_size() > 1


def _over_processes(values: Array, device: torch.device) -> Array:
    if not _in_company():
        return values
    total = torch.from_numpy(values).to(device)
    distributed.all_reduce(total)
    return total.cpu().numpy()


def _pool_gradients(parameters: list[nn.Parameter], decisions: int) -> bool:
    """Average the processes' gradients by their decisions. False if none of them had any."""
    if not _in_company():
        return decisions > 0
    own: list[Tensor] = [torch.zeros_like(p) if p.grad is None else p.grad for p in parameters]
    flat = torch.cat([*(part.flatten() for part in own), own[0].new_ones(1)]) * decisions
    distributed.all_reduce(flat)
    pooled = (flat[:-1] / flat[-1]).split([parameter.numel() for parameter in parameters])
    for parameter, part in zip(parameters, pooled, strict=True):
        parameter.grad = part.view_as(parameter)
    return bool(flat[-1] > 0)
