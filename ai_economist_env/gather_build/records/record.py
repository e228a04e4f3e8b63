"""What a record holds, and its tidy tables."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.gather_build.spaces import RESOURCE_NAMES
from ai_economist_env.tax import welfare

if TYPE_CHECKING:
    import pandas as pd

MAX_WORKER_STEPS = 5_000_000


def _fields(kind: str, *names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names]


ARRAYS: dict[str, np.dtype[Any]] = {
    "skills": np.dtype(_fields("<f8", "house_price", "gather_bonus", "compliance")),
    "steps": np.dtype(
        _fields("<i4", "action", "row", "column", "wood", "stone", "escrow_wood", "escrow_stone")
        + _fields("<i4", "gathered", "houses")
        + _fields("<f8", "coin", "escrow_coin", "labor", "utility", "reward")
    ),
    "trades": np.dtype(_fields("<i4", "step", "resource", "price", "buyer", "seller")),
    "taxes": np.dtype(_fields("<f8", "income", "marginal_rate", "tax", "transfer")),
    "rates": np.dtype("<f8"),
    "stocked": np.dtype("u1"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """One episode, or its beginning. Row t of `steps` and `stocked` is the state after t steps.

    Args:
        config: The economy, with the map's rows as its layout.
        stream: The world's random stream.
        episode: Which of that stream's episodes it is, from 1.
        labor_weight: The share of labor that its rewards count.
        action_names: A worker's actions, by number.
        skills: (workers,).
        steps: (length + 1, workers); row 0 has the action 0.
        trades: (trades,).
        taxes: (taxed periods, workers).
        rates: (periods begun, brackets).
        stocked: (length + 1, bytes), a bit for each source, in the map's reading order.
        notes: Anything that JSON can hold.

    Example:
        >>> from ai_economist_env.records import record_episode
        >>> len(record_episode(workers="random", config={"episode_length": 5}).tables()["steps"])
        24
    """

    config: EconomyConfig
    stream: int
    episode: int
    labor_weight: float
    action_names: tuple[str, ...]
    skills: Array
    steps: Array
    trades: Array
    taxes: Array
    rates: Array
    stocked: Array
    notes: dict[str, Any] = field(default_factory=dict)

    @property
    def length(self) -> int:
        """Steps taken."""
        return len(self.steps) - 1

    def metrics(self) -> dict[str, float]:
        """The outcome after the last step. Welfare functions other than the product are means."""
        last = self.steps[-1]
        coin = last["coin"] + last["escrow_coin"]
        others = (welfare.inverse_income, welfare.utilitarian, welfare.rawlsian)
        return {
            "productivity": float(coin.sum()),
            "equality": float(welfare.equality(coin)),
            "equality_times_productivity": float(welfare.equality(coin) * coin.sum()),
            **{each.__name__: float(each(coin, last["utility"])) for each in others},
            "houses": int(last["houses"].sum()),
            "trades": len(self.trades),
            "revenue": float(self.taxes["tax"].sum()),
        }

    def builds(self) -> dict[str, Array]:
        """The columns of the table of houses, in the order built."""
        before, worker = np.nonzero(np.diff(self.steps["houses"], axis=0) > 0)
        site = self.steps[before, worker]
        return {
            "step": before + 1,
            "worker": worker,
            "row": site["row"],
            "column": site["column"],
            "income": self.skills["house_price"][worker],
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """`steps`, `trades`, `builds`, `taxes`, `rates` and `workers`, one fact to a row."""
        import pandas as pd

        steps, trades = _tidy(self.steps, "step", "worker"), _tidy(self.trades)
        steps["action_name"] = pd.Categorical(np.array(self.action_names)[steps["action"]])
        trades["resource"] = np.array(RESOURCE_NAMES)[trades["resource"]]
        period, bracket = np.indices(self.rates.shape).reshape(2, -1)
        cutoff = np.array(self.config.tax.cutoffs)[bracket]
        columns = {
            "steps": steps,
            "trades": trades,
            "builds": self.builds(),
            "taxes": _tidy(self.taxes, "period", "worker"),
            "rates": {"period": period, "cutoff": cutoff, "rate": self.rates.ravel()},
            "workers": _tidy(self.skills, "worker"),
        }
        return {name: pd.DataFrame(table) for name, table in columns.items()}

    def __eq__(self, other: object) -> bool:
        """Whether the same things happened."""
        if not isinstance(other, Record):
            return NotImplemented
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in ARRAYS)

    def __repr__(self) -> str:
        return f"<Record of {self.length} steps of {len(self.skills)} workers>"


def _tidy(array: Array, *axes: str) -> dict[str, Any]:
    indices = dict(zip(axes, (index.ravel() for index in np.indices(array.shape)), strict=False))
    return indices | {name: array[name].ravel() for name in array.dtype.names or ()}
