"""The spaces of features, from their declared bounds and what a config allows."""

from collections.abc import Mapping, Sequence
from types import SimpleNamespace

import numpy as np
from gymnasium.spaces import Box

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.core.flat import FeatureBox
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.gather_build.kernel.features import (
    ANY,
    OWN,
    PRIVATE,
    SHARE,
    VISIBLE,
    Range,
    with_width,
)
from ai_economist_env.gather_build.kernel.market import HISTORY_DECAY
from ai_economist_env.gather_build.kernel.observations import FAMILIES
from ai_economist_env.gather_build.kernel.state import RESOURCES
from ai_economist_env.gather_build.mechanics import Mechanic
from ai_economist_env.gather_build.skills import default_house_prices


def feature_box(
    names: Sequence[str],
    config: EconomyConfig,
    layout: Sequence[str],
    mechanics: Sequence[Mechanic],
) -> Box:
    """The space of a vector of the features `names`, in this economy on this map."""
    most, features = _limits(config, layout), OWN | VISIBLE | PRIVATE
    ranges = {name: bounds(most) for name, (_, bounds) in FAMILIES.items() if callable(bounds)}
    for name, feature in features.items():
        ranges[name] = (feature.with_mechanics if mechanics else None) or feature.bounds(most)
    for mechanic in mechanics:
        ranges |= dict.fromkeys(mechanic.features, ANY)
    ranges |= _declared_ranges(mechanics, ranges)
    ends = [ranges.get(name) or ranges[_bounded_as(name)] for name in names]
    low, high = np.array([with_width(*pair) for pair in ends], np.float32).T
    return FeatureBox(low, high, dtype=np.float32)


def _bounded_as(name: str) -> str:
    """The feature or family whose range a numbered feature has."""
    if name.startswith("worker_"):
        return name.split("_", 2)[2]
    family, (_, bounds) = next(item for item in FAMILIES.items() if name.startswith(item[0][:-1]))
    return bounds if isinstance(bounds, str) else family


def _limits(config: EconomyConfig, layout: Sequence[str]) -> SimpleNamespace:
    """The extremes that the rules allow, in coin and counts."""
    workers, market, labor = config.workers, config.market, config.labor
    prices = workers.house_prices or default_house_prices(workers.count)
    dearest = max(prices)
    top_price = market.max_price if market.enabled else 0
    orders = market.max_orders if market.enabled else 0
    coin = _most_coin(config, prices, plots=sum(row.count(".") for row in layout))

    # A step places one order, and a house takes two steps: one to build and one to leave it.
    # Orders that stand from the last period may be filled too.
    steps = min(config.tax.period, config.episode_length)
    standing = RESOURCES * orders * top_price
    # A trade takes two orders, and the count of trades decays.
    trades = (orders + (1 - HISTORY_DECAY**config.episode_length) / (1 - HISTORY_DECAY)) / 2
    effort = max(labor.move, labor.trade, labor.build) + labor.gather
    return SimpleNamespace(
        workers=workers.count,
        height=len(layout),
        width=len(layout[0]),
        eta=workers.eta,
        build_labor=labor.build,
        cheapest=min(prices),
        dearest=dearest,
        gather_bonus=SHARE if workers.gather_bonus == "pareto" else _span(workers.gather_bonus),
        compliance=SHARE if workers.compliance == "random" else _span(workers.compliance),
        coin=coin,
        bid=min(coin, standing),
        gain=min(coin, steps * max(dearest / 2, top_price) + dearest / 2 + standing),
        loss=min(coin, steps * top_price + standing),
        labor=config.episode_length * effort,
        orders=orders,
        trades=trades if market.enabled else 0,
        top_price=top_price / (market.max_price + 1),
        last_step=(config.tax.period - 1) / config.tax.period,
    )


def _most_coin(config: EconomyConfig, prices: Sequence[float], plots: int) -> float:
    """All the coin there can be: only houses make it, and each takes a plot and two steps."""
    coin, each = config.workers.starting_coin * len(prices), (config.episode_length + 1) // 2
    for price in sorted(prices, reverse=True):
        houses = min(each, plots)
        coin, plots = coin + houses * price, plots - houses
    return coin


def _declared_ranges(mechanics: Sequence[Mechanic], known: Mapping[str, Range]) -> dict[str, Range]:
    """What the mechanics state; where two speak of one feature, the range that covers both."""
    declared: dict[str, Range] = {}
    for mechanic in mechanics:
        origin = f"{type(mechanic).__name__}.feature_bounds"
        for name, ends in mechanic.feature_bounds.items():
            if name not in known:
                names = (name for name in known if "*" not in name)
                raise InputError(f"{origin}: {unknown_name('feature', name, names)}")
            if np.shape(ends) != (2,) or not ends[0] <= ends[1]:
                raise InputError(f"{origin}: '{name}' must be (lowest, highest), not {ends!r}")
            declared[name] = _span((*ends, *declared.get(name, ())))
    return declared


def _span(values: float | tuple[float, ...]) -> Range:
    return float(np.min(values)), float(np.max(values))
