"""Checks on what callers and their plug-ins hand to the environment."""

from numbers import Integral
from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Array, Floats
from ai_economist_env.core.errors import InputError


def whole_number(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def share(value: float, name: str) -> float:
    if not 0 <= value <= 1:
        raise InputError(f"{name} must be from 0 to 1, not {value!r}")
    return value


def shaped(values: Any, shape: tuple[int, ...], name: str) -> Array:
    """`values` as an array of `shape`. Extra axes of length 1, which libraries add, are dropped."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be an array of shape {shape}, not ragged") from None
    if array.shape == shape:
        return array
    if array.ndim > len(shape) and array.squeeze().shape == tuple(n for n in shape if n != 1):
        return array.reshape(shape)
    raise InputError(f"{name} must have shape {shape}, not {array.shape}")


def integer_array(values: Any, shape: tuple[int, ...], name: str) -> Array:
    fits = type(values) is np.ndarray and values.shape == shape  # spares each step a call
    array: Array = values if fits else shaped(values, shape, name)
    if array.dtype.kind not in "iu":
        raise InputError(f"{name} must be integers, not {array.dtype}")
    return array


def finite_array(values: Any, shape: tuple[int, ...], name: str) -> Floats:
    """`values` broadcast to `shape`."""
    try:
        array = np.broadcast_to(np.asarray(values, dtype=np.float64), shape)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers of shape {shape}, not {values!r:.80}") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, not {values!r:.80}")
    return array


def amount_array(values: Any, shape: tuple[int, ...], name: str) -> Floats:
    amounts = finite_array(values, shape, name)
    if (amounts < 0).any():
        raise InputError(f"{name} must not be negative, but one is {amounts.min():g}")
    return amounts


def rate_array(values: Any, shape: tuple[int, ...], name: str) -> Floats:
    rates = finite_array(values, shape, name)
    outside = rates[(rates < 0) | (rates > 1)]
    if outside.size:
        raise InputError(f"{name} must be from 0 to 1 (0.3 is 30%), not {outside[0]:g}")
    return rates


def rates_from(planner: Any, view: Any) -> Floats:
    """A planner's answer to a view. Wrappers ask so too, or an error would name them."""
    shape, name = view.rates.shape, f"the rates from {type(planner).__name__}.set_rates"
    return rate_array(planner.set_rates(view), shape, name)


def start_steps(values: Any, worlds: int, episode_length: int) -> Array:
    steps = finite_array(values, (worlds,), "start_steps").astype(int)
    if steps.min() < 0 or steps.max() >= episode_length:
        raise InputError(f"start_steps must be from 0 to {episode_length - 1}")
    return steps


def world_indices(worlds: Any, count: int) -> Array:
    """From indices, a mask, or None for all."""
    every = np.arange(count)
    return every if worlds is None else every[np.asarray(worlds)].flatten()


def require_workers_choices(actions: Array, choices: int) -> None:
    if actions.min() < 0 or actions.max() >= choices:
        world, who = np.argwhere((actions < 0) | (actions >= choices))[0]
        place = f" in world {world}" if len(actions) > 1 else ""
        raise InputError(
            f"action {actions[world, who]} of worker_{who}{place} is outside 0 to {choices - 1}"
        )


def require_planner_choices(actions: Array, choices: int) -> None:
    outside = actions[(actions < 0) | (actions >= choices)]
    if outside.size:
        raise InputError(f"action {outside[0]} of the planner is outside 0 to {choices - 1}")


def require_planner_agent(planner: object) -> None:
    if planner is not None:
        raise InputError("planner actions need planner=None; this economy has a fixed planner")


def require_fixed(is_schedule: bool) -> None:
    if not is_schedule:
        raise InputError("set_rates needs a fixed schedule as the planner, such as free-market")
