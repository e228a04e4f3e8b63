"""The steady state, and the path to it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ai_economist_baselines.evasion.society import Society
from ai_economist_baselines.inequality import weighted_gini
from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError, SolverError

_TOLERANCE = 1e-11
_MAX_ITERATIONS = 2000
_MEMORY = 8  # past steps that Anderson's method combines
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class SteadyState:
    """Where a society settles, whatever distribution with its mean income it starts from.

    Attributes:
        society: The one that was solved.
        distribution: (sectors, classes), shares of the whole population.
        iterations: How many the solver took.
        residual: The gross flow of income left unbalanced, as a share of all that moves.
        converged: Whether that is within the tolerance.

    Example:
        >>> from ai_economist_baselines.evasion import build_society
        >>> steady_state(build_society()).distribution.shape
        (3, 9)
    """

    society: Society
    distribution: Floats
    iterations: int
    residual: float
    converged: bool

    @property
    def class_shares(self) -> Floats:
        return np.asarray(self.distribution.sum(axis=0))

    @property
    def mean_income(self) -> float:
        return float(self.class_shares @ self.society.incomes)

    @property
    def sector_incomes(self) -> Floats:
        """The mean income of each sector."""
        return np.asarray(self.distribution @ self.society.incomes / self.society.shares)

    @property
    def gini(self) -> float:
        return weighted_gini(self.society.incomes, self.class_shares)

    @property
    def sector_ginis(self) -> Floats:
        return np.array([weighted_gini(self.society.incomes, row) for row in self.distribution])

    @property
    def income_gap_percent(self) -> float:
        """How much more the least compliant sector earns than the most compliant."""
        incomes, compliance = self.sector_incomes, self.society.compliance
        return float(100 * (incomes[compliance.argmin()] / incomes[compliance.argmax()] - 1))


def steady_state(society: Society) -> SteadyState:
    """Solve for the distribution at which as many rise past each class border as fall.

    Given the gains and losses, that balance fixes each sector's shape. The shapes are tilted to
    the right mean, the gains and losses are recomputed, and Anderson's method speeds up the loop.
    Exchange conserves income, so no tilt is left at the fixed point.

    Args:
        society: From `build_society`.

    Returns:
        The distribution, with its Gini and income gap. Check its `converged`.

    Example:
        >>> from ai_economist_baselines.evasion import build_society
        >>> state = steady_state(build_society(compliance=[1, 0.5]))
        >>> state.converged, state.income_gap_percent > 0
        (True, True)
    """
    distribution = _with_mean(society, np.zeros((society.shares.size, society.incomes.size)))
    guess = _log_odds(society, distribution)
    guesses: list[Floats] = []
    errors: list[Floats] = []
    for iteration in range(1, _MAX_ITERATIONS + 1):
        shapes = np.cumsum(np.pad(guess, ((0, 0), (1, 0))), axis=1)
        distribution = _with_mean(society, shapes)
        residual = _imbalance(society, distribution)
        if residual < _TOLERANCE:
            return SteadyState(society, distribution, iteration, residual, converged=True)
        error = _log_odds(society, distribution) - guess
        guesses, errors = [*guesses[-_MEMORY:], guess], [*errors[-_MEMORY:], error]
        guess = _extrapolate(np.array(guesses), np.array(errors))
    return SteadyState(society, distribution, _MAX_ITERATIONS, residual, converged=False)


def evolve(society: Society, start: ArrayLike, times: ArrayLike) -> Floats:
    """Integrate the kinetic equations, the paper's equation 1, through time.

    Args:
        society: From `build_society`.
        start: The shares of the population at time 0, shaped (sectors, classes).
        times: Rising times at which to report.

    Returns:
        The shares, shaped (times, sectors, classes).

    Example:
        >>> from ai_economist_baselines.evasion import build_society
        >>> evolve(build_society(), np.full((3, 9), 1 / 27), times=[1, 10]).shape
        (2, 3, 9)
    """
    first, moments = np.asarray(start, dtype=np.float64), np.asarray(times, dtype=np.float64)
    shape = (society.shares.size, society.incomes.size)
    if first.shape != shape or not (first >= 0).all() or not abs(first.sum() - 1) < 1e-9:
        raise InputError(f"start: expected shares that sum to 1, shaped {shape}")
    rising = moments.ndim == 1 and moments.size and (np.diff(moments) > 0).all()
    if not rising or moments[0] < 0 or not 0 < moments[-1] < np.inf:
        raise InputError("times: expected a list of finite times that rise from 0 or later")
    from scipy.integrate import solve_ivp  # it takes longer to load than all steady states

    path = solve_ivp(
        lambda _, flat: society.derivative(flat.reshape(shape)).ravel(),
        (0.0, moments[-1]),
        first.ravel(),
        method="LSODA",
        t_eval=moments,
        rtol=1e-10,
        atol=1e-13,
    )
    if not path.success:
        raise SolverError(f"the kinetic equations could not be integrated: {path.message}")
    return np.asarray(path.y.T.reshape(-1, *shape))


def _log_odds(society: Society, distribution: Floats) -> Floats:
    """The log ratio of each class to the one below it at which the flows between them cancel."""
    gains, losses = society.mobility(distribution)
    return np.log(np.maximum(gains[:, :-1], _TINY)) - np.log(np.maximum(losses[1:], _TINY))


def _imbalance(society: Society, distribution: Floats) -> float:
    gains, losses = society.mobility(distribution)
    rising, falling = (distribution * gains)[:, :-1], (distribution * losses)[:, 1:]
    return float(np.abs(rising - falling).sum() / max((rising + falling).sum(), _TINY))


def _with_mean(society: Society, log_shapes: Floats) -> Floats:
    """The shapes times exp(tilt × class number), with the tilt that gives the mean income.

    The mean rises with the tilt, so Newton's steps are kept inside a shrinking bracket.
    """
    numbers = np.arange(society.incomes.size, dtype=np.float64)
    surplus = society.incomes / society.mean_income - 1
    tilt, low, high = 0.0, -2000.0, 2000.0
    for _ in range(200):
        logs = log_shapes + tilt * numbers
        shapes = np.exp(logs - logs.max(axis=1, keepdims=True))
        shapes /= shapes.sum(axis=1, keepdims=True)
        means = shapes @ surplus
        excess = float(society.shares @ means)
        if abs(excess) < 1e-14 or high - low < 1e-15:
            break
        low, high = (low, tilt) if excess > 0 else (tilt, high)
        slope = society.shares @ (shapes @ (surplus * numbers) - means * (shapes @ numbers))
        newton = tilt - float(np.clip(excess / max(slope, _TINY), -1 - abs(tilt), 1 + abs(tilt)))
        tilt = newton if low < newton < high else (low + high) / 2
    return np.asarray(society.shares[:, None] * shapes)


def _extrapolate(guesses: Floats, errors: Floats) -> Floats:
    """Anderson's step: from the mix of past guesses whose errors cancel best."""
    changes = np.diff(errors, axis=0).reshape(len(errors) - 1, errors[0].size)
    mix = np.linalg.lstsq(changes.T, errors[-1].ravel(), rcond=1e-10)[0]
    targets = guesses + errors
    return np.asarray(targets[-1] - np.tensordot(mix, np.diff(targets, axis=0), axes=1))
