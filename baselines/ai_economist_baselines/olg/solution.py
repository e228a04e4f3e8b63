"""Solves the benchmark and a reform of it in one call."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any, Literal

from ai_economist_baselines.olg import equilibrium
from ai_economist_baselines.olg.config import OlgConfig, Tax
from ai_economist_baselines.olg.reform import Gain, Optimum, optimize_reform, welfare_gain
from ai_economist_baselines.olg.state import SteadyState
from ai_economist_baselines.running import OnProgress
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import Source
from ai_economist_env.tax.schedule import TaxSchedule

_TYPICAL_SEARCH = 90  # equilibria


@dataclass(frozen=True)
class Solution:
    """A steady state beside its benchmark.

    Attributes:
        benchmark: The steady state under the config's taxes.
        state: That under the reform. Without one, it is the benchmark.
        search: How the reform was found, if it was searched for.

    Example:
        >>> solve({"productivity.states": 1, "grid.points": 40}).gain.overall
        0.0
    """

    benchmark: SteadyState
    state: SteadyState
    search: Optimum | None = None

    @property
    def gain(self) -> Gain:
        """What the reform is worth to a newborn. It ignores any change in revenue."""
        return welfare_gain(self.benchmark, self.state)

    @property
    def revenue_change_percent(self) -> float | None:
        """From the benchmark's revenue, or None if that is 0."""
        before, after = self.benchmark.aggregates["G"], self.state.aggregates["G"]
        return 100 * (after / before - 1) if before else None

    def schedule(self, source: Mapping[str, Any] | None = None) -> TaxSchedule:
        """The tax on earnings. Its source is `source`, with the taxes and what they do."""
        figures = {
            "tax": self.state.config.tax.model_dump(),
            "cev_percent": self.gain.overall,
            "revenue_change_percent": self.revenue_change_percent,
        }
        return self.state.schedule({**(source or {}), **figures})


def solve(
    config: Source = None,
    *,
    tax: Tax | None = None,
    balance_by: Literal["kappa0", "kappa2"] | None = None,
    optimize: bool = False,
    calibrate: bool = False,
    overrides: Mapping[str, Any] | None = None,
    on_progress: OnProgress | None = None,
) -> Solution:
    """What `ai-economist solve olg` does: the benchmark, and a given reform or the best one.

    Args:
        config: An `OlgConfig`, its values, a YAML file or a preset's name.
        tax: A reform.
        balance_by: The parameter of `tax` that moves until revenue is the benchmark's.
        optimize: Search for the best revenue-neutral reform, in place of `tax`.
        calibrate: First fit β and γ to the config's targets.
        overrides: Values that replace the config's.
        on_progress: Is told what is being done, and the share done or None.

    Returns:
        Both steady states, and the gain from one to the other.

    Example:
        >>> small = {"productivity.states": 1, "grid.points": 40}
        >>> reform = Tax(capital=0.1, kappa0=0.45, kappa1=5)
        >>> found = solve(small, tax=reform, balance_by="kappa2")
        >>> bool(abs(found.revenue_change_percent) < 1e-6)
        True
    """
    if optimize and (tax or balance_by):
        raise InputError("--optimize chooses the taxes itself: leave out --tax and --balance-by")
    if balance_by not in (None, "kappa0", "kappa2"):
        raise InputError(f"balance_by: write kappa0 or kappa2, not {balance_by!r:.60}")
    settings, tell = OlgConfig.load(config, **overrides or {}), on_progress or (lambda *_: None)
    tell("Solving the benchmark", None)
    benchmark = (equilibrium.calibrate if calibrate else equilibrium.solve_equilibrium)(settings)
    if optimize:
        shares = (done / max(_TYPICAL_SEARCH, done + 4) for done in count(1))
        search = optimize_reform(benchmark, lambda: tell("Trying reforms", next(shares)))
        return Solution(benchmark, search.state, search)
    if tax and balance_by:
        return Solution(benchmark, equilibrium.balance_reform(benchmark, tax, balance_by))
    return Solution(benchmark, equilibrium.apply_reform(benchmark, tax) if tax else benchmark)
