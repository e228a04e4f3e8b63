"""PPO's loss and its gradient, by backpropagation through `forward`."""

from typing import NamedTuple

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_training.networks.fused.arithmetic import (
    ONE,
    TWO,
    ZERO,
    add_chosen,
    add_product,
    add_rows,
    at,
    by_column,
    f32,
    vectorised,
)
from ai_economist_training.networks.fused.forward import MOVES, ROUTES, WISHES, Pass, Seen, forward
from ai_economist_training.networks.fused.layers import Layers, Shape
from ai_economist_training.networks.interface import STEERING_SCALE

_ROWS_AT_ONCE = 120  # few enough for a core's own cache, and enough for BLAS to be efficient


class Targets(NamedTuple):
    """What was done and what came of it, a row for each decision."""

    actions: Array
    log_probability: Array
    advantages: Array
    value_targets: Array


class Batch(NamedTuple):
    """Whole sequences."""

    seen: Seen
    targets: Targets
    memory: Array  # at the start of each
    outputs: Array  # gets each decision's log-probability, entropy and value


class Loss(NamedTuple):
    clip: float
    value_weight: float
    entropy_weight: float
    decisions: float  # that the loss is a mean over, other threads' included
    imitating: bool  # the actions' cross-entropy takes the place of PPO's objective


class _Transposed(NamedTuple):
    """The matrices that errors go back through, as BLAS reads them fastest."""

    heads: Array
    gates: Array
    recurrent: Array
    dense: Array
    from_map: Array


