"""The forward pass over some sequences. Its rows go by time, then by sequence."""

from typing import NamedTuple

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_training.networks.bits import lowest_bit
from ai_economist_training.networks.fused.arithmetic import (
    ONE,
    ZERO,
    add_chosen,
    at,
    exp,
    f32,
    relu,
    sigmoid,
    tanh,
    vectorised,
)
from ai_economist_training.networks.fused.layers import Layers, Shape
from ai_economist_training.networks.interface import STEERING_SCALE
from ai_economist_training.networks.patches import CHANNELS
from ai_economist_training.networks.routes import ROUTE_SHAPE, ROUTE_UNIT

MOVES, WISHES = ROUTE_SHAPE
ROUTES = MOVES * WISHES
NORM_EPSILON = f32(1e-5)
# Multiplying a word whose bytes are 0 or 1 by this brings them together as its top eight bits.
_GATHER_BITS = np.uint64(0x0102040810204080)


class Seen(NamedTuple):
    """Observations, a row for each decision."""

    features: Array
    cells: Array
    legal: Array
    starts: Array


class Pass(NamedTuple):
    """What each layer gave, for the way back."""

    patches: Array
    inputs: Array
    near_ends: Array
    near_columns: Array
    normal: Array
    inverse_spread: Array
    first: Array
    dense: Array
    gates: Array  # after their sigmoid or tanh
    hidden_before: Array
    cell_before: Array
    squashed_cell: Array
    embedding: Array
    heads: Array  # logits less their largest, wishes and the value
    weights: Array  # e to those logits, and 0 where an action is illegal


@vectorised
def forward(layers: Layers, shape: Shape, seen: Seen, order: Array, memory: Array) -> Pass:
    """Row r is decision `order[r]` of `seen`. `memory` has a row a sequence, and moves on."""
    patches, inputs = _inputs(layers, shape, seen, order, len(memory))
    ends, columns = _near_entries(seen.cells, order, len(layers.near))
    normal = np.dot(inputs, layers.first)
    add_chosen(layers.near, ends, columns, normal)
    inverse_spread, first = normalise(layers.first_bias, layers.gain, layers.shift, normal)
    dense = np.dot(first, layers.dense)
    bias = layers.dense_bias
    embedding = np.empty((len(order), len(layers.heads)), np.float32)
    for row in range(len(dense)):
        for unit in range(dense.shape[1]):
            embedding[row, unit] = dense[row, unit] = relu(dense[row, unit] + bias[unit])
    gates = np.dot(dense, layers.gates)
    hidden, cell, squashed = _recur(layers, seen.starts, order, memory, gates, embedding)
    heads = np.dot(embedding, layers.heads)
    weights = _weigh(layers, shape, seen, order, inputs, heads)
    return Pass(
        patches,
        inputs,
        ends,
        columns,
        normal,
        inverse_spread,
        first,
        dense,
        gates,
        hidden,
        cell,
        squashed,
        embedding,
        heads,
        weights,
    )


