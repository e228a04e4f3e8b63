"""Finds what a table of households probably does not mean, though it can be read that way."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from ai_economist_baselines.reform.household_files import PARTNER, WEEKS, Found
from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading import Table

_SPOUSE = re.compile(
    r"spouse|spousal|partner|husband|wife|second(?:ary)?(?: earner| adult)?"
    r"|\bhus|\b(?:sp|p2|2nd)\b|(?<=[a-z]) ?2$|(?<= )s$"
)
_MEANINGS = {
    "earnings": r"earn|salar|income|\b(?:pay|inc)\b|wages|incwage",
    "hours": r"hours|hrs",
    "wage": r"wage",
}
_OTHER_INCOME = re.compile(
    r"pension|dividend|transfers?\b|unearned|\b(?:other|capital|investment|interest|rental|"
    r"property|business|self ?employ\w*|non ?labou?r|non ?wage) ?(?:inc|earn)"
)
_MARRIED = re.compile(r"\b(?:married|marital|marst|mars|filing status|household type|couples?)\b")
_PARTNERS_AGE = re.compile(r"(partner|spouse)\W?_?age", re.IGNORECASE)
_MOST_NAMED = 6

# Surveys write 9999999 or 9999998 for "not known", and -1 or -9 for "not asked".
_NINES = [
    *(10.0**digits - less for digits in range(2, 13) for less in (1, 2, 3, 4, 0.1, 0.01)),
    *(float(digit * digits) for digit in "78" for digits in range(6, 13)),
]
_NEGATIVE_CODES = [*range(-9, 0), *(-code for code in (66, 77, 88, 888, 8888, *_NINES))]
_LEAST_CODE = {"hours": 97, "age": 97, "wage": 99, "earnings": 99_990, "other_income": 9_990}
_LEAST_CODE |= {"weight": 99_990}
_CERTAIN_CODE = 7e6  # from which nobody has such a figure by chance
_FAR_OUT = 50.0  # times the next largest value

_HIGH_WAGE, _LOW_WAGE = 300.0, 1.5  # medians, an hour
_LOW_EARNINGS = 1000.0  # of the lowest quarter of those who earn, a year
_USUAL_HOURS = (10.0, 80.0)  # the range of the workers' median
_SURE_TOTAL = 5  # other rows, with which no household equals their sum by chance


def some_rows(table: Table, flags: NDArray[np.bool_]) -> str:
    """`row 5`, or `12 rows (the first is row 5)`."""
    count, first = np.count_nonzero(flags), table.rows[flags.argmax()]
    return f"row {first}" if count == 1 else f"{count:,} rows (the first is row {first})"


def zero_partners(table: Table, couple: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Couples that may be singles. A table that leaves more such cells empty means its zeros."""
    zeros = couple & ("couple" not in table and "version" not in table)
    for name in table:
        if name.startswith(PARTNER):
            zeros &= ~(np.abs(table[name]) > 0)
    return zeros & bool(np.count_nonzero(zeros) > np.count_nonzero(~couple))


def phantom_partners(found: Found, couple: NDArray[np.bool_]) -> Iterator[str]:
    table, zeros = found.table, zero_partners(found.table, couple)
    if not zeros.any():
        return
    names = [name for name in table if name.startswith(PARTNER)]
    ages = [heading for heading in found.ignored if _PARTNERS_AGE.fullmatch(heading)]
    mark = next(iter(ages), table.sources.get(PARTNER + "earnings", table.sources.get(names[0])))
    yield (
        f"{couple.sum():,} of {couple.size:,} rows count as couples, because a partner's cell is "
        f"filled in. In {some_rows(table, zeros)} those cells ({', '.join(names)}) hold only "
        "zeros, and the partner counts as an adult without earnings, who draws any benefit and "
        "shares the income. To mark singles, leave the cells empty or add a column 'couple' of 0 "
        f"and 1, as by --column 'couple={mark}>0'. If all are couples, give --column couple=1."
    )


def unread_columns(found: Found, wanted: Sequence[str]) -> Iterator[str]:
    """Ignored headings that seem to hold a column which the table otherwise lacks."""
    table = found.table
    known = {
        prefix + name
        for prefix in ("", PARTNER)
        for name in ("earnings", "wage")
        if prefix + "earnings" in table or prefix + "wage" in table
    }
    lacking = [name for name in wanted if name not in {*table, *known, "synthetic", "version"}]
    if "hours" not in table:
        lacking = [name for name in lacking if not name.endswith(("hours", "female"))]
    if any(name.startswith(PARTNER) for name in table):
        lacking = [name for name in lacking if name != "couple"]
    meant = {heading: _meaning(heading, lacking) for heading in found.ignored}
    for heading, name in [pair for pair in meant.items() if pair[1]][:_MOST_NAMED]:
        if name == "couple":
            if PARTNER + "earnings" not in meant.values():
                yield (
                    f"The column {heading!r:.60} was not read, and every row counts as one adult. "
                    "Couples need a column 'partner_earnings'."
                )
        else:
            yield (
                f"The column {heading!r:.60} was not read. If it should count, call it '{name}' or "
                f"give --column {name}={heading:.60}."
            )


