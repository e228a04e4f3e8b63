"""Picks the columns of limits and of rates, among all that a table has."""

import re
from typing import NamedTuple

from ai_economist_env.core.errors import InputError
from ai_economist_env.tax.files.fields import Reading
from ai_economist_env.tax.files.frames import Frame
from ai_economist_env.tax.files.headings import OWN, Role, missing, understand
from ai_economist_env.tax.files.phrases import limits_in, rate_in

_SAMPLE = 200  # records that show what a column holds


class Columns(NamedTuple):
    """Positions in a frame."""

    rate: int
    limits: dict[Role, int]
    named: dict[str, int]  # our own optional columns
    rivals: set[int]  # the limits and rates of schedules that were not chosen
    own: bool  # its headings are those of our own tables

    @property
    def used(self) -> set[int]:
        return {self.rate, *self.limits.values(), *self.named.values(), *self.rivals}


def pick_columns(frame: Frame, reading: Reading) -> Columns:
    ours = OWN.find(frame.headings)
    for name, positions in ours.items():
        if len(positions) > 1:
            raise InputError(
                f"{frame.origin}: {len(positions)} columns could be '{name}'; keep one"
            )
    named = {name: positions[0] for name, positions in ours.items()}
    free = [i for i in range(len(frame.headings)) if i not in named.values()]
    cutoff, rate = named.pop("cutoff", None), named.pop("rate", None)
    own = cutoff is not None and rate is not None

    rates = [rate] if rate is not None else _rate_columns(frame, free)
    if not rates:
        raise missing(frame.headings, frame.origin, "rate")
    roles = {i: role for i in free if i not in rates and (role := _limit_role(frame, i))}
    if cutoff is not None:
        # Our own tables go by their cutoffs, whatever else they hold.
        whole = own and any(re.fullmatch(r"\D*0[0.,]*\D*", x) for x in frame.columns[cutoff])
        sided = {i: role for i, role in roles.items() if role != "limit" and not whole}
        roles = {cutoff: "limit", **sided}
    limits = _one_set(frame, roles, reading)
    label = understand(frame.headings[next(iter(limits.values()))]).label
    alike = [i for i in rates if label and understand(frame.headings[i]).label == label]
    options = {frame.headings[i]: i for i in alike or rates}
    if len(options) < len(alike or rates):
        raise InputError(f"{frame.origin}: {len(rates)} columns could be 'rate'; keep one")
    rate = options[reading.choices.one_of(list(options), "columns of rates")]
    return Columns(rate, limits, named, {*roles, *rates} - {rate, *limits.values()}, own)


def is_counter(column: list[str]) -> bool:
    """Whether it numbers the brackets, of one schedule or of several."""
    cells = [cell.removesuffix(".0") for cell in column[:_SAMPLE]]
    if not all(cell.isdecimal() and len(cell) < 6 for cell in cells):
        return False
    numbers = set(map(int, cells))
    return len(numbers) > 1 and min(numbers) <= 1 and max(numbers) - min(numbers) < len(numbers)


def _rate_columns(frame: Frame, free: list[int]) -> list[int]:
    def share(position: int, test: str) -> float:
        cells = [rate_in(cell) for cell in frame.columns[position][:_SAMPLE]]
        return sum(cell == "0" or cell[-1:] in tuple(test) for cell in cells) / len(cells)

    headed = [i for i in free if understand(frame.headings[i]).role == "rate"]
    return [i for i in headed if share(i, "0123456789%") > 0.5] or [
        i
        for i in free
        if share(i, "%") == 1
        and set(frame.columns[i]) != {"0"}
        and "average" not in (heading := frame.headings[i].lower())
        and "effective" not in heading
    ]


def _limit_role(frame: Frame, position: int) -> Role | None:
    """By its heading if its cells agree, or by its cells if they are ranges."""
    role = understand(frame.headings[position]).role
    cells = [limits_in(cell) for cell in frame.columns[position][:_SAMPLE]]
    ranges = sum(bool(cell and (cell.lower or cell.upper)) for cell in cells)
    if role == "rate" or 2 * cells.count(None) > len(cells):
        return None
    if role in ("lower", "upper"):
        return role
    if role == "limit":
        figures = any(cell and any(cell) for cell in cells)
        return role if figures and not is_counter(frame.columns[position]) else None
    dates = any(cell and len(cell.lower) == 4 >= len(cell.upper) > 0 for cell in cells[:1])
    return "limit" if 2 * ranges > len(cells) and not dates else None


def _one_set(frame: Frame, roles: dict[int, Role], reading: Reading) -> dict[Role, int]:
    """One column of limits, or a lower and an upper one that belong together."""
    sided = {i: role for i, role in roles.items() if role != "limit"}
    if list(sided.values()) == ["upper"] and len(roles) == 2:  # threshold, up to
        return {"upper" if i in sided else "lower": i for i in roles}
    if sided and len(set(sided.values())) == len(sided):
        return {role: i for i, role in sided.items()}
    sets: dict[str, dict[Role, int]] = {}
    for position, role in (sided or roles).items():
        heading = frame.headings[position]
        label = understand(heading).label if sided else heading
        if sets.setdefault(label or heading, {}).setdefault(role, position) != position:
            raise InputError(f"{frame.origin}: several columns could be {heading!r:.40}; keep one")
    if not sets:
        raise missing(frame.headings, frame.origin, "cutoff")
    return sets[reading.choices.one_of(list(sets), "schedules, side by side")]
