"""A `Network`'s parameters as the fused code lays them out, and the way back for gradients."""

from typing import NamedTuple

import numpy as np
import torch

from ai_economist_env.kernel.state import Array
from ai_economist_training.networks import Network

_LANES = 8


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


def layers_of(network: Network) -> Layers:
    """A copy of the network's present weights."""
    given = {
        name.removeprefix("trunks.0."): parameter.detach().numpy()
        for name, parameter in network.named_parameters()
    }
    inputs = given["from_inputs.weight"]
    own = inputs.shape[1] - network.patches.near_size
    heads, heads_bias = (
        np.concatenate([given[f"{head}.{part}"] for head in ("policy", "steering", "value")])
        for part in ("weight", "bias")
    )
    padding = -len(heads) % _LANES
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
        given["lstm.bias_ih_l0"] + given["lstm.bias_hh_l0"],
        np.concatenate([heads, np.zeros((padding, heads.shape[1]), np.float32)]),
        np.concatenate([heads_bias, np.zeros(padding, np.float32)]),
    )
    return Layers(*(np.array(array.T, order="C") for array in arrays))


def set_gradients(network: Network, gradient: Layers) -> None:
    """Make `gradient` the `grad` of the network's parameters."""
    own = network.interface.features + network.patches.route_size
    choices = network.interface.choices
    value = choices + network.steering.out_features
    heads = {"policy": (0, choices), "steering": (choices, value), "value": (value, value + 1)}
    found = {
        "convolutions.0.weight": gradient.convolution,
        "convolutions.0.bias": gradient.convolution_bias,
        "from_inputs.weight": np.concatenate([gradient.first[:own], gradient.near]),
        "from_inputs.bias": gradient.first_bias,
        "from_map.weight": gradient.first[own:],
        "norm.weight": gradient.gain,
        "norm.bias": gradient.shift,
        "dense.0.weight": gradient.dense,
        "dense.0.bias": gradient.dense_bias,
        "lstm.weight_ih_l0": gradient.gates,
        "lstm.weight_hh_l0": gradient.recurrent,
        "lstm.bias_ih_l0": gradient.gates_bias,
        "lstm.bias_hh_l0": gradient.gates_bias,
        **{f"{head}.weight": gradient.heads[:, slice(*ends)] for head, ends in heads.items()},
        **{f"{head}.bias": gradient.heads_bias[slice(*ends)] for head, ends in heads.items()},
    }
    for name, parameter in network.named_parameters():
        array = found[name.removeprefix("trunks.0.")]
        parameter.grad = torch.from_numpy(np.array(array.T, order="C"))
