"""Clears the markets, alone or together with a budget or with calibration targets."""

from collections.abc import Callable, Sequence
from math import exp, log
from typing import Literal

import numpy as np
from scipy.optimize import root

from ai_economist_baselines.olg.config import OlgConfig, Tax
from ai_economist_baselines.olg.household import Floats
from ai_economist_baselines.olg.people import make_people
from ai_economist_baselines.olg.state import SteadyState
from ai_economist_env.errors import SolverError

TOLERANCE = 1e-10
MAX_EVALUATIONS = 120
MAX_RESOURCE_ERROR = 1e-6


def solve_equilibrium(config: OlgConfig | None = None) -> SteadyState:
    """The steady state under the config's taxes. Government spends whatever they raise."""
    config = config or OlgConfig()
    return _clear(_first_guess(config), lambda _: config, [], lambda _: [], "no equilibrium found")


def apply_reform(benchmark: SteadyState, tax: Tax) -> SteadyState:
    """The steady state under `tax`, whatever it does to revenue."""
    config = benchmark.config.model_copy(update={"tax": tax})
    return _clear(benchmark, lambda _: config, [], lambda _: [], "no equilibrium found")


def balance_reform(
    benchmark: SteadyState,
    tax: Tax,
    by: Literal["kappa0", "kappa2"] = "kappa2",
    start: SteadyState | None = None,
) -> SteadyState:
    """The steady state under `tax`, with one parameter moved to keep the benchmark's revenue."""
    revenue, output = benchmark.aggregates["G"], benchmark.aggregates["Y"]

    def configure(free: Floats) -> OlgConfig:
        if by == "kappa0":
            value = np.clip(free[0], 0, 0.95)
        else:  # the unknown is the log of the deduction, which is far better scaled than κ2
            value = np.exp(np.clip(-tax.kappa1 * free[0], -345, 345))
        moved = tax.model_copy(update={by: float(value)})
        return benchmark.config.model_copy(update={"tax": moved})

    return _clear(
        start or benchmark,
        configure,
        [tax.kappa0 if by == "kappa0" else log(benchmark.config.tax.deduction)],
        lambda state: [(state.aggregates["G"] - revenue) / output],
        f"no {by} found that raises the benchmark's revenue of {revenue:.4g} "
        "(the other rates may be too low or too high)",
    )


def calibrate(config: OlgConfig | None = None) -> SteadyState:
    """The steady state whose β and γ give the config's targets for K/Y and hours."""
    config = config or OlgConfig()
    targets, preferences = config.targets, config.preferences

    def configure(free: Floats) -> OlgConfig:
        beta, gamma = np.clip(free, (0.8, 0.05), (1.2, 0.95)).tolist()
        moved = preferences.model_copy(update={"beta": beta, "gamma": gamma})
        return config.model_copy(update={"preferences": moved})

    def misses(state: SteadyState) -> list[float]:
        sums = state.aggregates
        return [sums["K"] / sums["Y"] / targets.capital_output - 1, sums["hours"] - targets.hours]

    return _clear(
        _first_guess(config),
        configure,
        [preferences.beta, preferences.gamma],
        misses,
        "no β in 0.8–1.2 and γ in 0.05–0.95 found that meet the targets",
    )


def _first_guess(config: OlgConfig) -> SteadyState:
    """Prices at the target for K/Y, and the transfers that households' plans then imply."""
    ratio = config.targets.capital_output ** (1 / (1 - config.technology.capital_share))
    people = make_people(config)
    earnings = float((people.efficiency[: people.retirement] @ people.newborns).mean()) / 3
    rough = SteadyState(
        config, people, ratio, 0.1 * earnings, config.pension.contribution * earnings
    )
    _, bequest_gap, pension_gap = rough.imbalances()
    return SteadyState(
        config, people, ratio, rough.bequest + bequest_gap, rough.pension + pension_gap
    )


class _Cleared(Exception):
    """Ends the root search as soon as every gap is within the tolerance."""

    def __init__(self, state: SteadyState) -> None:
        self.state = state


def _clear(
    start: SteadyState,
    configure: Callable[[Floats], OlgConfig],
    free: Sequence[float],
    conditions: Callable[[SteadyState], list[float]],
    failure: str,
) -> SteadyState:
    """Solve for prices, transfers and the `free` parameters that meet as many `conditions`."""
    origin = np.array([log(start.capital_per_labor), start.bequest, start.pension, *free])
    seen: dict[bytes, Floats] = {}

    def gaps(scaled: Floats) -> Floats:
        if scaled.tobytes() not in seen:
            unknowns = origin + scaled - 1  # MINPACK sizes its steps by the unknowns: start at 1
            ratio, transfers = exp(np.clip(unknowns[0], -20, 20)), np.maximum(unknowns[1:3], 1e-14)
            state = SteadyState(configure(unknowns[3:]), start.people, ratio, *transfers.tolist())
            found = np.array(state.imbalances() + conditions(state))
            found[1:3] += transfers - unknowns[1:3]
            if np.abs(found).max() < TOLERANCE:
                raise _Cleared(state)
            seen[scaled.tobytes()] = np.nan_to_num(found, nan=1e3, posinf=1e3, neginf=-1e3)
        return seen[scaled.tobytes()]

    options = {"xtol": 1e-15, "maxfev": MAX_EVALUATIONS, "eps": 1e-10, "factor": 0.3}
    try:
        with np.errstate(all="ignore"):
            root(gaps, np.ones(len(origin)), method="hybr", options=options)
    except _Cleared as cleared:
        return _checked(cleared.state)
    closest = min(np.abs(found).max() for found in seen.values())
    raise SolverError(f"{failure}: the largest gap is still {closest:.2g} after {len(seen)} steps")


def _checked(state: SteadyState) -> SteadyState:
    if not abs(state.resource_error) < MAX_RESOURCE_ERROR or state.mass[..., -1].sum() > 1e-6:
        raise SolverError(
            f"households reach the top of the asset grid, {state.people.grid[-1]:g} (the resource "
            f"constraint is off by {state.resource_error:.2g}): raise grid.max_assets"
        )
    return state
