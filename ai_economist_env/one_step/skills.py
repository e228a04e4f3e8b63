"""Workers' skills from a user's table."""

import warnings
from os import PathLike

import numpy as np

from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_env.reading.tables import read_table

DEFAULT_WORKERS, MAX_WORKERS, MAX_SKILL = 100, 1000, 1e9

_HEADINGS = {
    "skill": ("skills", "wage", "wages", "hourly wage", "wage per hour", "wage rate"),
    "weight": ("weights", "survey weight", "sample weight", "count", "people", "frequency"),
}


def read_skills(path: str | PathLike[str], count: int | None) -> list[float]:
    """A worker for each row, or else `count` at evenly spaced quantiles of the rows."""
    table = read_table(path, ["skill"], ["weight"], aliases=_HEADINGS)
    skills = table["skill"]
    weights = table.get("weight", np.ones(len(skills)))
    table.require("skill", (skills >= 0) & (skills <= MAX_SKILL), "must be from 0 to 1e9")
    table.require("weight", weights >= 0, "must not be negative")
    if np.count_nonzero(weights) < 2:
        raise InputError(f"{table.origin}: it needs at least two rows of people")
    alike = not np.ptp(weights)
    if count is None and alike and len(skills) > MAX_WORKERS:
        raise InputError(
            f"{table.origin}: {len(skills):,} rows are more than the limit of {MAX_WORKERS:,} "
            "workers; set workers.count to take that many quantiles"
        )
    if alike and count in (None, len(skills)):
        return list(map(float, skills))
    if count is None:
        count = DEFAULT_WORKERS
        message = f"{table.origin} has weights, so the workers are {count} quantiles of its skills"
        warnings.warn(f"{message}; workers.count sets how many", ValidityWarning, stacklevel=2)
    order = np.argsort(skills)
    shares = weights[order].cumsum() / weights.sum()
    return list(map(float, skills[order][shares.searchsorted((np.arange(count) + 0.5) / count)]))
