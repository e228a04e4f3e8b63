"""From the lower and upper limits of brackets to cutoffs."""

import re
from itertools import pairwise

import numpy as np

from ai_economist_env.core.arrays import Floats
from ai_economist_env.tax.files.fields import Reading
from ai_economist_env.tax.files.frames import Frame

_STEP = 1 + 1e-9  # by which tables start a bracket above the end of the last
ENDLESS = 1e8


def place_bare(
    frame: Frame, lower: Floats, upper: Floats, bare: Floats, reading: Reading
) -> tuple[Floats, Floats]:
    """The lower and the upper limits, with `bare` ones among those that they must be."""
    given = ~np.isnan(bare)
    if not given.any():
        return lower, upper
    side = reading.choices.take(["lower", "upper"])
    if side is None and np.nanmin(bare) <= 0:
        side = "lower"
    if side is None:
        top = np.nanmax(bare)
        open_end = any(np.isnan(bare[end]) and np.isnan(upper[end]) for end in (0, -1))
        if not open_end and not _is_endless(top):
            example = reading.choices.example
            raise frame.complaint(
                int(np.nanargmin(bare)),
                f"cutoffs: the first must be 0, not {np.nanmin(bare):.12g}. If each is where its "
                f"bracket ends, give {example('upper')}; if where it starts, with no tax below the "
                f"first, {example('lower')}",
            )
        reading.notes.append(
            "its limits were taken as upper limits, since none is 0 and the last bracket has no end"
        )
    if side == "lower":
        return np.where(given, bare, lower), upper
    return lower, np.where(given, bare, upper)


def to_cutoffs(
    frame: Frame, lower: Floats, upper: Floats, reading: Reading
) -> tuple[list[float], list[int | None]]:
    """The cutoffs, and the record that has the rate from each: None below the first bracket."""
    upper = np.where(upper <= np.where(lower > 0, 0, -1), np.nan, upper)  # 0 or -1 for "no end"
    order = _order(frame, np.where(np.isnan(lower), upper, lower), lower)
    cutoffs = [_first(frame, order[0], lower, upper)]
    for before, record in pairwise(order):
        start = _boundary(frame, record, upper[before], lower[record])
        if start <= cutoffs[-1]:
            raise _out_of_order(frame, record, start, cutoffs[-1])
        cutoffs.append(start)
    end = upper[order[-1]]
    if end <= cutoffs[-1]:
        raise frame.complaint(order[-1], f"it ends at {end:.12g}, but starts at {cutoffs[-1]:.12g}")
    if not np.isnan(end) and not _is_endless(end):
        reading.notes.append(
            f"the top bracket ends at {end:.12g}, and its rate was taken to go on above that; if "
            "it does not, add a bracket"
        )
    if cutoffs[0] == 0:
        return cutoffs, list(order)
    reading.notes.append(f"no bracket covers incomes below {cutoffs[0]:.12g}: they are not taxed")
    return [0.0, *cutoffs], [None, *order]


def _order(frame: Frame, places: Floats, lower: Floats) -> list[int]:
    """The records from the lowest bracket up. Only a table that falls throughout is turned over."""
    records, known = list(range(places.size)), np.flatnonzero(~np.isnan(places))
    steps = np.diff(places[known])
    if known.size == 1 < places.size:
        return records[::-1] if known[0] and not lower[known[0]] > 0 else records
    if (steps < 0).sum() <= (steps > 0).sum():
        return records
    if (steps > 0).any():
        wrong = int((steps > 0).argmax())
        raise _out_of_order(frame, known[wrong + 1], places[known[wrong + 1]], places[known[wrong]])
    return records[::-1]


def _first(frame: Frame, record: int, lower: Floats, upper: Floats) -> float:
    start = float(lower[record])
    if start < 0:
        raise frame.complaint(record, f"cutoffs: the first must be 0, not {start:.12g}")
    if np.isnan(start) and np.isnan(upper[record]) and lower.size > 1:
        raise frame.complaint(record, "the limit is missing; fill it in")
    return start if start > _STEP or (start > 0.01 and np.nanmax([*lower, *upper]) < 100) else 0.0


def _boundary(frame: Frame, record: int, end: float, start: float) -> float:
    """Between one bracket's `end` and the next one's `start`, of which one may be unknown."""
    if np.isnan(end) and np.isnan(start):
        raise frame.complaint(
            record, "the limit at which this bracket starts is missing; fill it in"
        )
    if np.isnan(end) or np.isnan(start):
        return float(np.fmax(end, start))
    if not 0 <= start - end <= _STEP:
        raise frame.complaint(
            record,
            f"it starts at {start:.12g}, but the bracket below ends at {end:.12g}; correct one of "
            "them, or give each schedule a name in a column of its own",
        )
    return float(start if start % 5 == 0 or (end % 1 and not start % 1) else end)


def _out_of_order(frame: Frame, record: int, limit: float, before: float) -> Exception:
    fix = (
        "if another schedule starts here, name each in a column of its own"
        if limit == 0
        else "correct it, or sort the brackets"
    )
    return frame.complaint(
        record,
        f"{limit:.12g} follows {before:.12g}, but limits must rise or fall throughout; {fix}",
    )


def _is_endless(limit: float) -> bool:
    """Whether it is one of the numbers that stand for infinity."""
    return bool(limit >= ENDLESS or re.fullmatch("9{6,}", str(int(limit))))
