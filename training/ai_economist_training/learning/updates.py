"""PPO's update of one network, from experience that lies with several threads and processes."""

import math
from collections.abc import Callable
from itertools import chain

import numpy as np
import torch
from torch import Tensor, distributed
from torch.optim import Optimizer

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.errors import SolverError
from ai_economist_training.config import PolicyConfig
from ai_economist_training.learning.buffers import Columns
from ai_economist_training.learning.soap import SharedSoap
from ai_economist_training.networks.network import Network

# Given some columns and the network's `zero_gradient`, makes that the gradient of their mean loss.
# It returns a (3, decisions) array of their log-probabilities, entropies and values.
Gradient = Callable[[list[Columns], Tensor], Array]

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
    flat = zero_gradient(network)
    parts = _standardised(parts, flat.device)
    cuts = settings.minibatches
    minibatches = [_minibatch(parts, index, cuts) for index in range(cuts)]
    sums = np.zeros(8)
    for _ in range(settings.epochs):
        outputs = []
        for pieces in minibatches:
            flat.zero_()
            if pieces:
                outputs.append(gradient(pieces, flat))
            if _pool_gradients(flat, sum(piece["starts"].size for piece in pieces)):
                _limit_norm(flat, settings.gradient_clip)
                optimizer.step()
        if outputs:
            sums += _sums(list(chain(*minibatches)), np.concatenate(outputs, 1), settings.clip)
    if isinstance(optimizer, SharedSoap):
        optimizer.catch_up()  # or a checkpoint would, and its timing would change the rounding
    count, *totals = _over_processes(sums, flat.device)
    entropy, kl, clipped, error, squared_error, target, squared_target = np.array(totals) / count
    explained = 1 - (squared_error - error**2) / max(squared_target - target**2, 1e-12)
    values = (entropy, squared_error, max(explained, -1), kl, clipped)
    return {name: float(value) for name, value in zip(LEARNER_METRICS, values, strict=True)}


def zero_gradient(network: Network) -> Tensor:
    """Zeros in a row, of which each parameter's `grad` becomes a view."""
    parameters = list(network.parameters())
    sizes = [parameter.numel() for parameter in parameters]
    flat = parameters[0].new_zeros(sum(sizes))
    for parameter, part in zip(parameters, flat.split(sizes), strict=True):
        parameter.grad = part.view_as(parameter)
    return flat


def joined(parts: list[Columns]) -> Columns:
    if len(parts) == 1:
        return parts[0]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def dealt(columns: Columns, hands: int) -> list[Columns]:
    """The rows, dealt out in turn."""
    return [{key: rows[hand::hands] for key, rows in columns.items()} for hand in range(hands)]


def _minibatch(parts: list[Columns], index: int, count: int) -> list[Columns]:
    """A piece of each part, unless it would be empty."""
    pieces = []
    for part in parts:
        first, stop = (len(part["starts"]) * edge // count for edge in (index, index + 1))
        if first < stop:
            pieces.append({name: column[first:stop] for name, column in part.items()})
    return pieces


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


def _limit_norm(flat: Tensor, limit: float) -> None:
    norm = math.sqrt(flat.dot(flat))
    if not math.isfinite(norm):
        raise DivergedError("training diverged: lower the learning rate")
    if norm > limit:
        flat.mul_(limit / norm)


def in_company() -> bool:
    """Whether other processes learn too."""
    return distributed.is_initialized() and distributed.get_world_size() > 1


def _over_processes(values: Array, device: torch.device) -> Array:
    if not in_company():
        return values
    total = torch.from_numpy(values).to(device)
    distributed.all_reduce(total)
    return total.cpu().numpy()


def _pool_gradients(flat: Tensor, decisions: int) -> bool:
    """Average the processes' gradients by their decisions. False if none of them had any."""
    if not in_company():
        return decisions > 0
    total = torch.cat([flat, flat.new_ones(1)]) * decisions
    distributed.all_reduce(total)
    torch.div(total[:-1], total[-1], out=flat)
    return bool(total[-1] > 0)
