"""Line, bar and point charts as inline SVG, told apart by shape as well as by colour."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from ai_economist_env.core.arrays import Floats
from ai_economist_lab.estimates import Estimate, format_number
from ai_economist_lab.reports.svg import Canvas, colour, dashes, marker, tag

__all__ = ["Chart", "Series", "bar_chart", "interval_chart", "line_chart", "scatter_chart"]

_MOST_POINTS = 600  # of one line
_MOST_MARKERS = 24


@dataclass(frozen=True)
class Series:
    """One line, one set of points, or one bar in each category.

    Attributes:
        label: Its name in the legend.
        x: A bar chart ignores it.
        y: A value for each x, or for each category.
        error: Half an interval around each y.
        x_error: The same around each x, in a scatter chart.
        style: Picks colour, dashes and marker. It is the series' place in its chart unless given;
            -1 is the grey of a reference line.
        marked: Whether a short line shows its points.

    Example:
        >>> Series("Flat tax", x=[0, 100], y=[0, 20]).label
        'Flat tax'
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    error: ArrayLike = 0.0
    x_error: ArrayLike = 0.0
    style: int | None = None
    marked: bool = True


class Key(NamedTuple):
    """An entry of a legend."""

    label: str
    sample: Markup


class Chart(NamedTuple):
    """A drawn chart, for `Page.charts`.

    Attributes:
        title: Stands above it.
        svg: The drawing, which the page's style sheet completes.
        legend: An entry for each labelled series.

    Example:
        >>> line_chart("Tax", [Series("Flat", [0, 100], [0, 20])]).svg.startswith("<svg")
        True
    """

    title: str
    svg: Markup
    legend: tuple[Key, ...]


def line_chart(
    title: str,
    series: Sequence[Series],
    x_label: str = "",
    y_label: str = "",
    *,
    x_format: str = "",
    y_format: str = "",
    from_zero: bool = False,
    log_x: bool = False,
) -> Chart:
    """Lines, with a band where there is an error. Points that are not finite are left out.

    Args:
        title: Of the chart.
        series: What to draw.
        x_label: Of the horizontal axis.
        y_label: Of the vertical axis.
        x_format: Of the x values, such as `.0%`.
        y_format: Of the y values.
        from_zero: Make the vertical axis include 0.
        log_x: Make the horizontal axis logarithmic.

    Returns:
        The chart.

    Example:
        >>> line_chart("Tax", [Series("Flat", [0, 100], [0, 20])], "Income").legend[0].label
        'Flat'
    """
    if log_x:
        with np.errstate(all="ignore"):
            series = [replace(one, x=np.log10(np.asarray(one.x, float))) for one in series]
    lines = [_Points.of(one, place) for place, one in enumerate(series)]
    canvas = Canvas(title, x_label, y_label)
    if log_x:
        canvas.log_x_axis([line.x for line in lines])
    else:
        canvas.x_axis([line.x for line in lines], x_format, tight=True)
    canvas.y_axis([*(edge for line in lines for edge in line.span), [0] * from_zero], y_format)
    keys = []
    for one, line in zip(series, lines, strict=True):
        kept = np.unique(np.linspace(0, len(line.x) - 1, min(len(line.x), _MOST_POINTS)).round())
        shown = kept.astype(int)
        x, y = line.x[shown], line.y[shown]
        if line.error.any():
            low, high = (edge[shown] for edge in line.span)
            outline = canvas.points(np.append(x, x[::-1]), np.append(low, high[::-1]))
            canvas.add("polygon", points=outline, fill=colour(line.style), opacity=0.15)
        pen = {"stroke": colour(line.style), "stroke_dasharray": dashes(line.style)}
        canvas.add("polyline", line.label, points=canvas.points(x, y), class_="line", **pen)
        sample = tag("line", x1=0, x2=28, y1=7, y2=7, class_="line", **pen)
        if one.marked and len(x) <= _MOST_MARKERS and line.style >= 0:
            for point in zip(x, y, strict=True):
                tip = f"{line.label}: {format_number(point[1], y_format or ',.4g')}"
                canvas.parts.append(marker(line.style, *canvas.place(*point), 3.2, tip))
            sample += marker(line.style, 14, 7, 3.2)
        keys.append(Key(line.label, sample))
    return _chart(canvas, keys)


def bar_chart(
    title: str,
    categories: Sequence[str],
    series: Sequence[Series],
    x_label: str = "",
    y_label: str = "",
    *,
    y_format: str = "",
) -> Chart:
    """One group of bars for each category, in the legend's order.

    Args:
        title: Of the chart.
        categories: Their names, from left to right.
        series: What to draw.
        x_label: Of the horizontal axis.
        y_label: Of the vertical axis.
        y_format: Of the y values.

    Returns:
        The chart.

    Example:
        >>> bar_chart("Tax", ["Poor", "Rich"], [Series("Flat", [], [2, 20])]).svg.count("<rect")
        2
    """
    places = np.arange(len(categories))
    bars = [_Points.of(replace(one, x=places), place) for place, one in enumerate(series)]
    canvas = Canvas(title, x_label, y_label)
    canvas.x_categories(categories)
    canvas.y_axis([[0], *(edge for bar in bars for edge in bar.span)], y_format)
    width = 0.8 / max(len(bars), 1)
    for place, bar in enumerate(bars):
        for x, y, error in zip(bar.x - 0.4 + width * place, bar.y, bar.error, strict=True):
            tip = f"{bar.label}: {Estimate(y, error or np.nan):{y_format or ',.4g'}}"
            canvas.box((x, 0), (x + 0.92 * width, y), colour(bar.style), tip)
            canvas.whisker((x + 0.46 * width, y - error), (x + 0.46 * width, y + error))
    keys = [
        Key(b.label, tag("rect", x=12, width=14, height=14, fill=colour(b.style))) for b in bars
    ]
    return _chart(canvas, keys)


