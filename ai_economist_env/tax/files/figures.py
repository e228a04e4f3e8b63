"""The numbers in the columns of one schedule."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ai_economist_env.core.arrays import Floats
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading import cells, spelling
from ai_economist_env.reading.grids import says_percent
from ai_economist_env.reading.sheets import Sheet
from ai_economist_env.tax.files.brackets import place_bare
from ai_economist_env.tax.files.columns import Columns
from ai_economist_env.tax.files.fields import SCALARS, Percent, Reading
from ai_economist_env.tax.files.frames import Frame
from ai_economist_env.tax.files.phrases import limits_in, rate_in

_LIMITS = {"lower": "lower limit", "upper": "upper limit", "bare": "cutoff"}


class Figures(NamedTuple):
    """Limits are NaN where a record does not give them."""

    lower: Floats
    upper: Floats
    rates: list[float]
    scalars: dict[str, float]


def read_figures(frame: Frame, columns: Columns, reading: Reading) -> Figures:
    texts = _limit_texts(frame, columns, reading)
    texts["rate"] = [rate_in(cell) for cell in frame.columns[columns.rate]]
    texts |= {name: frame.columns[i] for name, i in columns.named.items() if name in SCALARS}
    unit = reading.choices.take(["percent", "fractions"])
    headed = says_percent(frame.headings[columns.rate])
    sheet = Sheet(
        frame.origin,
        {name: pa.array(column, pa.string()) for name, column in texts.items()},
        np.array(frame.rows),
        frozenset(["rate"] if unit == "percent" or (headed and not unit) else []),
        frame.decimal_mark,
        record=frame.record,
    )
    numbers, percent = _convert(sheet, reading)
    if unit is None and not any("%" in cell for cell in texts["rate"]):
        if headed:
            _doubt_percentages(100 * numbers["rate"], frame, columns, reading)
        elif not columns.own and _are_percentages(numbers["rate"]):
            reading.notes.append("its rates have no sign, and were read as percentages")
            numbers, percent = _convert(replace(sheet, percent=frozenset(["rate"])), reading)
    if unit or "rate" in percent:
        rates: list[float] = [Percent(rate) for rate in numbers["rate"]]
    else:  # a cell does not tell 1 from 1.0
        rates = [int(rate) if rate == 1 else rate for rate in numbers["rate"].tolist()]
    _doubt_points(texts, numbers, reading)
    lower, upper, bare = (numbers[name] for name in _LIMITS.values())
    return Figures(*place_bare(frame, lower, upper, bare, reading), rates, _scalars(frame, numbers))


def _limit_texts(frame: Frame, columns: Columns, reading: Reading) -> dict[str, list[str]]:
    thousands = bool(reading.choices.take(["thousands"]))
    texts = {name: [""] * len(frame.rows) for name in _LIMITS.values()}
    for role, position in columns.limits.items():
        for record, cell in enumerate(frame.columns[position]):
            if (limits := limits_in(cell, thousands)) is None:
                raise frame.complaint(
                    record,
                    f"{frame.headings[position]:.40}: {cell!r:.60} is not a number, or a range "
                    "such as '10000 to 40000'; write it out in full",
                )
            for kind, figure in limits._asdict().items():
                side = role if kind == "bare" and role != "limit" else kind
                texts[_LIMITS[side]][record] = texts[_LIMITS[side]][record] or figure
    return texts


def _convert(sheet: Sheet, reading: Reading) -> tuple[dict[str, Any], frozenset[str]]:
    try:
        return cells.convert(sheet, (), sheet.columns.keys() - {"rate"})
    except InputError as error:
        if re.search(r"(limit|cutoff): \S+ could be", str(error)):
            raise InputError(f"{error}, or give {reading.choices.example('thousands')}") from None
        raise


def _are_percentages(rates: Floats) -> bool:
    return bool(1 < rates.max() <= 100 and not ((rates != 0) & (rates < 1)).any())


def _doubt_percentages(written: Floats, frame: Frame, columns: Columns, reading: Reading) -> None:
    """Under a heading with a percent sign, figures that look like fractions."""
    sizes = np.abs(written)
    if sizes.max() > 1 or not ((sizes > 0) & (sizes < 1)).any():
        return
    top, example = written[sizes.argmax()], reading.choices.example
    doubt = f"{top:g} under the heading {frame.headings[columns.rate]!r:.40} is ambiguous"
    fix = f"for {100 * top:g}% give {example('fractions')}, and for {top:g}% {example('percent')}"
    if not columns.own:
        raise InputError(f"{frame.origin}: {doubt}: {fix}")
    reading.notes.append(f"{doubt}, and was read as {top:g}%: {fix}")


def _doubt_points(texts: dict[str, list[str]], numbers: dict[str, Any], reading: Reading) -> None:
    """Amounts such as 15.000 that were read as decimals, with none beside them that must be."""
    for names in (_LIMITS.values(), ["mean_income"], ["grant"]):
        decimals = [
            text
            for name in names
            for text, value in zip(texts.get(name, ()), numbers.get(name, ()), strict=True)
            if "." in text and 0 < value < 1000
        ]
        pointed = decimals and all(map(spelling.POINTED.fullmatch, decimals))
        if pointed and (len(set(decimals)) > 2 or any(text[-1] == "0" for text in decimals)):
            reading.notes.append(spelling.read_as_decimal(decimals[0], len(set(decimals)) - 1))


def _scalars(frame: Frame, numbers: dict[str, Any]) -> dict[str, float]:
    scalars = {}
    for name in numbers.keys() & SCALARS:
        values = numbers[name]
        if (filled := np.flatnonzero(~np.isnan(values))).size:
            scalars[name] = value = values.item(filled[0])
            for record in filled[values[filled] != value][:1]:
                problem = f"{name} must be {value:g} throughout, not {values[record]:g}"
                raise frame.complaint(record, problem)
    return scalars
