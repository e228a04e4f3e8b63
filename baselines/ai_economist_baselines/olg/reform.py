"""The welfare gain of a reform, and the search for the best revenue-neutral one."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import minimize

from ai_economist_baselines.olg.config import Tax
from ai_economist_baselines.olg.equilibrium import balance_reform
from ai_economist_baselines.olg.household import Floats
from ai_economist_baselines.olg.state import SteadyState
from ai_economist_env.core.errors import SolverError

_SEARCHED = ("capital", "kappa1", "deduction")
_INFEASIBLE = 1e6  # worse than any loss in percent


@dataclass(frozen=True)
class Gain:
    """The percent rise in all consumption that would be worth as much to a newborn as a reform."""

    overall: float
    by_ability: Floats  # (ability,)
    by_kind: Floats  # (ability, shock)


@dataclass(frozen=True)
class Optimum:
    """The best reform found."""

    state: SteadyState
    equilibria: int
    at_bounds: list[str]  # the searched parameters that ended on a bound


def welfare_gain(benchmark: SteadyState, reform: SteadyState) -> Gain:
    """The consumption-equivalent variation, (W / W₀)^(1 / (γ (1 − σ))) − 1, in percent.

    Args:
        benchmark: The state before the reform.
        reform: The state after it.

    Returns:
        The gain `overall`, `by_ability`, and `by_kind` of ability and shock.

    Example:
        >>> from ai_economist_baselines.olg import OlgConfig, solve_equilibrium
        >>> benchmark = solve_equilibrium(OlgConfig(grid={"points": 50}))
        >>> welfare_gain(benchmark, benchmark).overall
        0.0
    """
    preferences = benchmark.config.preferences
    before, after = benchmark.newborn_values, reform.newborn_values
    shares = benchmark.people.newborns.reshape(before.shape)

    def percent(ratio: Floats | float) -> Floats:
        power = 1 / (preferences.gamma * (1 - preferences.sigma))
        return np.asarray(100 * (np.power(ratio, power) - 1))

    return Gain(
        overall=float(percent(reform.welfare / benchmark.welfare)),
        by_ability=percent((after * shares).sum(axis=1) / (before * shares).sum(axis=1)),
        by_kind=percent(after / before),
    )


def optimize_reform(
    benchmark: SteadyState, on_equilibrium: Callable[[], None] = lambda: None
) -> Optimum:
    """The revenue-neutral reform in `config.search` with the highest welfare of a newborn.

    A coarse scan of the box picks the start for Nelder and Mead's simplex. The budget is balanced
    by κ0, which nearly always can, whereas many (τk, κ0, κ1) have no κ2 that does.

    Args:
        benchmark: The state whose revenue is kept.
        on_equilibrium: Is called for each equilibrium that is tried.

    Returns:
        The best `state`, the number of `equilibria`, and the parameters that ended `at_bounds`.

    Example:
        >>> from ai_economist_baselines.olg import OlgConfig, solve_equilibrium
        >>> coarse = OlgConfig(grid={"points": 40}, productivity={"states": 1})
        >>> benchmark = solve_equilibrium(coarse)
        >>> optimize_reform(benchmark).state.welfare > benchmark.welfare
        True
    """
    search = benchmark.config.search
    box = np.array([search.capital, np.log(search.kappa1), np.log(search.deduction)])
    best, best_point, count = None, np.zeros(len(box)), 0

    def loss(angles: Floats) -> float:
        nonlocal best, best_point, count
        count += 1
        if count > search.max_equilibria:
            raise SolverError(
                f"the search for the best reform had not settled after {search.max_equilibria} "
                "equilibria: raise search.max_equilibria, or narrow the bounds"
            )
        on_equilibrium()
        point = (1 + np.sin(angles)) / 2  # stays in the box without flattening the simplex
        capital, log_kappa1, log_deduction = box[:, 0] + point * (box[:, 1] - box[:, 0])
        start = best or benchmark
        tax = Tax(
            capital=np.clip(capital, *search.capital),
            kappa0=start.config.tax.kappa0,
            kappa1=np.clip(np.exp(log_kappa1), *search.kappa1),
            kappa2=np.exp(-np.exp(log_kappa1) * log_deduction),
        )
        try:
            state = balance_reform(benchmark, tax, "kappa0", start)
        except SolverError:
            return _INFEASIBLE
        if best is None or state.welfare > best.welfare:
            best, best_point = state, point
        return -welfare_gain(benchmark, state).overall

    levels = [(-0.8, 0.0, 0.8) if low < high else (0.0,) for low, high in box]
    corner = min((np.array(angles) for angles in product(*levels)), key=loss)
    if best is None:
        raise SolverError("no reform within the bounds of 'search' raises the benchmark's revenue")
    simplex = np.vstack([corner, corner + 0.3 * np.eye(len(box))])
    options = {"initial_simplex": simplex, "xatol": 0.02, "fatol": 1e-4, "maxfev": np.inf}
    minimize(loss, corner, method="Nelder-Mead", options=options)
    at_bounds = [
        name
        for name, share, (low, high) in zip(_SEARCHED, best_point, box, strict=True)
        if low < high and not 0.002 < share < 0.998
    ]
    return Optimum(best, count, at_bounds)
