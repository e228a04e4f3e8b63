"""Episodes as tidy tables: a row for each observation, and a column for each variable."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.errors import InputError, ValidityWarning, unknown_name
from ai_economist_lab.evaluation.episodes import Episodes, Periods
from ai_economist_lab.evaluation.measures import SKILL

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, Array]

_FIRST = {"episode": 0, "period": 1, "bracket": 1, "worker": 1}


def tidy_frame(by: str, runs: Sequence[tuple[Episodes, str]]) -> "pd.DataFrame":
    """`runs` are the episodes of each training seed, with their workers' name."""
    import pandas as pd

    if by not in _COLUMNS:
        raise InputError(f"to_frame: {unknown_name('unit', by, ['planner', *_COLUMNS])}")
    frames = [
        pd.DataFrame({"run": run, **_COLUMNS[by](episodes), "workers": workers})
        for run, (episodes, workers) in enumerate(runs)
    ]
    kept, played = frames[0]["episode"].nunique(), len(runs[0][0].rates)
    if kept < played:
        message = f"to save memory, only {kept:,} of the {played:,} episodes were kept by {by}"
        warnings.warn(message, ValidityWarning, stacklevel=3)
    return pd.concat(frames, ignore_index=True)


def _by_episode(episodes: Episodes) -> Columns:
    return _long(["episode"], episodes.outcomes)


def _by_period(episodes: Episodes) -> Columns:
    """A last period that the episode cuts short has rates, but no income."""
    log, cutoffs = _periods(episodes), np.array(episodes.cutoffs, float)
    income = np.full(log.rates.shape, np.nan)
    for bracket, width in enumerate(np.diff(cutoffs, append=np.inf)):
        within = np.clip(log.incomes - cutoffs[bracket], 0, width)
        income[:, : log.incomes.shape[1], bracket] = within.sum(axis=-1)
    values = {"cutoff": np.broadcast_to(cutoffs, income.shape), "rate": log.rates}
    values |= {"income": income, "tax_due": income * log.rates}
    return _long(["episode", "period", "bracket"], values)


def _by_worker(episodes: Episodes) -> Columns:
    named = {"skill" if k == SKILL else k: values for k, values in episodes.by_worker.items()}
    return _long(["episode", "worker"], named)


def _by_period_and_worker(episodes: Episodes) -> Columns:
    return _long(["episode", "period", "worker"], {"income": _periods(episodes).incomes})


def _periods(episodes: Episodes) -> Periods:
    if episodes.periods is None:
        raise InputError("these episodes are too large to be kept period by period")
    return episodes.periods


def _long(axes: Sequence[str], values: Mapping[str, Array]) -> Columns:
    places = np.indices(next(iter(values.values())).shape)
    keys = {axis: place.ravel() + _FIRST[axis] for axis, place in zip(axes, places, strict=True)}
    return keys | {name: each.ravel() for name, each in values.items()}


_COLUMNS: dict[str, Callable[[Episodes], Columns]] = {
    "episode": _by_episode,
    "period": _by_period,
    "worker": _by_worker,
    "period-worker": _by_period_and_worker,
}