def interval_chart(title: str, estimates: dict[str, Estimate], *, x_format: str = "") -> Chart:
    """One labelled horizontal bar for each estimate, with its interval and its value.

    Args:
        title: Of the chart.
        estimates: By label, from top to bottom.
        x_format: Of the x values, such as `.0%`.

    Returns:
        The chart.

    Example:
        >>> "53%" in interval_chart("Equality", {"saez": Estimate(0.53, 0.02)}, x_format=".0%").svg
        True
    """
    canvas = Canvas(title, height=34 + 36 * len(estimates), left=8, right=62, bottom=24)
    ends = [[0, each.mean, each.low, each.high] for each in estimates.values()]
    canvas.x_axis(ends, x_format, grid=True)
    canvas.y_categories(list(estimates))
    for row, (label, each) in enumerate(estimates.items()):
        if np.isfinite(each.mean):
            spec, error = x_format or ",.4g", float(np.nan_to_num(each.ci95))
            canvas.box((0, row), (each.mean, row + 0.42), colour(row), f"{label}: {each:{spec}}")
            canvas.whisker((each.mean - error, row + 0.21), (each.mean + error, row + 0.21))
            across, down = canvas.place(max(each.mean + error, 0), row + 0.21)
            canvas.text(format_number(each.mean, spec), across + 5, down + 4, "start", "value")
    return _chart(canvas, [])


def scatter_chart(
    title: str,
    series: Sequence[Series],
    x_label: str = "",
    y_label: str = "",
    *,
    x_format: str = "",
    y_format: str = "",
    guides: Sequence[Series] = (),
) -> Chart:
    """Points with their intervals.

    Args:
        title: Of the chart.
        series: What to draw.
        x_label: Of the horizontal axis.
        y_label: Of the vertical axis.
        x_format: Of the x values, such as `.0%`.
        y_format: Of the y values.
        guides: Lines behind the points, cut off at the chart's edge.

    Returns:
        The chart.

    Example:
        >>> scatter_chart("Frontier", [Series("saez", 3100, 0.5, error=0.02)]).title
        'Frontier'
    """
    groups = [_Points.of(one, place) for place, one in enumerate(series)]
    canvas = Canvas(title, x_label, y_label, height=340)
    canvas.x_axis([g.x + sign * g.x_error for g in groups for sign in (-1, 1)], x_format)
    canvas.y_axis([edge for group in groups for edge in group.span], y_format)
    keys = []
    for guide in (_Points.of(one, -1) for one in guides):
        pen = {"stroke": colour(-1), "stroke_dasharray": dashes(guide.style), "class_": "guide"}
        canvas.add_clipped(tag("polyline", points=canvas.points(guide.x, guide.y), **pen))
        keys.append(Key(guide.label, tag("line", x1=0, x2=28, y1=7, y2=7, **pen)))
    for group in groups:
        for x, y, dx, dy in zip(group.x, group.y, group.x_error, group.error, strict=True):
            for start, end in (((x - dx, y), (x + dx, y)), ((x, y - dy), (x, y + dy))):
                canvas.whisker(start, end)
                canvas.reserve(start, end, 1)
            canvas.reserve((x, y), (x, y), 7)
    lone = [group for group in groups if len(group.x) == 1]
    for group in lone:
        others = [(other.x[0], other.y[0]) for other in lone if other is not group]
        canvas.label(group.label, group.x[0], group.y[0], others)
    for group in groups:
        for point in zip(group.x, group.y, strict=True):
            canvas.parts.append(marker(group.style, *canvas.place(*point), 5.5, group.label))
        keys.append(Key(group.label, marker(group.style, 19, 7, 5)))
    return _chart(canvas, keys)


class _Points(NamedTuple):
    """The finite points of a series."""

    label: str
    style: int
    x: Floats
    y: Floats
    error: Floats
    x_error: Floats

    @classmethod
    def of(cls, series: Series, place: int) -> "_Points":
        given = (series.x, series.y, series.error, series.x_error)
        x, y, *errors = np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, float)) for v in given))
        finite = np.isfinite(x) & np.isfinite(y)
        error, x_error = (np.where(np.isfinite(e), e, 0.0)[finite] for e in errors)
        style = place if series.style is None else series.style
        return cls(series.label, style, x[finite], y[finite], error, x_error)

    @property
    def span(self) -> tuple[Floats, Floats]:
        return self.y - self.error, self.y + self.error


def _chart(canvas: Canvas, keys: Sequence[Key]) -> Chart:
    return Chart(canvas.title, canvas.render(), tuple(key for key in keys if key.label))
