"""Reads the scales of OpenFisca and PolicyEngine, whose every figure has a history."""

import math
import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from ai_economist_env.tax.files.fields import Percent, Reading

_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_CHOSEN = r"\d{4}(-\d\d){0,2}"
_ABOUT = ("description", "metadata", "reference", "documentation", "unit")


def is_scale(node: Any) -> bool:
    """A list of brackets with dated figures, or PolicyEngine's numbered rates and thresholds."""
    if not isinstance(node, Mapping):
        return False
    if isinstance(node.get("brackets"), list):
        return any(
            _history(figure)
            for bracket in node["brackets"]
            if isinstance(bracket, Mapping)
            for figure in bracket.values()
        )
    return bool(_numbered(node.get("rates")) and _numbered(node.get("thresholds")))


def brackets_in_force(scale: Mapping[Any, Any], reading: Reading) -> list[dict[str, Any]]:
    """The plain brackets of the chosen date, or else of the latest that the scale names."""
    listed = "brackets" in scale
    brackets = scale["brackets"] if listed else _paired(scale, reading)
    for number, bracket in enumerate(brackets, start=1):
        if not isinstance(bracket, Mapping) or not {"threshold", "rate"} <= bracket.keys():
            raise reading.error(
                f"bracket {number} needs a 'threshold' and a marginal 'rate'; a scale of amounts "
                "or of average rates is not a schedule"
            )
    day = _day(sorted({d for b in brackets for x in b.values() for d in _history(x)}), reading)
    found: list[dict[str, Any]] = []
    for bracket in brackets:
        figures = {key: _on(day, figure) for key, figure in bracket.items() if key not in _ABOUT}
        limit, rate = figures.pop("threshold"), figures.pop("rate")
        if limit is None or rate is None or (listed and limit == math.inf):
            continue  # the bracket had been abolished, or was yet to come
        if listed and isinstance(limit, int | float):
            limit = max(limit, 0)
            if found and found[-1]["from"] == limit:
                found.pop()  # a bracket of no width
        rate = Percent(rate) if isinstance(rate, int | float) and abs(rate) <= 1 else rate
        found.append({"from" if listed else "threshold": limit, "rate": rate, **figures})
    if not found:
        raise reading.error(f"no bracket is in force on {day}; choose another date after the #")
    _note_units(scale, reading)
    return found


def _day(days: list[str], reading: Reading) -> str:
    if not days:
        return ""
    chosen = reading.choices.take_like(_CHOSEN)
    day = days[-1] if chosen is None else (chosen + "-01-01")[:10]
    if chosen is not None:
        try:
            date.fromisoformat(day)
        except ValueError:
            raise reading.error(f"{chosen} is not a date; write it as in {days[-1]}") from None
        if day < days[0]:
            raise reading.error(f"the scale starts on {days[0]}; choose a date from then on")
        later = [each for each in days if each > day and each.startswith(chosen)]
        if later:
            reading.notes.append(
                f"the scale was read as it stood on {day}, though it changes on {later[0]}; give "
                "the whole date to choose"
            )
    elif len(days) > 1:
        reading.notes.append(
            f"the scale was read as it stands on {day}, the latest date that it names; choose "
            f"another from {days[0]} on, as in {reading.choices.example(days[-2])}"
        )
    reading.source["date"] = day
    return day


def _history(figure: Any) -> dict[str, Any]:
    """Values by the date from which they hold. Those that are only expected are left out."""
    if not isinstance(figure, Mapping):
        return {}
    entries = figure["values"] if isinstance(figure.get("values"), Mapping) else figure
    return {
        str(day): entry.get("value") if isinstance(entry, Mapping) else entry
        for day, entry in entries.items()
        if _DATE.fullmatch(str(day))
        and entry != "expected"
        and (not isinstance(entry, Mapping) or "value" in entry)
    }


def _on(day: str, figure: Any) -> Any:
    if not (history := _history(figure)):
        return figure
    return history.get(max((each for each in history if each <= day), default=""))


def _numbered(node: Any) -> list[Any]:
    entries = node.items() if isinstance(node, Mapping) else ()
    return [
        x for _, x in sorted((int(k), x) for k, x in entries if re.fullmatch(r"[1-9]\d?", str(k)))
    ]


def _paired(scale: Mapping[Any, Any], reading: Reading) -> list[dict[str, Any]]:
    rates, limits = _numbered(scale["rates"]), _numbered(scale["thresholds"])
    if isinstance(limits[0], Mapping) and not _history(limits[0]):
        statuses = [str(key) for key in limits[0] if key not in _ABOUT]
        status = reading.choices.one_of(statuses or [""], "schedules")
        limits = [each.get(status) if isinstance(each, Mapping) else None for each in limits]
    if len(limits) == len(rates) - 1:
        limits.append(math.inf)
    if len(limits) != len(rates) or None in limits:
        raise reading.error(f"its {len(rates)} rates need a threshold each")
    return [{"threshold": limit, "rate": rate} for limit, rate in zip(limits, rates, strict=True)]


def _note_units(scale: Mapping[Any, Any], reading: Reading) -> None:
    about = list(_entries(scale))
    units = [str(value) for key, value in about if key in ("threshold_unit", "unit")]
    if codes := [unit[-3:] for unit in units if re.fullmatch("currency-[A-Z]{3}", unit)]:
        reading.source["currency"] = codes[0]
    for key, unit in about:
        if key == "threshold_unit" and not str(unit).startswith("currency"):
            reading.notes.append(
                f"its thresholds are in {unit!r:.40}: give the mean income in that unit"
            )
    last = max((key for key, _ in about if _DATE.fullmatch(str(key))), default="")
    if "uprating" in dict(about) and reading.source.get("date", "") >= last:
        reading.notes.append("its figures were read as they stand, without their uprating")


def _entries(node: Any) -> Iterator[tuple[Any, Any]]:
    """Every key with its value, at any depth."""
    if isinstance(node, Mapping):
        yield from node.items()
    for child in node.values() if isinstance(node, Mapping) else node if type(node) is list else ():
        yield from _entries(child)
