"""The economy's settings. The defaults are the paper's."""

import hashlib
import math
from collections.abc import Callable, Mapping
from os import PathLike
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.maps import MAX_SIDE, load_layout
from ai_economist_env.gather_build.skills import default_house_prices
from ai_economist_env.reading.settings import (
    AS_TEXT,
    Amount,
    Code,
    Section,
    Share,
    Source,
    merge,
    read_settings,
    validate,
)
from ai_economist_env.registry import DEFAULT_KIND
from ai_economist_env.tax.config import MAX_STEPS, TaxConfig, WelfareSetting

MAX_WORKERS = 1000


Side = Annotated[int, Field(ge=1, le=MAX_SIDE)]


class WorldConfig(Section):
    """The map."""

    layout: Annotated[str | tuple[str, ...] | Callable[..., Any], AS_TEXT] = "quadrant"
    """A built-in name, a map file, a list of rows of `. W S @`, or a map generator."""
    size: tuple[Side, Side] | None = None
    """Height and width of a generated map."""
    seed: int = Field(default=0, ge=0)
    """Seed of a generated map."""
    regrowth: Share = 0.01
    """Chance per step that an empty source restocks."""
    view_radius: int = Field(default=5, ge=0, le=32)
    """Cells that a worker sees in each direction."""

    @field_validator("layout", mode="before")
    @classmethod
    def _path_as_text(cls, layout: Any) -> Any:
        return str(layout) if isinstance(layout, PathLike) else layout


class SplitStarts(Section):
    """Workers start on random cells, on either side of the map's middle row."""

    above: tuple[Annotated[int, Field(ge=1)], ...]
    """The ranks that start above it, from 1 for the most skilled. All others start below."""


class WorkersConfig(Section):
    """Who the workers are. Lists hold one entry per worker, and one number stands for all."""

    count: int = Field(default=4, ge=2, le=MAX_WORKERS)
    """Number of workers."""
    house_prices: tuple[Amount, ...] | None = None
    """Coin per house. Left out: 11.3, 13.3, 16.5, 22.2 for four, else Pareto order statistics."""
    gather_bonus: tuple[Share, ...] | Literal["pareto"] = "pareto"
    """Chance of a second unit per gather; `pareto` draws it anew each episode."""
    starts: tuple[tuple[int, int], ...] | SplitStarts | Literal["corners", "random"] = "corners"
    """`corners` (one per skill quartile), `random`, a [row, column] each, or `{above: [5, 6]}`:
    at random, the fifth and sixth most skilled above the middle row and the others below it."""
    shuffle: bool = True
    """Deal the entries of these lists to worker ids anew each episode."""
    starting_coin: Amount = 0.0
    """Coin that each worker starts with."""
    eta: float = Field(default=0.23, ge=0, le=1)
    """Curvature of the utility of coin; 1 is logarithmic."""
    compliance: tuple[Share, ...] | Share | Literal["random"] = 1.0
    """Share of its tax that a worker pays: one for all, or one each. With `random`, all pay in
    full in 70% of episodes; in the others they pay one random share, or one each."""

    @field_validator("house_prices", "gather_bonus", mode="before")
    @classmethod
    def _one_for_all(cls, given: Any, info: ValidationInfo) -> Any:
        return (given,) * info.data.get("count", 1) if type(given) in (int, float) else given

    @field_validator("starts", mode="before")
    @classmethod
    def _keys_mean_a_split(cls, given: Any) -> Any:
        """Left to the union, a mistake among these keys would be called a malformed list."""
        return validate(SplitStarts, given, "") if isinstance(given, Mapping) else given

    @model_validator(mode="after")
    def _one_entry_each(self) -> Self:
        for key in ("house_prices", "gather_bonus", "starts", "compliance"):
            entries = getattr(self, key)
            if isinstance(entries, tuple) and len(entries) != self.count:
                raise ValueError(
                    f"{key} has {len(entries)} entries but count is {self.count}; "
                    "give one per worker"
                )
        if isinstance(self.starts, SplitStarts) and max(self.starts.above, default=0) > self.count:
            raise ValueError(f"starts.above: ranks go from 1 to the count, {self.count}")
        return self


