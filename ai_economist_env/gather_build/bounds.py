"""The range of each feature, from what the rules and the config allow.

Wrappers compute with these: they rescale by them, and mark an agent with the largest. So each is
as tight as a short argument proves, and has some width even where the feature is constant.
"""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np
from gymnasium.spaces import Box

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.gather_build.kernel.market import HISTORY_DECAY
from ai_economist_env.gather_build.kernel.state import RESOURCES
from ai_economist_env.gather_build.mechanics import Mechanic
from ai_economist_env.gather_build.skills import default_house_prices

Range = tuple[float, float]

_SHARE = (0.0, 1.0)
_POSITIVE = (0.0, math.inf)
_ANY = (-math.inf, math.inf)
_ROUNDING = 1e-6

# A mechanic may change coin, labor and skills by any amount, which leaves only this much certain.
_WITH_MECHANICS = {
    **dict.fromkeys(("coin", "escrow_coin", "tax_owed"), _POSITIVE),
    **dict.fromkeys(("house_price", "house_after_tax", "house_gain"), _ANY),
    **dict.fromkeys(("income", "last_income", "private_house_price", "private_labor"), _ANY),
    **dict.fromkeys(("gather_bonus", "private_gather_bonus", "marginal_utility"), _SHARE),
}

# Features that come in families, and the range that each family takes.
_FAMILIES = {
    r"rate_\d+": "marginal_rate",
    r"income_quantile_\d+": "last_income",
    r"(trades|mean_price|others|own|all)_(?:bid_|offer_)?(?:stone|wood)(?:_\d+)?": r"\1_*",
    r"worker_\d+_(\w+)": r"\1",
}


def feature_box(
    names: Sequence[str],
    config: EconomyConfig,
    layout: Sequence[str],
    mechanics: Sequence[Mechanic],
) -> Box:
    """The space of a vector of the features `names`, in this economy on this map."""
    ranges = _built_in_ranges(config, layout)
    if mechanics:
        ranges |= _WITH_MECHANICS
    for mechanic in mechanics:
        ranges |= dict.fromkeys(mechanic.features, _ANY)
    ranges |= _declared_ranges(mechanics, ranges)
    ends = [ranges.get(name) or ranges[_family(name)] for name in names]
    low, high = np.array([_with_width(*pair) for pair in ends], np.float32).T
    return Box(low, high, dtype=np.float32)


def _family(name: str) -> str:
    matches = ((re.fullmatch(pattern, name), key) for pattern, key in _FAMILIES.items())
    return next(match.expand(key) for match, key in matches if match)


def _built_in_ranges(config: EconomyConfig, layout: Sequence[str]) -> dict[str, Range]:
    """In the units of `kernel.observations`; those named `private_` are the critic's."""
    workers, market, labor = config.workers, config.market, config.labor
    prices = workers.house_prices or default_house_prices(workers.count)
    cheapest, dearest = min(prices), max(prices)
    top_price = market.max_price if market.enabled else 0
    orders = market.max_orders if market.enabled else 0
    coin = _most_coin(config, prices, plots=sum(row.count(".") for row in layout))

    # A step places one order, and a house takes two steps: one to build and one to leave it.
    # Orders that stand from the last period may be filled too.
    steps = min(config.tax.period, config.episode_length)
    standing = RESOURCES * orders * top_price
    gain = min(coin, steps * max(dearest / 2, top_price) + dearest / 2 + standing)
    loss = min(coin, steps * top_price + standing)
    # A trade takes two orders, and the count of trades decays.
    trades = (orders + (1 - HISTORY_DECAY**config.episode_length) / (1 - HISTORY_DECAY)) / 2
    effort = max(labor.move, labor.trade, labor.build) + labor.gather
    bonus = _SHARE if workers.gather_bonus == "pareto" else _span(workers.gather_bonus)

    computed = {
        "coin": (0, math.sqrt(coin) / 20),
        "escrow_coin": (0, math.sqrt(min(coin, standing)) / 20),
        "house_price": ((cheapest - 15) / 5, (dearest - 15) / 5),
        "marginal_utility": (max(coin, 1) ** -workers.eta, 1),
        "house_gain": (-labor.build / 5, (dearest - labor.build) / 5),
        "tax_owed": (0, gain / 100),
        "trades_*": (0, math.sqrt(trades) if market.enabled else 0),
        "mean_price_*": (0, top_price / (market.max_price + 1)),
        "private_house_price": (cheapest / 10, dearest / 10),
        "private_labor": (0, config.episode_length * effort / 100),
        **dict.fromkeys(("income", "last_income"), (-loss / 100, gain / 100)),
    }
    return {
        **{name: _with_rounding(*ends) for name, ends in computed.items()},
        # A difference of two taxes, which rounding can take just below zero.
        "house_after_tax": _with_rounding(-_ROUNDING * max(1, gain / 1e6), dearest / 10),
        **dict.fromkeys(("stone", "wood", "episode_progress"), _SHARE),
        **dict.fromkeys(("marginal_rate", "last_marginal_rate", "expected_rate"), _SHARE),
        **dict.fromkeys(("escrow_stone", "escrow_wood", "own_*"), _saturated(orders)),
        **dict.fromkeys(("gather_bonus", "private_gather_bonus"), bonus),
        **dict.fromkeys(("compliance", "private_compliance"), _span(workers.compliance)),
        "others_*": _saturated(orders * (workers.count - 1)),
        "all_*": _saturated(orders * workers.count),
        "row": _centred(len(layout)),
        "column": _centred(len(layout[0])),
        "period_progress": (0, (config.tax.period - 1) / config.tax.period),
    }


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


def _with_width(low: float, high: float) -> Range:
    constant = np.float32(low) == np.float32(high)
    return (min(low, 0), max(high, 1)) if constant else (low, high)


def _with_rounding(low: float, high: float) -> Range:
    low, high = _with_width(low, high)
    return low - abs(low) * _ROUNDING, high + abs(high) * _ROUNDING


def _saturated(count: int) -> Range:
    return 0, count / (count + 2)


def _centred(extent: int) -> Range:
    return 1 / extent - 1, (2 * extent - 1) / extent - 1
