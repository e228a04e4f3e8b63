"""What training, evaluation and the adapters know of an economy."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from ai_economist_env.core.arrays import Array, Floats, Observation
from ai_economist_env.core.protocols import PlannerView

Seed = int | Sequence[int] | None
Step = tuple[Observation, Floats, Array, Array, dict[str, Array]]

OUTCOMES = {
    "skill": "what ranks the workers, least productive first",
    "role": "the index into the config's per-worker lists",
    "luck": "a draw of this episode that no action changes, or 0",
    "coin": "all that it owns",
    "labor": "the utility that its work has cost",
    "utility": "the utility of its coin, less labor",
    "weighting_income": "inverse-income welfare weighs it by 1 / max(this, 1)",
    "income": "before tax, in this episode",
    "tax": "paid in this episode",
    "transfer": "received in this episode",
    "last_income": "in the latest taxed period",
    "last_marginal_rate": "at that income",
    "illegal_actions": "masked actions that it chose in this episode",
}


class EconomySettings(Protocol):
    """What the config of every economy has. It is a frozen pydantic model, such as a `Section`.

    If best responses are known, an attribute `exact_workers` names the workers who take them.
    Evaluation then uses those by default, and an audit's gains are exact.
    """

    episode_length: int
    workers: Any  # a section with `count`
    tax: Any  # a `TaxConfig`
    welfare: Any  # the name of a welfare function, a function, or its `module:name`

    def portable(self) -> Self:
        """The same settings with the contents of any file that they name, for another machine."""

    def fingerprint(self) -> dict[str, Any]:
        """The settings as JSON values, with a digest in place of any file that they name."""


@runtime_checkable
class Economy(Protocol):
    """A batch of worlds in which workers earn and a planner taxes.

    Training, evaluation and the adapters use nothing else of an economy. To add your own, write a
    class that takes `(config, num_worlds, planner, threads, auto_reset)`, pass it to
    `register_economy`, and test it with `check_economy`.

    An observation has the keys `observation` (a vector), `action_mask` and, if the economy has
    one, `map`. A worker's action 0 is always legal and does no work. For each bracket, the
    planner's action 0 keeps the rate, and action k sets it to (k − 1) × `tax.rate_step`.

    Attributes:
        config: Its `EconomySettings`.
        num_worlds: The size of the batch.
        num_workers: Workers in each world.
        planner: What `resolve_planner` returned, or None if the planner acts through `step`.
        action_names: A worker's actions, by number.
        feature_names: The elements of a worker's `observation`.
        rate_cap: No period starts with a higher rate. It is 1 unless set.
        labor_weight: The share of labor that the workers' rewards count. It is 1 unless set.
        rates: The marginal rates in force, (worlds, brackets). Read it only.
        clock: By world, `step` (taken in this episode), `episode` (from 1) and `stream` (the key
            of the world's random numbers, uint64). Read it only.

    Example:
        >>> from ai_economist_env import Economy, make_economy
        >>> isinstance(make_economy(), Economy)
        True
    """

    config: Any
    num_worlds: int
    num_workers: int
    planner: Any
    action_names: list[str]
    feature_names: list[str]
    rate_cap: float
    labor_weight: float
    rates: Floats
    clock: Mapping[str, Array]

    @property
    def observation_space(self) -> spaces.Dict:
        """Of one worker."""

    @property
    def action_space(self) -> "spaces.Discrete[Any]":
        """Of one worker."""

    @property
    def planner_observation_space(self) -> spaces.Dict:
        """Of one world's planner."""

    @property
    def planner_action_space(self) -> spaces.MultiDiscrete:
        """A choice for each bracket."""

    @property
    def state_space(self) -> spaces.Box:
        """Of one row of `critic_state`."""

    def reset(
        self, seed: Seed = None, *, first_world: ArrayLike = 0, start_steps: ArrayLike = 0
    ) -> tuple[Observation, dict[str, Array]]:
        """Start an episode in every world.

        Args:
            seed: One for all, one for each world, or None to let the random streams go on.
            first_world: The number of the first world, or of each. A world's episodes depend on
                the seed and its number alone, so a large batch can be played in parts.
            start_steps: Where the first episode's clock starts: one number, or one per world.

        Returns:
            The workers' observation, each part shaped (worlds, workers, …), and `step`'s info.
        """

    def step(self, actions: ArrayLike, planner_actions: ArrayLike | None = None) -> Step:
        """Advance every world. With `auto_reset`, one that ends starts its next episode at once.

        Args:
            actions: Integers (worlds, workers). A masked one counts as action 0.
            planner_actions: Integers (worlds, brackets), only with `planner=None`.

        Returns:
            The observation; the reward (the change in utility), `terminated` and `truncated`, each
            (worlds, workers); and an info with `planner_reward` (the change in welfare), `taxed`
            and `ended`, each (worlds,). The next step may overwrite all of them.
        """

    def observation(self) -> Observation:
        """The workers' observation that the latest `reset` or `step` gave."""

    def planner_observation(self, worlds: ArrayLike | None = None) -> Observation:
        """The planner's observation of the given worlds, or of all, in new arrays."""

    def planner_view(self, worlds: ArrayLike | None = None) -> PlannerView:
        """What a `Planner` is shown of the given worlds, or of all."""

    def critic_state(self) -> Array:
        """For a centralised critic, a vector for each world with what the planner cannot see."""

    def set_rates(self, rates: ArrayLike) -> None:
        """Replace a fixed schedule from the next period on: (brackets,), or a row per world."""

    def outcomes(self, *, before_reset: bool = False) -> dict[str, Array]:
        """Each worker's outcomes so far.

        Args:
            before_reset: For a world that the latest step ended, give the finished episode's, and
                not those of the one that `auto_reset` started.

        Returns:
            New arrays (worlds, workers): those named in `OUTCOMES`, and any of the economy's own.
        """

    def settlement_gain(self) -> Floats:
        """The utility, (worlds, workers), that paying the tax owed and sharing it now would add."""

    def snapshot(self, world: int | None = None) -> dict[str, Array]:
        """Copies of what there is to see of one world, or of all, by name."""

    def render(self, mode: str, world: int = 0) -> Any:
        """One world as text, for the mode `ansi`, or as an image, for `rgb_array`."""


def by_skill(workers: Mapping[str, Array]) -> Array:
    """Each world's workers, from the lowest skill to the highest."""
    return np.asarray(np.lexsort((workers["role"], workers["skill"])))


def roles_by_skill(worlds: Economy) -> Array:
    """The roles of a first episode, from the lowest skill to the highest."""
    worlds.reset(0)
    workers = worlds.outcomes()
    return np.asarray(workers["role"][0, by_skill(workers)[0]], int)