class LaborConfig(Section):
    """Labor that each activity costs."""

    move: Amount = 0.21
    """Per move that is not blocked."""
    gather: Amount = 0.21
    """Per gather, with or without the bonus unit."""
    trade: Amount = 0.05
    """Per order placed."""
    build: Amount = 2.1
    """Per house."""


class MarketConfig(Section):
    """The double auction."""

    enabled: bool = True
    """Without it the trade actions stay in the action space, always masked."""
    max_price: int = Field(default=10, ge=0, le=100)
    """Highest price of an order."""
    order_life: int = Field(default=50, ge=0, le=MAX_STEPS)
    """Steps after which an open order expires."""
    max_orders: int = Field(default=5, ge=1, le=1000)
    """Open bids and offers that a worker may have per resource."""


class EconomyConfig(Section):
    """Everything that defines Gather-and-Build but its planner. Its fields are a config's keys.

    Example:
        >>> EconomyConfig(workers={"count": 10}).workers.count
        10
    """

    episode_length: int = Field(default=1000, ge=1, le=MAX_STEPS)
    """Steps per episode."""
    world: WorldConfig = Field(default_factory=WorldConfig)
    workers: WorkersConfig = Field(default_factory=WorkersConfig)
    labor: LaborConfig = Field(default_factory=LaborConfig)
    market: MarketConfig = Field(default_factory=MarketConfig)
    tax: TaxConfig = Field(default_factory=TaxConfig)
    welfare: WelfareSetting = "equality-times-productivity"
    """The planner's objective: this, `inverse-income`, `utilitarian`, `rawlsian`, or a welfare
    function as a function or `module:name`."""
    mechanics: tuple[Code, ...] = ()
    """Extra rules: each a `Mechanic` subclass or a function that makes one, or its
    `module:name`."""

    def portable(self) -> Self:
        """The same economy with its map's rows inside, for a machine that lacks the map's file."""
        rows = load_layout(self.world.layout, size=self.world.size, seed=self.world.seed)
        world = self.world.model_copy(update={"layout": rows, "size": None})
        return self.model_copy(update={"world": world})

    def fingerprint(self) -> dict[str, Any]:
        """The settings as JSON values, with a digest of the map's cells for however it is named."""
        rows = load_layout(self.world.layout, size=self.world.size, seed=self.world.seed)
        values = self.model_dump(mode="json", exclude={"world": {"size", "seed"}})
        values["world"]["layout"] = hashlib.sha256("\n".join(rows).encode()).hexdigest()[:16]
        return values

    @property
    def income_ceiling(self) -> float:
        """An income that no worker can exceed in a period.

        A step is one action. A house takes a step to build and one to leave, a sale takes an offer,
        and offers that are open when the period starts may be filled too.
        """
        if self.mechanics:
            return math.inf
        house = max(self.workers.house_prices or default_house_prices(self.workers.count))
        sale = self.market.max_price if self.market.enabled else 0
        steps = min(self.tax.period, self.episode_length)
        return house + (steps - 1) * max(house / 2, sale) + (2 * self.market.max_orders + 1) * sale


def load_config(config: Source = None, **sections: Any) -> EconomyConfig:
    """The checked settings of Gather-and-Build.

    Args:
        config: A config, a dict, a YAML file or a preset's name. None gives the paper's economy.
        **sections: Override keys of `config`.

    Returns:
        An `EconomyConfig`.

    Example:
        >>> load_config(tax={"period": 50}).tax.period
        50
    """
    if isinstance(config, EconomyConfig) and not sections:
        return config
    values, origin = read_settings("economy", config)
    values = merge(values, sections)
    if (kind := values.pop("kind", DEFAULT_KIND)) != DEFAULT_KIND:
        raise InputError(
            f"{origin}: this needs Gather-and-Build, and the economy is {kind}; in Python, "
            "economy_config reads every kind"
        )
    return validate(EconomyConfig, values, origin)
