"""Line, bar and point charts as inline SVG, told apart by shape as well as by colour."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup
from matplotlib.axes import Axes

from ai_economist_lab.estimates import Estimate
from ai_economist_lab.reports import inline, plots
from ai_economist_lab.reports.plots import Series

__all__ = ["Chart", "Series", "bar_chart", "interval_chart", "line_chart", "scatter_chart"]


class Key(NamedTuple):
    """An entry of a legend."""

    label: str
    sample: Markup


class Chart(NamedTuple):
    """A drawn chart, for `Page.charts`.

    Attributes:
        title: Stands above it.
        svg: The drawing, as one element.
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
    with inline.axes(("lines", log_x), x_label, y_label) as axes:
        return _chart(title, axes, plots.lines(axes, series, x_format, y_format, from_zero, log_x))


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
        >>> bar_chart("Tax", ["Poor", "Rich"], [Series("Flat", [], [2, 20])]).legend[0].label
        'Flat'
    """
    with inline.axes("bars", x_label, y_label) as axes:
        return _chart(title, axes, plots.bars(axes, categories, series, y_format))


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
    height = 34 + 36 * max(len(estimates), 1)
    with inline.axes("intervals", height=height, margins=(14, 62, 24)) as axes:
        return _chart(title, axes, plots.intervals(axes, estimates, x_format))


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
    with inline.axes("points", x_label, y_label, height=340) as axes:
        return _chart(title, axes, plots.points(axes, series, x_format, y_format, guides))


def _chart(title: str, axes: Axes, drawn: plots.Drawn) -> Chart:
    keys = tuple(Key(label, inline.sample(pen)) for label, pen in drawn.legend if label)
    return Chart(title, inline.svg(axes, title, drawn.tips), keys)
