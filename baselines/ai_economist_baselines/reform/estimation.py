"""Maximum likelihood for the labour-supply model."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ai_economist_baselines.reform.blocks import Block, by_kind
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.likelihood import Evaluation, Likelihood, chosen_jobs
from ai_economist_baselines.reform.model import SEXES, Fit, LabourSupply
from ai_economist_baselines.reform.model_fit import hours_fit
from ai_economist_baselines.reform.tax_code import TaxCode
from ai_economist_baselines.running import warned
from ai_economist_env.core.errors import InputError

MAX_ALTERNATIVES = 10_000_000  # households × draws

_NEUTRAL = {
    "income": 1.0,
    "income_exponent": 0.3,
    "leisure.constant": 3.0,
    "leisure_exponent": -4.0,
}
_SETTLED = 1e-3  # the Newton step that is left at a maximum, in units of utility
_FLAT = 1e-10  # curvature, relative to the greatest, at which a direction is not identified


def estimate(
    households: Households,
    model: LabourSupply | None = None,
    code: TaxCode | None = None,
    *,
    draws: int = 50,
    seed: int = 0,
    max_iterations: int = 200,
    on_iteration: Callable[[], None] = lambda: None,
) -> LabourSupply:
    """`model` with its `parameters` estimated. Its `fit` says whether that converged.

    The search starts from neutral values and a regression of wages, never from the model's own
    parameters. Standard errors are the sandwich kind, which allows for the survey weights. A
    model that misses the table's hours, by `hours_fit`, raises a `ValidityWarning`.

    Args:
        households: The table, with hours and the model's covariates.
        model: The specification. Left out, the default one.
        code: The tax under which the jobs were chosen. Left out, Belgium's.
        draws: Jobs sampled for each household, beside its own.
        seed: Of those samples.
        max_iterations: Of Newton's method.
        on_iteration: Is called after each.

    Returns:
        A copy of the model, with `parameters` and `fit`.

    Example:
        >>> from ai_economist_baselines.reform import load_mroz
        >>> couples, tax = load_mroz()
        >>> estimate(couples, LabourSupply.load("mroz"), tax, draws=20).fit.converged
        True
    """
    model = model or LabourSupply()
    _check(households, model, draws)
    kinds = by_kind(model, households)
    start, sizes = _starting_values(kinds)
    start |= {name: value for name, value in model.fixed.items() if name in start}
    free = [name for name in start if name not in model.fixed]
    if not 0 < len(free) < len(households):
        raise InputError(
            f"{households.origin}: {len(households)} households cannot determine {len(free)} "
            "free parameters"
        )
    likelihood = Likelihood(kinds, code or TaxCode(), start, draws, seed)
    origin = np.array(list(start.values()))
    # The search moves the free parameters, each in units of its covariate's size.
    steps = np.array([[(name == own) / sizes[own] for own in free] for name in start])

    @lru_cache(maxsize=4)
    def evaluate(point: tuple[float, ...]) -> Evaluation:
        with np.errstate(all="ignore"):
            value, gradient, hessian, variance = likelihood(origin + steps @ point)
        if not np.abs(hessian).max() < 1e100:  # overflow, from which the search steps back
            return Evaluation(-1e100, np.zeros(len(free)), -np.eye(len(free)), np.eye(len(free)))
        return Evaluation(
            value, gradient @ steps, steps.T @ hessian @ steps, steps.T @ variance @ steps
        )

    if evaluate((0.0,) * len(free)).value == -1e100:
        raise InputError("the likelihood overflows at the start; check the fixed parameters")
    from scipy.optimize import minimize  # slow to load, and a reform needs none of it

    search = minimize(
        lambda point: -evaluate(tuple(point)).value,
        np.zeros(len(free)),
        jac=lambda point: -evaluate(tuple(point)).gradient,
        hess=lambda point: -evaluate(tuple(point)).hessian,
        method="trust-exact",
        callback=lambda _: on_iteration(),
        options={"gtol": 1e-9, "maxiter": max_iterations, "max_trust_radius": 20.0},
    )
    end = evaluate(tuple(search.x))
    fault = _fault(end, free, out_of_steps=search.nit >= max_iterations)
    covariance = np.zeros((0, 0))
    if not fault:
        bread = np.linalg.inv(end.hessian) / np.array([[sizes[name]] for name in free])
        covariance = bread @ end.score_variance @ bread.T
    fit = Fit(
        converged=not fault,
        message=fault or "converged",
        data=households.origin,
        households=len(households),
        draws=draws,
        seed=seed,
        iterations=search.nit,
        log_likelihood=end.value * len(households),
        standard_errors=dict(zip(free, np.sqrt(np.diag(covariance)).tolist(), strict=False)),
        covariance=covariance.tolist(),
    )
    parameters = dict(zip(start, (origin + steps @ search.x).tolist(), strict=True))
    fitted = model.model_copy(update={"parameters": parameters, "fit": fit})
    if not fault:
        warned(hours_fit(households, fitted, code, seed=seed).notes)
    return fitted


def _check(households: Households, model: LabourSupply, draws: int) -> None:
    households.require_columns(model)
    if draws < 1:
        raise InputError(f"draws: must be at least 1, not {draws}")
    if len(households) * draws > MAX_ALTERNATIVES:
        raise InputError(
            f"{households.origin}: {len(households):,} households with {draws} draws each are "
            f"more than the limit of {MAX_ALTERNATIVES:,} alternatives; use --sample 10000"
        )
    longest = households.hours.max(axis=0)
    if (beyond := np.flatnonzero(longest > model.max_hours)).size:
        raise InputError(
            f"{households.origin}: row {households.rows[beyond[0]]}: {longest[beyond[0]]:g} hours "
            f"a week are more than the model's max_hours, {model.max_hours:g}; raise that to "
            f"{np.ceil(longest.max()):g}, or correct the table"
        )


def _starting_values(kinds: Sequence[Block]) -> tuple[dict[str, float], dict[str, float]]:
    """For each parameter in use, a value and the typical size of its covariate."""
    sizes: dict[str, float] = {}
    for kind in kinds:
        for names, covariates in kind.equations.values():
            typical = np.sqrt((covariates**2).mean(axis=0))
            sizes |= {name: float(size) or 1.0 for name, size in zip(names, typical, strict=True)}
    used = [name for name in kinds[0].model.parameter_names() if name in sizes]
    start = {name: _NEUTRAL.get(name.partition(".")[2], 0.0) for name in used}
    for female, sex in enumerate(SEXES):
        adults = [(kind, a) for kind in kinds for a in kind.adults if kind.kind[a] == female]
        if adults:
            start |= _wage_regression(adults, sex)
    return start, sizes


def _wage_regression(adults: Sequence[tuple[Block, int]], sex: str) -> dict[str, float]:
    covariates, log_wages = [], []
    for kind, adult in adults:
        equation, jobs = kind.equations["wage", adult], chosen_jobs(kind)
        works = jobs.hours[adult, :, 0] > 0
        covariates.append(equation.covariates[works])
        log_wages.append(jobs.log_wage[adult, works, 0])
    design, target = np.concatenate(covariates), np.concatenate(log_wages)
    if target.size <= design.shape[1]:
        raise InputError(
            f"{kind.households.origin}: {target.size} {sex} workers are too few to estimate "
            "their wages"
        )
    slopes = np.linalg.lstsq(design, target)[0]
    sigma = max(float(np.std(target - design @ slopes)), 0.01)
    values = dict(zip(equation.parameters, slopes.tolist(), strict=True))
    return values | {f"{sex}.log_sigma": float(np.log(sigma))}


def _fault(end: Evaluation, names: Sequence[str], *, out_of_steps: bool) -> str | None:
    """Why `end` is not a strict maximum, if it is not."""
    curvatures, directions = np.linalg.eigh(-end.hessian)
    flat = curvatures[0] < _FLAT * curvatures[-1]
    drift = directions[:, 0] if flat else np.linalg.solve(end.hessian, end.gradient)
    if not flat and np.abs(drift).max() < _SETTLED:
        return None
    name = names[int(np.abs(drift).argmax())]
    if out_of_steps:
        return f"the iterations ran out while {name} was still moving; allow more, or fix it"
    return f"the data do not determine {name}; drop its covariate, or list it under 'fixed'"
