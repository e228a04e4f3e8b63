"""Takes a schedule or a timetable into an economy, and says what became of it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.errors import InputError
from ai_economist_env.tax.conversion import bracket_edges, clipping, cutoffs_in_coin, overlaps
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable

__all__ = ["Conversion"]

_SHOWN = 12  # brackets that a sentence lists
_NEGLIGIBLE = 1e-9
_FAR = 5  # times the mean income: a first step so high is hardly meant in coin
_ASK = (
    "if it is in a currency, give the mean income in that currency, with --mean-income, "
    "mean_income= in Python, or mean_income in the file"
)


@dataclass(frozen=True, eq=False)
class Conversion:
    """What became of a schedule or a timetable on entering an economy.

    `changes` has a sentence for each of these that happened: `unreached`, `rescaled`, `averaged`,
    `cut_off`, `clipped` and `grant_dropped`. It is empty if the tax played is the tax given.
    `str()` joins the sentences, with the given rates beside the ones played.

    Args:
        given: The schedule or timetable as it was given.
        played: The same on the economy's brackets.
        cutoffs_in_coin: Where the given brackets start in the economy.
        changes: The sentences, by kind.

    Example:
        >>> from ai_economist_env import load_config
        >>> list(enter(TaxSchedule([0], [1.5]), load_config(), None).changes)
        ['clipped']
    """

    given: TaxSchedule | Timetable
    played: TaxSchedule | Timetable
    cutoffs_in_coin: Floats  # where the given brackets start in the economy
    changes: dict[str, str]

    def rows(self) -> list[dict[str, float]]:
        """The given rate beside the one played, from each income at which either may change.

        `income` is in coin and `given_income` in the schedule's own unit. A timetable's rates are
        the means over its periods.
        """
        starts, given = self.cutoffs_in_coin, self.given.cutoffs
        per_coin = given[-1] / starts[-1] if starts[-1] else 1.0
        incomes = np.union1d(starts, self.played.cutoffs)
        own = np.searchsorted(starts, incomes, side="right") - 1
        columns = {
            "income": incomes,
            "given_income": np.where(starts[own] == incomes, given[own], incomes * per_coin),
            "given_rate": _mean(self.given).rates[own],
            "played_rate": _mean(self.played).marginal_rate(incomes),
        }
        values = np.column_stack(list(columns.values())).tolist()
        return [dict(zip(columns, row, strict=True)) for row in values]

    def unreached(self, highest_income: float) -> str | None:
        """A sentence on the given brackets above the highest income that was earned in play."""
        first = _first_step_from(self.given, self.cutoffs_in_coin, highest_income)
        if first is None:
            return None
        return (
            f"no income reached {_bracket(self, first)} or any above it: the highest in a period "
            f"was {_amount(highest_income)} coin"
        )

    def to_json(self) -> dict[str, Any]:
        def terms(rates: TaxSchedule | Timetable) -> dict[str, Any]:
            return {"cutoffs": rates.cutoffs.tolist(), "rates": rates.rates.tolist()}

        own = {"mean_income": self.given.mean_income, "grant": self.given.grant}
        return {
            "given": terms(self.given) | own | {"cutoffs_in_coin": self.cutoffs_in_coin.tolist()},
            "played": terms(self.played),
            "changes": dict(self.changes),
        }

    def __str__(self) -> str:
        what = "; ".join(self.changes.values()) or "played as given"
        mean = ", as means over the periods" if isinstance(self.given, Timetable) else ""
        return f"{what}. Given{mean}: {_listed(self.given)}. Played: {_listed(self.played)}"


def enter(
    given: TaxSchedule | Timetable, config: EconomySettings, mean_income: float | None
) -> Conversion:
    """Put `given` on the economy's brackets. `mean_income` stands in if it has none."""
    tax = config.tax
    if isinstance(given, Timetable):
        _require_periods(len(given.schedules), config)
    if given.mean_income is None and mean_income is not None:
        kept: dict[str, Any] = {"grant": given.grant, "source": given.source}
        given = type(given)(given.cutoffs, given.rates, mean_income=mean_income, **kept)
    edges = bracket_edges(tax.cutoffs, None, tax.mean_income)
    starts = cutoffs_in_coin(_mean(given), edges[:-1], tax.mean_income, tax.schedule_scale)
    shares = overlaps(starts, edges)
    rates = np.array([shares @ row for row in np.atleast_2d(given.rates)])
    allowed = np.clip(rates if isinstance(given, Timetable) else rates[0], 0.0, 1.0)
    played = type(given)(tax.cutoffs, allowed, source=given.source)

    conversion = Conversion(given, played, starts, {})
    changes = {
        "unreached": _unreached(conversion, config),
        "rescaled": _rescaled(conversion, config),
        "averaged": _averaged(conversion, edges, config),
        "cut_off": _cut_off(conversion, edges[-1], config),
        "clipped": _clipped(rates, edges),
        "grant_dropped": _grant_dropped(given),
    }
    conversion.changes.update({kind: text for kind, text in changes.items() if text})
    return conversion


def income_ceiling(config: EconomySettings) -> float:
    """An income that no worker can exceed in a period, where the config knows one."""
    return getattr(config, "income_ceiling", math.inf)


