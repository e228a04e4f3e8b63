"""The names and sizes of actions and observations, and their Gymnasium spaces."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from ai_economist_env.core.flat import flat_space
from ai_economist_env.gather_build.bounds import feature_box
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.gather_build.kernel.features import OWN, PRIVATE, VISIBLE
from ai_economist_env.gather_build.kernel.observations import (
    FAMILIES,
    INCOME_QUANTILES,
    OBSERVATION_VERSION,
)
from ai_economist_env.gather_build.kernel.planner_observations import PLANNER_CHANNELS
from ai_economist_env.gather_build.kernel.state import MOVES
from ai_economist_env.gather_build.kernel.windows import TERRAIN_CHANNELS, WORKER_CHANNELS
from ai_economist_env.gather_build.mechanics import Mechanic

__all__ = [
    "OBSERVATION_VERSION",
    "PLANNER_CHANNELS",
    "WORKER_CHANNELS",
    "action_names",
    "feature_names",
    "planner_feature_names",
]

# The meanings of the features that are not a worker's own, by the start of their names.
SHARED_FEATURES = {name.removesuffix("*"): meaning for name, (meaning, _) in FAMILIES.items()}

RESOURCE_NAMES = ("stone", "wood")


def action_names(config: EconomyConfig, mechanics: Sequence[Mechanic] = ()) -> list[str]:
    """A worker's actions, by number.

    Args:
        config: The economy.
        mechanics: Instances of its extra rules, whose names come last.

    Returns:
        The name of each.

    Example:
        >>> action_names(EconomyConfig())[:3]
        ['noop', 'build', 'bid_stone_0']
    """
    extra = [name for mechanic in mechanics for name in mechanic.actions]
    return ["noop", "build", *_queue_names(config), *MOVES, *extra]


def feature_names(config: EconomyConfig, mechanics: Sequence[Mechanic] = ()) -> list[str]:
    """The elements of a worker's `observation`.

    Args:
        config: The economy.
        mechanics: Instances of its extra rules, whose names come last.

    Returns:
        The name of each, in order.

    Example:
        >>> feature_names(EconomyConfig())[:2]
        ['stone', 'wood']
    """
    book = [f"{whose}_{queue}" for whose in ("others", "own") for queue in _queue_names(config)]
    extra = [name for mechanic in mechanics for name in mechanic.features]
    return [*OWN, *_public_names(config), *book, *extra]


def planner_feature_names(config: EconomyConfig) -> list[str]:
    """The elements of the planner's `observation`.

    Args:
        config: The economy.

    Returns:
        The name of each, in order.

    Example:
        >>> planner_feature_names(EconomyConfig())[-1]
        'worker_3_last_marginal_rate'
    """
    workers = range(config.workers.count)
    return [
        *_public_names(config),
        *(f"all_{queue}" for queue in _queue_names(config)),
        *(f"worker_{who}_{name}" for who in workers for name in VISIBLE),
    ]


def worker_space(
    config: EconomyConfig, layout: Sequence[str], mechanics: Sequence[Mechanic]
) -> spaces.Dict:
    side = 2 * config.world.view_radius + 1
    return _observation_space(
        feature_box(feature_names(config, mechanics), config, layout, mechanics),
        spaces.Box(0, 1, (side, side, len(WORKER_CHANNELS)), np.uint8),
        _mask_space(len(action_names(config, mechanics))),
    )


def planner_space(
    config: EconomyConfig, layout: Sequence[str], mechanics: Sequence[Mechanic]
) -> spaces.Dict:
    highest_id = min(config.workers.count, 255)
    channels = [1 if name in TERRAIN_CHANNELS else highest_id for name in PLANNER_CHANNELS]
    highest = np.tile(np.array(channels, np.uint8), (len(layout), len(layout[0]), 1))
    return _observation_space(
        feature_box(planner_feature_names(config), config, layout, mechanics),
        spaces.Box(0, highest, dtype=np.uint8),
        spaces.Tuple([_mask_space(config.tax.rate_choices) for _ in config.tax.cutoffs]),
    )


def state_space(
    config: EconomyConfig, layout: Sequence[str], mechanics: Sequence[Mechanic]
) -> spaces.Box:
    private = [name for name in PRIVATE for _ in range(config.workers.count)]
    vector = feature_box([*planner_feature_names(config), *private], config, layout, mechanics)
    return flat_space(
        {"observation": vector, "map": planner_space(config, layout, mechanics)["map"]}
    )


def _observation_space(
    vector: spaces.Box, grid: spaces.Box, mask: spaces.Space[Any]
) -> spaces.Dict:
    return spaces.Dict({"observation": vector, "map": grid, "action_mask": mask})


def _mask_space(actions: int) -> spaces.Box:
    return spaces.Box(0, 1, (actions,), np.int8)


def _queue_names(config: EconomyConfig) -> list[str]:
    return [
        f"{side}_{resource}_{price}"
        for resource in RESOURCE_NAMES
        for side in ("bid", "offer")
        for price in range(config.market.max_price + 1)
    ]


def _public_names(config: EconomyConfig) -> list[str]:
    names = [
        "period_progress",
        "episode_progress",
        *(f"rate_{bracket}" for bracket in range(len(config.tax.cutoffs))),
        *(f"income_quantile_{quantile}" for quantile in range(INCOME_QUANTILES)),
    ]
    for resource in RESOURCE_NAMES:
        names += [f"trades_{resource}_{price}" for price in range(config.market.max_price + 1)]
        names.append(f"mean_price_{resource}")
    return names
