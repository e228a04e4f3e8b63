"""What users implement to bring their own planners, workers and economics."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ai_economist_env.core.arrays import Floats, Observation

Welfare = Callable[[Floats, Floats], ArrayLike]
"""(total coin, utility), each (worlds, workers) -> welfare (worlds,)."""

Redistribution = Callable[[Floats, Floats, Floats], ArrayLike]
"""(revenue (worlds,), income, coin after tax (worlds, workers)) -> transfers (worlds, workers)."""


@dataclass(frozen=True)
class PlannerView:
    """All that a planner may know of the n worlds whose tax period starts now."""

    worlds: NDArray[np.intp]  # (n,) their indices in the batch
    period: NDArray[np.intp]  # (n,) 0 at an episode's start
    cutoffs: Floats  # (brackets,)
    rate_cap: float  # higher rates are lowered to it
    rates: Floats  # (n, brackets) of the period that ended
    incomes: Floats  # (n, workers) in that period; 0 in period 0
    marginal_rates: Floats  # (n, workers) at those incomes
    coin: Floats  # (n, workers), free and in escrow
    observation: Observation  # what the planner agent would observe, each with a leading n
    uniform: Floats  # (n, brackets) draws from [0, 1), fixed by seed, world, episode and period


@runtime_checkable
class Planner(Protocol):
    """Sets the marginal rates at the start of each tax period."""

    def set_rates(self, view: PlannerView) -> ArrayLike:
        """Rates from 0 to 1, shaped (brackets,) or (n, brackets)."""


@runtime_checkable
class LearningPlanner(Planner, Protocol):
    """A planner that learns from taxed incomes. Training pools them and saves its state."""

    def learn(self, incomes: Floats, marginal_rates: Floats) -> None:
        """Take the flat (income, marginal rate) pairs of periods that have just been taxed."""

    def get_state(self) -> dict[str, NDArray[Any]]:
        """Everything learned so far, as numeric arrays."""

    def set_state(self, state: dict[str, NDArray[Any]]) -> None:
        """Go on from what `get_state` returned."""


@runtime_checkable
class Workers(Protocol):
    """Chooses every worker's action in a batch of worlds."""

    def reset(self, worlds: Any, seed: int) -> None:
        """Prepare for `worlds`, an economy that has just been reset."""

    def act(self, observation: Observation) -> NDArray[np.integer[Any]]:
        """Actions (worlds, workers) for the latest observation of `worlds`."""
