"""Clears the markets, alone or together with a budget or with calibration targets."""

from collections.abc import Callable, Sequence
from math import exp, inf, log
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import root

from ai_economist_baselines.olg.config import OlgConfig, Tax
from ai_economist_baselines.olg.household import Floats
from ai_economist_baselines.olg.people import make_people
from ai_economist_baselines.olg.state import SteadyState
from ai_economist_env.core.errors import SolverError

TOLERANCE = 1e-10
MAX_EVALUATIONS = 120
MAX_RESOURCE_ERROR = 1e-6
_FLOOR = 1e-14  # under transfers, so that marginal utility is finite without assets


class _Free(NamedTuple):
    """An unknown, whose own gap tends to rise with it."""

    start: float
    low: float
    high: float


def solve_equilibrium(config: OlgConfig | None = None) -> SteadyState:
    """The steady state under the config's taxes. Government spends whatever they raise.

    Args:
        config: Left out, the thesis's Austria.

    Returns:
        The state in which all markets clear.

    Example:
        >>> state = solve_equilibrium(OlgConfig(grid={"points": 50}))
        >>> round(state.aggregates["hours"], 1)
        0.3
    """
    config = config or OlgConfig()
    return _clear(_first_guess(config), lambda _: config, [], lambda _: [], "no equilibrium found")


def apply_reform(benchmark: SteadyState, tax: Tax) -> SteadyState:
    """The steady state under `tax`, whatever it does to revenue.

    Args:
        benchmark: The state before the reform.
        tax: The new taxes.

    Returns:
        The state in which all markets clear again.

    Example:
        >>> benchmark = solve_equilibrium(OlgConfig(grid={"points": 50}))
        >>> cut = apply_reform(benchmark, Tax(kappa0=0.3))
        >>> cut.aggregates["G"] < benchmark.aggregates["G"]
        True
    """
    config = benchmark.config.model_copy(update={"tax": tax})
    return _clear(benchmark, lambda _: config, [], lambda _: [], "no equilibrium found")


def balance_reform(
    benchmark: SteadyState,
    tax: Tax,
    by: Literal["kappa0", "kappa2"] = "kappa2",
    start: SteadyState | None = None,
) -> SteadyState:
    """The steady state under `tax`, with one parameter moved to keep the benchmark's revenue.

    Args:
        benchmark: The state before the reform.
        tax: The new taxes.
        by: The parameter to move: the top rate κ0, or κ2, which sets the deduction.
        start: A nearby state to start the solver from.

    Returns:
        The new state. Its `config.tax` holds the balanced taxes.

    Example:
        >>> benchmark = solve_equilibrium(OlgConfig(grid={"points": 50}))
        >>> balance_reform(benchmark, Tax(capital=0), by="kappa0").config.tax.kappa0 > 0.35
        True
    """
    revenue, output = benchmark.aggregates["G"], benchmark.aggregates["Y"]

    def configure(free: Floats) -> OlgConfig:
        value = float(free[0]) if by == "kappa0" else exp(tax.kappa1 * free[0])
        return benchmark.config.model_copy(update={"tax": tax.model_copy(update={by: value})})

    if by == "kappa0":
        lever = _Free(tax.kappa0, 0, 0.95)
    else:  # minus the log of the deduction, which is far better scaled than κ2
        lever = _Free(-log(benchmark.config.tax.deduction), -345 / tax.kappa1, 345 / tax.kappa1)
    return _clear(
        start or benchmark,
        configure,
        [lever],
        lambda state: [(state.aggregates["G"] - revenue) / output],
        f"no {by} found that raises the benchmark's revenue of {revenue:.4g} "
        "(the other rates may be too low or too high)",
    )


