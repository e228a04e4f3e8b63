"""Solves the benchmark and a reform of it in one call."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Any, Literal

from ai_economist_baselines.olg import equilibrium
from ai_economist_baselines.olg.config import OlgConfig, Tax
from ai_economist_baselines.olg.reform import Gain, Optimum, optimize_reform, welfare_gain
from ai_economist_baselines.olg.state import SteadyState
from ai_economist_baselines.running import OnProgress, Reported, warned
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import Source
from ai_economist_env.tax.schedule import TaxSchedule

if TYPE_CHECKING:
    import pandas as pd

_TYPICAL_SEARCH = 90  # equilibria


@dataclass(frozen=True, repr=False)
class Solution(Reported):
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

    _report = "olg"

    def to_frame(self) -> "pd.DataFrame":
        """A row for the `benchmark` and any `reform`: the taxes, aggregates and `cev_percent`."""
        import pandas as pd

        rows = {
            name: state.config.tax.model_dump()
            | state.aggregates
            | {"cev_percent": welfare_gain(self.benchmark, state).overall}
            for name, state in self.states.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("state")

    def __repr__(self) -> str:
        gain = f"a gain of {self.gain.overall:+.2f}%" if len(self.states) > 1 else "the benchmark"
        return f"<Life-cycle solution, with {len(self.notes)} notes: {gain}>"

    @property
    def states(self) -> dict[str, SteadyState]:
        """The `benchmark`, and the `reform` if there is one."""
        reform = {} if self.state is self.benchmark else {"reform": self.state}
        return {"benchmark": self.benchmark, **reform}

    @property
    def notes(self) -> list[str]:
        """What a reader must know before trusting the gain."""
        notes = []
        if abs(change := self.revenue_change_percent or 0) > 0.005:
            fix = "try --balance, or balance_by in Python"
            notes.append(f"Revenue changes by {change:+.2f}%, which the gain ignores: {fix}.")
        if self.search and self.search.at_bounds:
            bounds = " and ".join(self.search.at_bounds)
            notes.append(f"The optimum lies on the search's bound for {bounds}.")
        return notes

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
        Both steady states, and the gain from one to the other. Its `notes` are also raised as
        `ValidityWarning`.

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
        solution = Solution(benchmark, search.state, search)
    elif tax and balance_by:
        solution = Solution(benchmark, equilibrium.balance_reform(benchmark, tax, balance_by))
    else:
        solution = Solution(
            benchmark, equilibrium.apply_reform(benchmark, tax) if tax else benchmark
        )
    warned(solution.notes)
    return solution
