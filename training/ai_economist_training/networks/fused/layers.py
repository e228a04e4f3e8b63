"""A `Network`'s parameters as the fused code lays them out, and the way back for gradients."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch

from ai_economist_env.core.arrays import Array
from ai_economist_training.networks.network import Network

_LANES = 16  # float32s in a cache line
_ZERO = np.zeros(1, np.float32)


class Layers(NamedTuple):
    """Matrices are (inputs, outputs). A gradient has the same form."""

    convolution: Array
    convolution_bias: Array
    first: Array  # over features, routes and the convolution's output
    first_bias: Array
    near: Array
    gain: Array
    shift: Array
    dense: Array
    dense_bias: Array
    gates: Array
    recurrent: Array
    gates_bias: Array
    heads: Array  # logits, wishes and the value, padded to whole vectors
    heads_bias: Array


class Shape(NamedTuple):
    """What the arrays' sizes do not tell."""

    choices: int
    first_move: int
    patch_scale: float


def fits(network: Network) -> bool:
    """Whether the fused code covers this network. Its widths are free."""
    config = network.config
    return (
        network.interface.brackets is None
        and (len(config.convolutions), len(config.dense)) == (1, 2)
        and config.routes
        and config.bypass
        and config.shared_value
        and network.value.weight.is_cpu
        and bool(network.get_buffer("moves").any())
    )


def shape_of(network: Network) -> Shape:
    first_move = int(network.get_buffer("moves")[0].argmax())
    return Shape(network.interface.choices, first_move, network.patches.scale)


class Packer:
    """Carries a network's weights into one array of `Layers`, and gradients back, by one index."""

    def __init__(self, network: Network) -> None:
        self.shape = shape_of(network)
        self._parameters = list(network.parameters())
        self._weights = [parameter.detach().numpy().reshape(-1) for parameter in self._parameters]
        self._sizes = [len(weights) for weights in self._weights]
        nothing = sum(self._sizes)  # the place of a 0, after all weights
        places = dict(
            zip(
                (name.removeprefix("trunks.0.") for name, _ in network.named_parameters()),
                _cut(np.arange(nothing), [tuple(it.shape) for it in self._parameters]),
                strict=True,
            )
        )
        parts = _arranged(places, network.patches.near_size, nothing)
        self._shapes = [part.shape for part in parts]
        padded = (np.append(part, [nothing] * (-part.size % _LANES)) for part in parts)
        self._forth = np.concatenate(list(padded)).astype(np.intp)
        back = np.empty(nothing + 1, np.intp)
        back[self._forth] = np.arange(len(self._forth))
        self._second_bias = places["lstm.bias_hh_l0"]
        back[self._second_bias] = back[places["lstm.bias_ih_l0"]]
        self._back = back[:-1]

    def blank(self) -> tuple[Array, Layers]:
        """Zeros in a row, each layer at the start of a cache line, and the layers as its views."""
        room = np.zeros(len(self._forth) + _LANES, np.float32)
        flat = room[-room.ctypes.data // 4 % _LANES :][: len(self._forth)]
        return flat, Layers(*_cut(flat, self._shapes, _LANES))

    def layers(self) -> Layers:
        """A copy of the present weights."""
        weights, (flat, layers) = np.concatenate([*self._weights, _ZERO]), self.blank()
        weights.take(self._forth, out=flat, mode="wrap")
        layers.gates_bias[:] += weights[self._second_bias]
        return layers

    def set_gradients(self, flat: Array) -> None:
        """Make a gradient that began as `blank` the parameters' `grad`."""
        parts = torch.from_numpy(flat.take(self._back, mode="wrap")).split(self._sizes)
        for parameter, part in zip(self._parameters, parts, strict=True):
            parameter.grad = part.view_as(parameter)


def _arranged(given: dict[str, Array], near_size: int, padding: int) -> list[Array]:
    """The parameters in the order and shapes of `Layers`."""
    inputs = given["from_inputs.weight"]
    own = inputs.shape[1] - near_size
    heads, heads_bias = (
        np.concatenate([given[f"{head}.{part}"] for head in ("policy", "steering", "value")])
        for part in ("weight", "bias")
    )
    spare = -len(heads) % _LANES
    arrays = (
        given["convolutions.0.weight"],
        given["convolutions.0.bias"],
        np.concatenate([inputs[:, :own], given["from_map.weight"]], axis=1),
        given["from_inputs.bias"],
        inputs[:, own:],
        given["norm.weight"],
        given["norm.bias"],
        given["dense.0.weight"],
        given["dense.0.bias"],
        given["lstm.weight_ih_l0"],
        given["lstm.weight_hh_l0"],
        given["lstm.bias_ih_l0"],
        np.pad(heads, ((0, spare), (0, 0)), constant_values=padding),
        np.pad(heads_bias, (0, spare), constant_values=padding),
    )
    return [array.T for array in arrays]


def _cut(flat: Array, shapes: list[tuple[int, ...]], multiple: int = 1) -> Iterator[Array]:
    first = 0
    for shape in shapes:
        size = math.prod(shape)
        yield flat[first : first + size].reshape(shape)
        first += size + -size % multiple