@vectorised
def _inputs(
    layers: Layers, shape: Shape, seen: Seen, order: Array, sequences: int
) -> tuple[Array, Array]:
    features, cells, bias = seen.features, seen.cells, layers.convolution_bias
    near, own, routes_at = len(layers.near), features.shape[1], cells.shape[1] - ROUTES
    patches = np.empty((len(order), routes_at - near), np.float32)
    inputs = np.empty((len(order), len(layers.first)), np.float32)
    scale = f32(shape.patch_scale)
    length = len(order) // sequences
    for turn in range(len(order)):  # in the order of `seen`, which memory serves fastest
        place = at(turn % length * sequences + turn // length)
        source = order[place]
        for column in range(own):
            inputs[place, column] = features[source, column]
        for column in range(ROUTES):
            route = cells[source, at(routes_at + column)]
            inputs[place, at(own + column)] = f32(route) * f32(1 / ROUTE_UNIT)
        for column in range(patches.shape[1]):
            patches[place, column] = f32(cells[source, at(near + column)]) * scale
    patches = patches.reshape(-1, len(layers.convolution))
    convolved = np.dot(patches, layers.convolution).reshape(len(order), -1)
    biases = np.empty(convolved.shape[1], np.float32)
    for column in range(len(biases)):
        biases[column] = bias[column % len(bias)]
    for row in range(len(order)):
        for column in range(len(biases)):
            inputs[row, at(own + ROUTES + column)] = relu(convolved[row, column] + biases[column])
    return patches, inputs


@vectorised
def _near_entries(cells: Array, order: Array, width: int) -> tuple[Array, Array]:
    """The columns of the near cells that are 1, row after row, and where each row's end."""
    words = cells.view(np.uint64)
    ends = np.zeros(len(order) + 1, np.uint32)
    columns = np.empty(len(order) * width, np.uint32)
    entries = at(0)
    for row in range(len(order)):
        source = order[row]
        for first in range(0, width // CHANNELS, 8):
            ones = at(0)  # a bit for each channel of eight cells
            for cell in range(min(8, width // CHANNELS - first)):
                channels = words[source, at(first + cell)] * _GATHER_BITS >> at(56)
                ones |= channels << at(CHANNELS * cell)
            while ones:
                columns[entries] = at(first * CHANNELS) + lowest_bit(ones)
                ones &= ones - at(1)
                entries += at(1)
        ends[row + 1] = entries
    return ends, columns


@vectorised
def normalise(bias: Array, gain: Array, shift: Array, normal: Array) -> tuple[Array, Array]:
    """Layer norm in place; returns each row's scale, and the layer's output."""
    units = normal.shape[1]
    inverse_spread, first = np.empty(len(normal), np.float32), np.empty_like(normal)
    for row in range(len(normal)):
        total = squares = ZERO
        for unit in range(units):
            normal[row, unit] += bias[unit]
            total += normal[row, unit]
        mean = total / f32(units)
        for unit in range(units):
            squares += (normal[row, unit] - mean) * (normal[row, unit] - mean)
        inverse_spread[row] = scale = ONE / np.sqrt(squares / f32(units) + NORM_EPSILON)
        for unit in range(units):
            normal[row, unit] = value = (normal[row, unit] - mean) * scale
            first[row, unit] = relu(value * gain[unit] + shift[unit])
    return inverse_spread, first


@vectorised
def _recur(
    layers: Layers, starts: Array, order: Array, memory: Array, gates: Array, embedding: Array
) -> tuple[Array, Array, Array]:
    """The LSTM. It finishes `gates`, and writes its output into the end of `embedding`."""
    sequences, size, bias = len(memory), len(layers.recurrent), layers.gates_bias
    hidden = np.empty((len(order), size), np.float32)
    cell, squashed = np.empty_like(hidden), np.empty_like(hidden)
    recalled = np.empty((sequences, 4 * size), np.float32)
    slope = np.ones(4 * size, np.float32)  # tanh(x) is 2 sigmoid(2x) - 1
    slope[2 * size : 3 * size] = 2
    output_at = embedding.shape[1] - size
    for first in range(0, len(order), sequences):
        for index in range(sequences):
            row = at(first + index)
            kept = ZERO if starts[order[row]] else ONE
            for unit in range(size):
                hidden[row, unit] = memory[index, unit] * kept
                cell[row, unit] = memory[index, at(size + unit)] * kept
        np.dot(hidden[first : first + sequences], layers.recurrent, recalled)
        for index in range(sequences):
            row = at(first + index)
            for unit in range(4 * size):
                total = gates[row, unit] + recalled[index, unit] + bias[unit]
                gates[row, unit] = slope[unit] * (sigmoid(slope[unit] * total) - ONE) + ONE
        for index in range(sequences):
            row = at(first + index)
            for unit in range(size):
                written = gates[row, unit] * gates[row, at(2 * size + unit)]
                squashed[row, unit] = gates[row, at(size + unit)] * cell[row, unit] + written
            for unit in range(size):
                memory[index, at(size + unit)] = squashed[row, unit]
        block = squashed[first : first + sequences].reshape(-1)
        for entry in range(len(block)):
            block[entry] = tanh(block[entry])
        for index in range(sequences):
            row = at(first + index)
            for unit in range(size):
                memory[index, unit] = gates[row, at(3 * size + unit)] * squashed[row, unit]
            for unit in range(size):
                embedding[row, at(output_at + unit)] = memory[index, unit]
    return hidden, cell, squashed


@vectorised
def _weigh(
    layers: Layers, shape: Shape, seen: Seen, order: Array, inputs: Array, heads: Array
) -> Array:
    """Finish the logits in `heads`, and return each action's unnormalised probability."""
    bias, legal, choices, own = layers.heads_bias, seen.legal, shape.choices, seen.features.shape[1]
    weights = np.zeros_like(heads)
    for row in range(len(heads)):
        for column in range(heads.shape[1]):
            heads[row, column] += bias[column]
        for move in range(MOVES):
            appeal = ZERO
            for wish in range(WISHES):
                route = inputs[row, at(own + move * WISHES + wish)]
                appeal += heads[row, at(choices + wish)] * route
            heads[row, at(shape.first_move + move)] += f32(STEERING_SCALE) * appeal
        source, largest = order[row], f32(-np.inf)
        for action in range(choices):
            weights[row, action] = f32(legal[source, action])
        for action in range(choices):
            logit = heads[row, action] if weights[row, action] > ZERO else f32(-np.inf)
            largest = logit if logit > largest else largest
        for action in range(choices):
            heads[row, action] -= largest
    flat_weights, flat_heads = weights.reshape(-1), heads.reshape(-1)
    for entry in range(len(flat_weights)):
        flat_weights[entry] *= exp(flat_heads[entry])
    return weights