def _require_periods(rows: int, config: EconomySettings) -> None:
    periods = -(-config.episode_length // config.tax.period)
    if rows != periods:
        raise InputError(
            f"the timetable has rates for {rows} periods, but the economy has {periods}: give a "
            f"row for each, or set episode_length to {rows * config.tax.period}"
        )


def _unreached(conversion: Conversion, config: EconomySettings) -> str | None:
    given, starts = conversion.given, conversion.cutoffs_in_coin
    if np.array_equal(starts, conversion.played.cutoffs):
        return None  # the brackets are the economy's own choice
    ceiling, mean = income_ceiling(config), config.tax.mean_income
    if (first := _first_step_from(given, starts, ceiling)) is not None:
        fact = (
            f"no income in the economy reaches {_bracket(conversion, first)} or any above it, as "
            f"nobody can earn more than {_amount(ceiling)} coin in a period"
        )
        if given.mean_income is not None:
            return fact
        return f"{fact}. The schedule was read as coin: {_ASK}"
    steps = _steps(given)
    if given.mean_income is None and steps.size and starts[steps[0]] > _FAR * mean:
        return (
            f"hardly any income in the economy reaches {_bracket(conversion, steps[0])}, as the "
            f"mean is about {_amount(mean)} coin a period. The schedule was read as coin: {_ASK}"
        )
    return None


def _rescaled(conversion: Conversion, config: EconomySettings) -> str | None:
    given, starts = conversion.given, conversion.cutoffs_in_coin
    if not _steps(given).size or np.allclose(starts, given.cutoffs, rtol=2e-3, atol=0):
        return None
    if given.mean_income is None:
        return f"rescaled by tax.schedule_scale, {config.tax.schedule_scale:.4g}"
    rescaled = (
        f"rescaled so that its mean income of {_amount(given.mean_income)} is the economy's "
        f"{_amount(config.tax.mean_income)} coin"
    )
    steps = given.cutoffs[_steps(given)] / given.mean_income
    if steps[0] > _FAR or steps[-1] < 1 / _FAR:
        side = "far above" if steps[0] > _FAR else "far below"
        return (
            f"{rescaled}, though all its cutoffs are {side} that mean: check that both are in "
            "one currency and for one length of time"
        )
    return rescaled


def _averaged(conversion: Conversion, edges: Floats, config: EconomySettings) -> str | None:
    steps = conversion.cutoffs_in_coin[_steps(conversion.given)]
    inside = steps[steps < edges[-1]]
    if np.isclose(inside[:, None], edges[:-1], rtol=_NEGLIGIBLE, atol=0).any(axis=1).all():
        return None
    unit = "" if conversion.given.mean_income else "read as coin, and "
    return f"{unit}averaged into the economy's {len(config.tax.cutoffs)} brackets (tax.cutoffs)"


def _cut_off(conversion: Conversion, end: float, config: EconomySettings) -> str | None:
    """Brackets that an income could reach, but which lie past all that is averaged."""
    starts = conversion.cutoffs_in_coin
    first = _first_step_from(conversion.given, starts, end)
    if first is None or starts[first] >= income_ceiling(config):
        return None
    ask = "" if conversion.given.mean_income else f" ({_ASK})"
    return (
        f"{_bracket(conversion, first)} and any above it are left out, since the top rate played "
        f"is the mean up to {_amount(end)} coin{ask}"
    )


def _clipped(rates: Floats, edges: Floats) -> str | None:
    found = {i: text for i, row in enumerate(rates) if (text := clipping(row, edges))}
    if not found or len(rates) == 1:
        return found.get(0)
    first = min(found)
    return f"rates were clipped in {len(found)} periods; in row {first + 1}, {found[first]}"


def _grant_dropped(given: TaxSchedule | Timetable) -> str | None:
    if abs(given.grant) <= _NEGLIGIBLE:
        return None
    return (
        f"its grant of {_amount(given.grant)} is dropped, as the economy hands back whatever "
        "revenue it raises"
    )


def _steps(rates: TaxSchedule | Timetable) -> Any:
    """The brackets whose rate differs from the one below, in some period."""
    return 1 + np.flatnonzero((np.abs(np.diff(np.atleast_2d(rates.rates))) > _NEGLIGIBLE).any(0))


def _first_step_from(rates: TaxSchedule | Timetable, starts: Floats, income: float) -> int | None:
    return next((int(step) for step in _steps(rates) if starts[step] >= income), None)


def _mean(rates: TaxSchedule | Timetable) -> TaxSchedule:
    if isinstance(rates, TaxSchedule):
        return rates
    return TaxSchedule(rates.cutoffs, rates.rates.mean(axis=0), mean_income=rates.mean_income)


def _bracket(conversion: Conversion, index: int) -> str:
    start, in_coin = conversion.given.cutoffs[index], conversion.cutoffs_in_coin[index]
    name = "the second bracket" if index == 1 else f"bracket {index + 1}"
    coin = "" if start == in_coin else f", which is {_amount(round(in_coin, 1))} coin"
    return f"{name} (from {_amount(start)}{coin})"


def _listed(rates: TaxSchedule | Timetable) -> str:
    mean = _mean(rates)
    steps = np.append(0, _steps(mean))
    shown = np.unique(steps[np.linspace(0, steps.size - 1, _SHOWN).round().astype(int)])
    pairs = zip(mean.rates[shown], mean.cutoffs[shown], strict=True)
    text = ", ".join(f"{round(100 * rate, 1):g}% from {_amount(start)}" for rate, start in pairs)
    return text if steps.size <= _SHOWN else f"{text} ({_SHOWN} of its {steps.size:,} rates)"


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.6g}"