def calibrate(config: OlgConfig | None = None) -> SteadyState:
    """The steady state whose β and γ give the config's targets for K/Y and hours.

    Args:
        config: Left out, the thesis's Austria.

    Returns:
        The state. Its `config.preferences` holds the fitted β and γ.

    Example:
        >>> sums = calibrate(OlgConfig(grid={"points": 50})).aggregates
        >>> round(sums["K"] / sums["Y"], 2)
        3.0
    """
    config = config or OlgConfig()
    targets, preferences = config.targets, config.preferences

    def configure(free: Floats) -> OlgConfig:
        beta, gamma = free.tolist()
        moved = preferences.model_copy(update={"beta": beta, "gamma": gamma})
        return config.model_copy(update={"preferences": moved})

    def misses(state: SteadyState) -> list[float]:
        sums = state.aggregates
        return [sums["K"] / sums["Y"] / targets.capital_output - 1, sums["hours"] - targets.hours]

    return _clear(
        _first_guess(config),
        configure,
        [_Free(preferences.beta, 0.8, 1.2), _Free(preferences.gamma, 0.05, 0.95)],
        misses,
        "no β in 0.8–1.2 and γ in 0.05–0.95 found that meet the targets",
    )


def _first_guess(config: OlgConfig) -> SteadyState:
    """Damped steps from K/Y = 3, until the supply of capital is near enough for Newton's."""
    people = make_people(config)
    earnings = float((people.efficiency[: people.retirement] @ people.newborns).mean()) / 3
    ratio = 3 ** (1 / (1 - config.technology.capital_share))
    bequest, pension = 0.1 * earnings, config.pension.contribution * earnings
    for _ in range(40):
        with np.errstate(all="ignore"):
            gaps = np.nan_to_num(SteadyState(config, people, ratio, bequest, pension).imbalances())
        ratio *= exp(0.3 * np.clip(gaps[0], -2, 2))
        bequest, pension = np.maximum(gaps[1:] + np.array([bequest, pension]), _FLOOR).tolist()
        if abs(gaps[0]) < 0.5:
            break
    return SteadyState(config, people, ratio, bequest, pension)


class _Cleared(Exception):
    """Ends the root search as soon as every gap is within the tolerance."""

    def __init__(self, state: SteadyState) -> None:
        self.state = state


def _clear(
    start: SteadyState,
    configure: Callable[[Floats], OlgConfig],
    free: Sequence[_Free],
    conditions: Callable[[SteadyState], list[float]],
    failure: str,
) -> SteadyState:
    """Solve for prices, transfers and the `free` parameters that meet as many `conditions`."""
    markets = [
        _Free(log(start.capital_per_labor), -20, 20),
        _Free(start.bequest, _FLOOR, inf),
        _Free(start.pension, _FLOOR, inf),
    ]
    origin, low, high = np.array([*markets, *free]).T
    seen: dict[bytes, Floats] = {}

    def gaps(scaled: Floats) -> Floats:
        if scaled.tobytes() not in seen:
            wanted = origin + scaled - 1  # MINPACK sizes its steps by the unknowns: start at 1
            allowed = np.clip(wanted, low, high)
            log_ratio, bequest, pension = allowed[: len(markets)].tolist()
            config = configure(allowed[len(markets) :])
            state = SteadyState(config, start.people, exp(log_ratio), bequest, pension)
            found = np.append(np.negative(state.imbalances()), conditions(state))
            if np.abs(found).max() < TOLERANCE:
                raise _Cleared(state)
            found += wanted - allowed  # leaves a slope to follow back from beyond a bound
            seen[scaled.tobytes()] = np.nan_to_num(found, nan=1e3, posinf=1e3, neginf=-1e3)
        return seen[scaled.tobytes()]

    options = {"xtol": 1e-15, "maxfev": MAX_EVALUATIONS, "eps": 1e-10, "factor": 0.3}
    try:
        with np.errstate(all="ignore"):
            root(gaps, np.ones(len(origin)), method="hybr", options=options)
    except _Cleared as cleared:
        return _checked(cleared.state)
    raise SolverError(f"{failure}; the solver gave up after {len(seen)} steps")


def _checked(state: SteadyState) -> SteadyState:
    if not abs(state.resource_error) < MAX_RESOURCE_ERROR or state.mass[..., -1].sum() > 1e-6:
        raise SolverError(
            f"households reach the top of the asset grid, {state.people.grid[-1]:g} (the resource "
            f"constraint is off by {state.resource_error:.2g}): raise grid.max_assets"
        )
    return state
