"""A `Network`'s parameters as the fused code lays them out, and the way back for gradients."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.jit import jit
from ai_economist_training.networks.interface import Weights
from ai_economist_training.networks.patches import Patches
from ai_economist_training.networks.routes import ROUTE_SHAPE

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


def fits(weights: Weights) -> bool:
    """Whether the fused code covers this network, of any widths, and the arrays are its own."""
    interface, config, arrays = weights
    if interface.brackets or (len(config.convolutions), len(config.dense)) != (1, 2):
        return False
    if not (config.routes and config.bypass and config.shared_value):
        return False
    patches = Patches(interface.height, interface.width, config)
    (filters,), (first, dense), size = config.convolutions, config.dense, config.lstm
    linear = {
        "convolutions.0": (filters, patches.patch_size),
        "from_inputs": (first, interface.features + patches.route_size + patches.near_size),
        "norm": (first,),
        "dense.0": (dense, first),
        "policy": (interface.choices, dense + size),
        "steering": (ROUTE_SHAPE[1], dense + size),
        "value": (1, dense + size),
    }
    shapes = {
        **{f"{name}.weight": shape for name, shape in linear.items()},
        **{f"{name}.bias": shape[:1] for name, shape in linear.items()},
        "from_map.weight": (first, math.prod(patches.grid) * filters),
        "lstm.weight_ih_l0": (4 * size, dense),
        "lstm.weight_hh_l0": (4 * size, size),
        **dict.fromkeys(("lstm.bias_ih_l0", "lstm.bias_hh_l0"), (4 * size,)),
        "moves": (ROUTE_SHAPE[0], interface.choices),
    }
    given = {_short(name): it.shape for name, it in arrays.items() if it.dtype == np.float32}
    if given != shapes or len(given) != len(arrays):
        return False
    moves = arrays["moves"]
    in_a_row = np.eye(len(moves), interface.choices, int(moves[0].argmax()))
    return bool((moves == in_a_row).all() and moves[-1].any())


class Packer:
    """Carries a network's weights into one array of `Layers`, and gradients back, by one index."""

    def __init__(self, weights: Weights) -> None:
        interface, config, arrays = weights
        self.patches = Patches(interface.height, interface.width, config)
        self.shape = Shape(interface.choices, int(arrays["moves"][0].argmax()), self.patches.scale)
        self._given = {name: array for name, array in arrays.items() if name != "moves"}
        self._weights = [array.reshape(-1) for array in self._given.values()]
        nothing = sum(map(len, self._weights))  # the place of a 0, after all weights
        places = {_short(name): part for name, part in self._named(np.arange(nothing)).items()}
        parts = _arranged(places, self.patches.near_size, nothing)
        self._shapes = [part.shape for part in parts]
        padded = (np.append(part, [nothing] * (-part.size % _LANES)) for part in parts)
        self._forth = np.concatenate(list(padded)).astype(np.uint32)
        back = np.empty(nothing + 1, np.uint32)
        back[self._forth] = np.arange(len(self._forth))
        self._second_bias = places["lstm.bias_hh_l0"]
        back[self._second_bias] = back[places["lstm.bias_ih_l0"]]
        self._back = back[:-1]

    def blank(self) -> tuple[Array, Layers]:
        """Zeros in a row, each layer at the start of a cache line, and the layers as its views."""
        room = np.zeros(len(self._forth) + _LANES, np.float32)
        flat = room[-room.ctypes.data // 4 % _LANES :][: len(self._forth)]
        return flat, Layers(*_cut(flat, self._shapes, _LANES))

    def layers(self, into: tuple[Array, Layers] | None = None) -> Layers:
        """A copy of the present weights, in a `blank`."""
        weights, (flat, layers) = np.concatenate([*self._weights, _ZERO]), into or self.blank()
        _take(weights, self._forth, flat)
        layers.gates_bias[:] += weights[self._second_bias]
        return layers

    def unpack(self, packed: Array, out: Array) -> None:
        """Write a gradient that began as `blank` in the order of the network's parameters."""
        _take(packed, self._back, out)

    def _named(self, flat: Array) -> dict[str, Array]:
        parts = _cut(flat, [array.shape for array in self._given.values()])
        return dict(zip(self._given, parts, strict=True))


@jit()
def _take(source: Array, places: Array, out: Array) -> None:
    for index in range(len(places)):
        out[index] = source[places[index]]


def _short(name: str) -> str:
    return name.removeprefix("trunks.0.")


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
