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
    """All that a planner may know of the n worlds whose tax period starts now.

    Args:
        worlds: (n,) their indices in the batch.
        period: (n,) 0 at an episode's start.
        cutoffs: (brackets,) where each bracket starts.
        rate_cap: Higher rates are lowered to it.
        rates: (n, brackets) of the period that ended.
        incomes: (n, workers) in that period; 0 in period 0.
        marginal_rates: (n, workers) at those incomes.
        coin: (n, workers), free and in escrow.
        observation: What the planner agent would observe, each part with a leading n.
        uniform: (n, brackets) draws from [0, 1), fixed by seed, world, episode and period.

    Example:
        >>> from ai_economist_env import make_economy
        >>> worlds = make_economy(num_worlds=2)
        >>> observation, info = worlds.reset(seed=0)
        >>> worlds.planner_view().incomes.shape
        (2, 4)
    """

    worlds: NDArray[np.intp]
    period: NDArray[np.intp]
    cutoffs: Floats
    rate_cap: float
    rates: Floats
    incomes: Floats
    marginal_rates: Floats
    coin: Floats
    observation: Observation
    uniform: Floats


@runtime_checkable
class Planner(Protocol):
    """Sets the marginal rates at the start of each tax period.

    Example:
        >>> class Rising:
        ...     def set_rates(self, view):
        ...         return 0.05 * view.period[:, None] * np.ones(len(view.cutoffs))
        >>> isinstance(Rising(), Planner)
        True
    """

    def set_rates(self, view: PlannerView) -> ArrayLike:
        """Rates from 0 to 1, shaped (brackets,) or (n, brackets)."""


@runtime_checkable
class LearningPlanner(Planner, Protocol):
    """A planner that learns from taxed incomes. Training pools them and saves its state.

    Example:
        >>> from ai_economist_env import load_config, resolve_planner
        >>> isinstance(resolve_planner("saez", load_config()), LearningPlanner)
        True
    """

    def learn(self, incomes: Floats, marginal_rates: Floats) -> None:
        """Take the flat (income, marginal rate) pairs of periods that have just been taxed."""

    def get_state(self) -> dict[str, NDArray[Any]]:
        """Everything learned so far, as numeric arrays."""

    def set_state(self, state: dict[str, NDArray[Any]]) -> None:
        """Go on from what `get_state` returned."""


@runtime_checkable
class Workers(Protocol):
    """Chooses every worker's action in a batch of worlds.

    Example:
        >>> class Idle:
        ...     def reset(self, worlds, seed): ...
        ...     def act(self, observation):
        ...         return np.zeros(observation["action_mask"].shape[:2], int)
        >>> isinstance(Idle(), Workers)
        True
    """

    def reset(self, worlds: Any, seed: int) -> None:
        """Prepare for `worlds`, an economy that has just been reset."""

    def act(self, observation: Observation) -> NDArray[np.integer[Any]]:
        """Actions (worlds, workers) for the latest observation of `worlds`."""
