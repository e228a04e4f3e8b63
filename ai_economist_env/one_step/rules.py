"""What hours earn and cost, and the tax on them."""

import numpy as np

from ai_economist_env.core.arrays import Array, Floats
from ai_economist_env.one_step.config import OneStepConfig

RATES_STEP, WORK_STEP = 0, 1


class Rules:
    """Tables by worker and hours, which the economy and its exact workers both read."""

    def __init__(self, config: OneStepConfig) -> None:
        hours, cutoffs = np.arange(config.labor.max_hours + 1.0), np.array(config.tax.cutoffs)
        self.skills = config.workers.each_skill  # (workers,)
        self.labor: Floats = config.labor.cost * hours**config.labor.exponent  # (hours,)
        self.income: Floats = self.skills[:, None] * hours  # (workers, hours)
        self._bracket = cutoffs.searchsorted(self.income, side="right") - 1
        self._into_bracket = self.income - cutoffs[self._bracket]
        self._widths = np.diff(cutoffs)

    def tax(self, rates: Floats, hours: Array) -> tuple[Floats, Floats]:
        """Tax and marginal rate at `hours` (n, workers), under `rates` (n or 1, brackets)."""
        workers = np.arange(len(self.skills))
        bracket = self._bracket[workers, hours]
        below = np.zeros(rates.shape)
        below[:, 1:] = (rates[:, :-1] * self._widths).cumsum(axis=1)
        marginal, base = (np.take_along_axis(each, bracket, axis=1) for each in (rates, below))
        return base + marginal * self._into_bracket[workers, hours], marginal

    def payoffs(self, rates: Floats) -> Floats:
        """Utility (workers, hours) under one row of rates, less the share of the others' tax.

        That share does not depend on a worker's own hours. Of its own tax it gets 1/N back.
        """
        below = np.append(0, (rates[:-1] * self._widths).cumsum())
        tax = below[self._bracket] + rates[self._bracket] * self._into_bracket
        return np.asarray(self.income - tax * (1 - 1 / len(self.skills)) - self.labor)