@vectorised
def add_gradient(
    layers: Layers, shape: Shape, batch: Batch, begin: int, end: int, loss: Loss, gradient: Layers
) -> None:
    """Add the gradient over the batch's sequences from `begin` to before `end`."""
    seen, targets, memory, outputs = batch
    length, count = len(seen.starts) // len(memory), end - begin
    parts = min(-(-count * length // _ROWS_AT_ONCE), count)
    back = _Transposed(
        layers.heads.T.copy(),
        layers.gates.T.copy(),
        layers.recurrent.T.copy(),
        layers.dense.T.copy(),
        layers.first[seen.features.shape[1] + ROUTES :].T.copy(),
    )
    for part in range(parts):
        first, stop = begin + part * count // parts, begin + (part + 1) * count // parts
        order = np.empty((stop - first) * length, np.uint32)
        for row in range(len(order)):
            order[row] = (first + row % (stop - first)) * length + row // (stop - first)
        done = forward(layers, shape, seen, order, memory[first:stop].copy())
        errors = _errors_of_heads(shape, done, targets, order, loss, outputs, seen)
        _through_layers(layers, back, done, seen, order, stop - first, errors, gradient)


@vectorised
def _errors_of_heads(
    shape: Shape, done: Pass, targets: Targets, order: Array, loss: Loss, outputs: Array, seen: Seen
) -> Array:
    heads, weights, inputs, choices = done.heads, done.weights, done.inputs, shape.choices
    actions, old_log_probability, advantages, value_targets = targets
    errors, width, own = np.empty_like(heads), heads.shape[1], seen.features.shape[1]
    share, clip = f32(1 / loss.decisions), f32(loss.clip)
    bonus, value_weight = f32(loss.entropy_weight) * share, f32(loss.value_weight) * share
    for row in range(len(heads)):
        source = order[row]
        total = weighted = ZERO
        for column in range(width):
            total += weights[row, column]
            weighted += weights[row, column] * heads[row, column]
        mean_logit, log_total = weighted / total, np.log(total)
        action, advantage = actions[source], advantages[source]
        log_probability, value = heads[row, action] - log_total, heads[row, choices + WISHES]
        ratio = np.exp(log_probability - old_log_probability[source])
        clipped = ratio > ONE + clip if advantage > ZERO else ratio < ONE - clip
        pull = share if loss.imitating else ZERO if clipped else advantage * ratio * share
        inverse = ONE / total
        for column in range(width):
            surprise = heads[row, column] - mean_logit
            errors[row, column] = weights[row, column] * inverse * (pull + bonus * surprise)
        errors[row, action] -= pull
        for move in range(MOVES):
            error = f32(STEERING_SCALE) * errors[row, at(shape.first_move + move)]
            for wish in range(WISHES):
                route = inputs[row, at(own + move * WISHES + wish)]
                errors[row, at(choices + wish)] += error * route
        errors[row, choices + WISHES] = TWO * value_weight * (value - value_targets[source])
        outputs[0, source], outputs[1, source] = log_probability, log_total - mean_logit
        outputs[2, source] = value
    return errors


@vectorised
def _through_layers(
    layers: Layers,
    back: _Transposed,
    done: Pass,
    seen: Seen,
    order: Array,
    sequences: int,
    errors: Array,
    gradient: Layers,
) -> None:
    add_product(gradient.heads, done.embedding, errors)
    add_rows(gradient.heads_bias, errors)
    of_embedding = np.dot(errors, back.heads)

    of_gates = _through_time(back.recurrent, done, seen.starts, order, sequences, of_embedding)
    add_product(gradient.gates, done.dense, of_gates)
    add_product(gradient.recurrent, done.hidden_before, of_gates)
    add_rows(gradient.gates_bias, of_gates)

    of_dense, dense = np.dot(of_gates, back.gates), done.dense
    for row in range(len(dense)):
        for unit in range(dense.shape[1]):
            error = of_dense[row, unit] + of_embedding[row, unit]
            of_dense[row, unit] = error if dense[row, unit] > ZERO else ZERO
    add_product(gradient.dense, done.first, of_dense)
    add_rows(gradient.dense_bias, of_dense)

    of_first = np.dot(of_dense, back.dense)
    _through_norm(layers, done, of_first, gradient)
    add_product(gradient.first, done.inputs, of_first)
    add_rows(gradient.first_bias, of_first)
    ends, rows = by_column(done.near_ends, done.near_columns, len(layers.near))
    add_chosen(of_first, ends, rows, gradient.near)

    map_at, inputs = seen.features.shape[1] + ROUTES, done.inputs
    of_map = np.dot(of_first, back.from_map)
    for row in range(len(of_map)):
        for column in range(of_map.shape[1]):
            passed = inputs[row, at(map_at + column)] > ZERO
            of_map[row, column] = of_map[row, column] if passed else ZERO
    add_product(gradient.convolution, done.patches, of_map.reshape(len(done.patches), -1))
    by_place = np.zeros(of_map.shape[1], np.float32)
    add_rows(by_place, of_map)
    add_rows(gradient.convolution_bias, by_place.reshape(-1, len(gradient.convolution_bias)))


@vectorised
def _through_time(
    back: Array, done: Pass, starts: Array, order: Array, sequences: int, of_embedding: Array
) -> Array:
    """The errors of the LSTM's gates, before their sigmoid or tanh."""
    gates, cell, squashed, size = done.gates, done.cell_before, done.squashed_cell, back.shape[1]
    of_gates = np.empty_like(gates)
    of_hidden = np.zeros((sequences, size), np.float32)
    of_cell = np.zeros_like(of_hidden)
    output_at = of_embedding.shape[1] - size
    for first in range(len(order) - sequences, -1, -sequences):
        for index in range(sequences):
            row = at(first + index)
            for unit in range(size):
                error = of_hidden[index, unit] + of_embedding[row, at(output_at + unit)]
                out, value = gates[row, at(3 * size + unit)], squashed[row, unit]
                of_gates[row, at(3 * size + unit)] = error * value * out * (ONE - out)
                of_cell[index, unit] += error * out * (ONE - value * value)
            for unit in range(size):
                write, new = gates[row, unit], gates[row, at(2 * size + unit)]
                of_gates[row, unit] = of_cell[index, unit] * new * write * (ONE - write)
            for unit in range(size):
                write, new = gates[row, unit], gates[row, at(2 * size + unit)]
                error = of_cell[index, unit] * write
                of_gates[row, at(2 * size + unit)] = error * (ONE - new * new)
            for unit in range(size):
                keep = gates[row, at(size + unit)]
                of_cell[index, unit] = error = of_cell[index, unit] * keep
                of_gates[row, at(size + unit)] = error * cell[row, unit] * (ONE - keep)
        np.dot(of_gates[first : first + sequences], back, of_hidden)
        for index in range(sequences):
            if starts[order[first + index]]:
                for unit in range(size):
                    of_hidden[index, unit] = of_cell[index, unit] = ZERO
    return of_gates


@vectorised
def _through_norm(layers: Layers, done: Pass, errors: Array, gradient: Layers) -> None:
    """Take `errors` back through the first layer's ReLU and its norm, in place."""
    normal, first, inverse_spread, gain = done.normal, done.first, done.inverse_spread, layers.gain
    of_gain, of_shift, units = gradient.gain, gradient.shift, errors.shape[1]
    for row in range(len(errors)):
        for unit in range(units):
            errors[row, unit] = error = errors[row, unit] if first[row, unit] > ZERO else ZERO
            of_shift[unit] += error
        total = along = ZERO
        for unit in range(units):
            error = errors[row, unit]
            of_gain[unit] += error * normal[row, unit]
            total += error * gain[unit]
            along += error * gain[unit] * normal[row, unit]
        total, along, scale = total / f32(units), along / f32(units), inverse_spread[row]
        for unit in range(units):
            error = errors[row, unit] * gain[unit]
            errors[row, unit] = (error - total - along * normal[row, unit]) * scale
