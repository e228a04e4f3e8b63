"""Who lives in the economy: ages, mortality, abilities and shocks."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ai_economist_baselines.olg.config import OlgConfig, Productivity
from ai_economist_baselines.olg.household import Floats
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading import read_table
from ai_economist_env.reading.presets import preset_path

ABILITIES = ("low", "high")
MAX_AGES = 150


@dataclass(frozen=True)
class People:
    """Kinds are ordered by ability, then by shock."""

    ages: Floats
    survival: Floats  # (age,): the chance of reaching the next one
    efficiency: Floats  # (age, kind)
    transition: Floats  # (kind, next kind)
    newborns: Floats  # (kind,), adding up to 1
    retirement: int  # the index of the first age without work
    grid: Floats  # of assets


def make_people(config: OlgConfig) -> People:
    """Read the age table, and lay out the kinds and the asset grid."""
    ages, survival, by_age = read_ages(config.ages)
    if config.pension.contribution == 0 and survival[:-1].min() == 1:
        raise InputError(
            "with no pensions and no early deaths, pensioners without assets would have nothing: "
            "set pension.contribution above 0, or some survival below 1"
        )
    shocks, transition, stationary = tauchen(config.productivity)
    abilities = np.exp(np.sqrt(config.productivity.ability_variance) * np.array([-1.0, 1.0]))
    return People(
        ages=ages,
        survival=survival,
        efficiency=np.outer(by_age, np.outer(abilities, shocks)),
        transition=np.asarray(np.kron(np.eye(len(abilities)), transition), np.float64),
        newborns=np.tile(stationary, len(abilities)) / len(abilities),
        retirement=int(np.count_nonzero(by_age)),
        grid=np.expm1(np.linspace(0, np.log1p(config.grid.max_assets), config.grid.points)),
    )


def tauchen(process: Productivity) -> tuple[Floats, Floats, Floats]:
    """Tauchen's Markov chain for the shock: its levels, transition matrix and stationary law."""
    if process.states == 1:
        return np.ones(1), np.ones((1, 1)), np.ones(1)
    spread = process.width * np.sqrt(process.shock_variance / (1 - process.persistence**2))
    logs = np.linspace(-spread, spread, process.states)
    edges = np.concatenate(([-np.inf], (logs[1:] + logs[:-1]) / 2, [np.inf]))
    innovations = (edges - process.persistence * logs[:, None]) / np.sqrt(process.shock_variance)
    transition = np.diff(ndtr(innovations), axis=1)
    if np.diag(transition).max() > 1 - 1e-10:
        raise InputError(
            "productivity: the shock's states are so far apart that nobody moves between them; "
            "raise 'states', or lower 'persistence' or 'width'"
        )
    balance = transition.T - np.eye(process.states)
    balance[-1] = 1
    return np.exp(logs), transition, np.linalg.solve(balance, np.eye(process.states)[-1])


def read_ages(path: str | None) -> tuple[Floats, Floats, Floats]:
    """Ages, survival and efficiency from a table, or Austria's. Nobody survives the last age."""
    source = preset_path("olg", "austria").with_name("austria-ages.csv") if path is None else path
    table = read_table(source, ["age", "survival", "efficiency"])
    ages, survival, efficiency = table["age"], table["survival"], table["efficiency"]
    if not 2 <= len(ages) <= MAX_AGES:
        raise InputError(f"{source}: expected 2 to {MAX_AGES} ages, not {len(ages)}")
    first, last = ages == ages[0], ages == ages[-1]
    table.require("age", np.diff(ages, prepend=ages[0] - 1) == 1, "must rise by 1 from row to row")
    table.require("survival", (survival >= 0) & (survival <= 1), "must be a chance from 0 to 1")
    table.require("survival", (survival > 0) | last, "must be above 0 before the last age")
    table.require(
        "efficiency", (efficiency >= 0) & (efficiency <= 100), "must be 0 to 100, with 1 typical"
    )
    table.require("efficiency", (efficiency > 0) | ~first, "must be above 0 at the first age")
    retired = np.logical_or.accumulate(efficiency == 0) | last
    table.require(
        "efficiency", (efficiency == 0) | ~retired, "must be 0 from retirement to the last age"
    )
    return np.array(ages), np.where(last, 0.0, survival), np.array(efficiency)