def _meaning(heading: str, lacking: Sequence[str]) -> str | None:
    words = re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)).lower().strip()
    if _SPOUSE.search(words):
        for name, pattern in _MEANINGS.items():
            if re.search(pattern, _SPOUSE.sub(" ", words)):
                return PARTNER + name if PARTNER + name in lacking else None
    if _OTHER_INCOME.search(words):
        return "other_income" if "other_income" in lacking else None
    if _MARRIED.search(words):
        return "couple" if "couple" in lacking else None
    return next(iter(get_close_matches(words.replace(" ", "_"), lacking, 1, cutoff=0.85)), None)


def total_rows(table: Table, earnings: Floats) -> Iterator[str]:
    """A row without a label, whose figures sum up the others. One that surely does is refused."""
    weight, others = table["weight"], np.count_nonzero(earnings) - 1
    if others < 2:
        return
    paid = weight * earnings
    adds_up = np.isclose(2 * earnings, earnings.sum(), rtol=1e-5) & (earnings > 0)
    weighs_all = np.isclose(2 * weight, weight.sum(), rtol=1e-5)
    totals = weighs_all & (
        adds_up
        | np.isclose(earnings, paid.sum() - paid, rtol=1e-5)
        | (np.isclose(2 * paid, paid.sum(), rtol=1e-4) & (np.ptp(earnings) > 0))  # their mean
    )
    if totals.any() and others >= _SURE_TOTAL:
        raise InputError(
            f"{table.origin}: row {table.rows[totals.argmax()]} sums up the others, by its weight "
            "and earnings; remove it"
        )
    if (suspect := totals | (adds_up & (others >= _SURE_TOTAL))).any():
        yield (
            f"Row {table.rows[suspect.argmax()]} counts as a household, but its figures sum up the "
            "others. If it is a total, remove it."
        )


def missing_codes(table: Table) -> Iterator[str]:
    """A run of nines that tops its column, a small negative code, or a value far beyond all."""
    for name, values in table.items():
        least = _LEAST_CODE.get(name.removeprefix(PARTNER))
        if least is None:
            continue
        nines = (values >= least) & np.isin(values, _NINES)
        rest = np.where(nines, 0.0, np.nan_to_num(values))
        codes = nines & ((values > rest.max()) | (values >= _CERTAIN_CODE))
        negative = np.isin(values, _NEGATIVE_CODES)
        # Real losses come in all sizes, so among many of them a −9 is one more.
        if 2 * np.count_nonzero(negative) >= np.count_nonzero(values < 0):
            codes |= negative
        if codes.any():
            yield (
                f"In {some_rows(table, codes)}, {name} is {values[codes.argmax()]:.15g}, which "
                "looks like a code for a missing or capped value. It counts as it stands: correct "
                "it, or remove the row."
            )
        below = rest[(rest > 0) & (rest < rest.max())]
        if name != "weight" and below.size > 1 and rest.max() > _FAR_OUT * below.max():
            yield (
                f"In {some_rows(table, rest == rest.max())}, {name} is {rest.max():.15g}, and the "
                f"next largest {below.max():.15g}. If it is a missing-value code or a slip, "
                "correct it."
            )


def other_units(table: Table, personal: Mapping[str, Floats]) -> Iterator[str]:
    """Wages that are not hourly, earnings that are not yearly, and hours that are not weekly."""
    for adult, prefix in enumerate(("", PARTNER)):
        earnings = personal["earnings"][adult]
        hours = personal["hours"][adult] if "hours" in personal else np.zeros_like(earnings)
        earns, works = earnings > 0, (hours > 0) & (earnings > 0)
        pay = prefix + ("earnings" if prefix + "earnings" in table else "wage")
        wage = np.median(earnings[works] / hours[works]) / WEEKS if works.any() else np.nan
        if wage > _HIGH_WAGE and pay.endswith("wage"):
            yield (
                f"{pay} is hourly, and its median is {wage:,.0f}, which makes "
                f"{np.median(earnings[works]):,.0f} a year. If it is yearly pay, call it "
                f"'{prefix}earnings' or give --column {prefix}earnings={pay}."
            )
        elif earns.any() and (low := np.quantile(earnings[earns], 0.25, method="lower")) < (
            _LOW_EARNINGS
        ):
            yield (
                f"Yearly {prefix}earnings are implausibly low: {low:,.6g} or less for a quarter of "
                f"those who earn, as in row {table.rows[(earns & (earnings <= low)).argmax()]}. "
                "A figure such as 30,000 needs quotes in a CSV file, or its comma splits it. For "
                f"thousands or weekly pay, give --column '{pay}=HEADING*1000' or '*52'."
            )
        elif wage < _LOW_WAGE:
            yield (
                f"The column {pay} makes a median of {wage:.2f} an hour, which is implausibly low. "
                f"Earnings are yearly: for monthly pay, give --column '{pay}=HEADING*12'."
            )
        if works.any() and not _USUAL_HOURS[0] <= np.median(hours[works]) <= _USUAL_HOURS[1]:
            yield (
                f"{prefix}hours are weekly, but those who work have a median of "
                f"{np.median(hours[works]):g}. For a month's, give --column "
                f"'{prefix}hours=HEADING/4.33'."
            )


def losses(table: Table, earnings: Floats) -> Iterator[str]:
    if (negative := earnings.min(axis=0) < 0).any():
        yield (
            f"In {some_rows(table, negative)}, earnings are negative. Such a loss lowers "
            "disposable income, owes no tax or contributions, and offsets no other income; the "
            "adult draws any benefit, as one without earnings."
        )
