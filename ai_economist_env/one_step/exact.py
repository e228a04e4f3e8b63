"""Workers who each take their best response."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ai_economist_env.core.arrays import Floats, Observation
from ai_economist_env.core.errors import InputError
from ai_economist_env.one_step.batched import OneStepEconomy
from ai_economist_env.one_step.rules import WORK_STEP


class ExactWorkers:
    """Each tries every number of hours, and works the fewest of those that give it most utility.

    A worker's best hours do not depend on what the others do, so this is the equilibrium.

    Example:
        >>> from ai_economist_env import make_economy
        >>> worlds, workers = make_economy("one-step"), ExactWorkers()
        >>> observation, _ = worlds.reset(seed=0)
        >>> workers.reset(worlds, seed=0)
        >>> observation = worlds.step(workers.act(observation))[0]
        >>> workers.act(observation)[0, [0, -1]].tolist()
        [14, 96]
    """

    is_exact = True  # best responders who use no chance
    fingerprint = "exact"

    def reset(self, worlds: Any, seed: int) -> None:
        if not isinstance(worlds, OneStepEconomy):
            raise InputError("exact workers exist only in the one-step economy: --config one-step")
        if worlds.config.tax.redistribution != "equal":
            raise InputError(
                "exact workers need tax.redistribution: equal, since under another rule a worker's "
                "best hours may depend on the others'; train workers instead"
            )
        self._worlds = worlds

    def act(self, observation: Observation) -> NDArray[np.integer[Any]]:
        worlds = self._worlds
        hours = np.zeros((worlds.num_worlds, worlds.num_workers), np.int64)
        best: dict[bytes, NDArray[np.intp]] = {}
        for world in np.flatnonzero(worlds.clock["step"] == WORK_STEP):
            key = worlds.rates[world].tobytes()
            if key not in best:
                best[key] = self._payoffs(world).argmax(axis=1)
            hours[world] = best[key]
        return hours

    def regrets(self, hours: NDArray[np.integer[Any]]) -> Floats:
        """What each worker would gain by its best response, under the rates in force.

        Args:
            hours: Those worked instead, (worlds, workers).

        Returns:
            The gains in utility, of the same shape.
        """
        workers = np.arange(self._worlds.num_workers)
        payoffs = map(self._payoffs, range(self._worlds.num_worlds))
        pairs = zip(payoffs, hours, strict=True)
        return np.array([each.max(axis=1) - each[workers, worked] for each, worked in pairs])

    def twin(self) -> Self:
        """Workers that can play beside these in another thread."""
        return type(self)()

    def _payoffs(self, world: Any) -> Floats:
        return self._worlds.rules.payoffs(self._worlds.rates[world])


def exact_workers(argument: str | None) -> ExactWorkers:
    """The factory behind the name `exact`."""
    if argument is not None:
        raise InputError(f"workers 'exact:{argument}': they take no argument; write exact")
    return ExactWorkers()
