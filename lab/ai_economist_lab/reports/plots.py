"""Draws lines, bars and points on matplotlib's axes, told apart by shape as well as by colour."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ai_economist_env.core.arrays import Floats
from ai_economist_lab.estimates import Estimate, format_number
from ai_economist_lab.figures import NotebookFigure
from ai_economist_lab.notes import printable
from ai_economist_lab.reports import lettering

# Okabe and Ito's palette, then two of Tol's.
_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"),
    *("#d55e00", "#555a66", "#b8ad1f", "#882255", "#332288"),
)
_GREY = "#8a8f98"
_DASHES = ("-", (0, (4, 1.5)), "-", (0, (1, 1.5)), "-", (0, (4.5, 1.5, 1, 1.5)), (0, (2, 1.5)))
_MARKERS = "os^Dv"
_MOST_POINTS, _MOST_MARKERS = 600, 24  # of one line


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


class Pen(NamedTuple):
    """How a series looks, in a plot and in its legend."""

    color: str
    linestyle: Any
    linewidth: float = 2
    marker: str = ""
    markersize: float = 6

    @classmethod
    def of(cls, style: int, marked: bool = False) -> "Pen":
        if style < 0:
            return cls(_GREY, (0, (2, 2)))
        marker = _MARKERS[style % len(_MARKERS)] * marked
        return cls(_COLOURS[style % len(_COLOURS)], _DASHES[style % len(_DASHES)], marker=marker)

    def line(self, x: ArrayLike = (), y: ArrayLike = (), **more: Any) -> Line2D:
        return Line2D(x, y, **{"clip_on": False, "markeredgewidth": 0, **self._asdict(), **more})


class Drawn(NamedTuple):
    """What a plot says beside its axes."""

    legend: list[tuple[str, Pen]]
    tips: dict[Any, list[str]]  # by artist, one for each of its shapes


def lines(
    axes: Axes,
    series: Sequence[Series],
    x_format: str = "",
    y_format: str = "",
    from_zero: bool = False,
    log_x: bool = False,
) -> Drawn:
    """Lines, with a band where there is an error."""
    drawn = Drawn([], {})
    for place, one in enumerate(series):
        if log_x:
            one = replace(one, x=np.where(np.greater(one.x, 0), one.x, np.nan))
        line = _Points.of(one, place)
        shown = np.linspace(0, len(line.x) - 1, min(len(line.x), _MOST_POINTS)).round().astype(int)
        x, y, error = line.x[shown], line.y[shown], line.error[shown]
        pen = Pen.of(line.style, one.marked and len(x) <= _MOST_MARKERS)
        if error.any():
            axes.fill_between(x, y - error, y + error, color=pen.color, alpha=0.15, linewidth=0)
        values = [format_number(each, y_format or ",.4g") for each in y] if pen.marker else []
        tips = [one.label] * (len(x) > 1) + [f"{one.label}: {value}" for value in values]
        drawn.tips[axes.add_line(pen.line(x, y))] = tips
        drawn.legend.append((one.label, pen))
    if log_x:
        lettering.log_ticks(axes)
    else:
        lettering.number_ticks(axes.xaxis, x_format)
    _y_axis(axes, y_format, from_zero)
    axes.margins(x=0)
    return drawn


def bars(
    axes: Axes, categories: Sequence[str], series: Sequence[Series], y_format: str = ""
) -> Drawn:
    """One group of bars for each category."""
    places, width = np.arange(len(categories)), 0.8 / max(len(series), 1)
    legend, rows, colours, tips = [], [], [], []
    for place, one in enumerate(series):
        group = _Points.of(replace(one, x=places - 0.4 + width * (place + 0.5)), place)
        legend.append((one.label, Pen(Pen.of(group.style).color, "none", 0, "s", 13)))
        for x, y, error in zip(group.x, group.y, group.error, strict=True):
            rows.append((x, y, error))
            colours.append(legend[-1][1].color)
            tips.append(f"{one.label}: {Estimate(y, error or np.nan):{y_format or ',.4g'}}")
    boxes = _boxes(axes, rows, 0.92 * width, colours)
    lettering.category_ticks(axes, categories)
    _y_axis(axes, y_format, from_zero=True)
    return Drawn(legend, {boxes: tips})


def intervals(axes: Axes, estimates: Mapping[str, Estimate], x_format: str = "") -> Drawn:
    """A horizontal bar for each estimate, under its name, which so has the plot's whole width."""
    rows, colours, tips, spec = [], [], [], x_format or ",.4g"
    for row, (label, each) in enumerate(estimates.items()):
        name = lettering.shorten(label, lettering.width_of_axes(axes) + 50)
        lettering.write(axes, name, (0, row), (3, 4), axes.get_yaxis_transform())
        if np.isfinite(each.mean):
            error = each.ci95 if np.isfinite(each.ci95) else 0.0
            rows.append((row + 0.21, each.mean, error))
            colours.append(Pen.of(row).color)
            tips.append(f"{label}: {each:{spec}}")
            end = (max(each.mean + error, 0), row + 0.21)
            lettering.write(axes, format_number(each.mean, spec), end, (5, -4))
    boxes = _boxes(axes, rows, 0.42, colours, upright=False)
    axes.set_ylim(max(len(estimates), 1) - 0.5, -0.5)
    axes.yaxis.set_visible(False)
    lettering.number_ticks(axes.xaxis, x_format, most=4)
    axes.xaxis.grid(True, color=lettering.RULE)
    axes.axvline(0, color=_GREY, linewidth=1, clip_on=False).sticky_edges.x.append(0)
    return Drawn([], {boxes: tips})


def points(
    axes: Axes,
    series: Sequence[Series],
    x_format: str = "",
    y_format: str = "",
    guides: Sequence[Series] = (),
) -> Drawn:
    """Points with their intervals, over lines that the plot's edge cuts off."""
    drawn, spans = Drawn([], {}), []
    for guide in (_Points.of(one, -1) for one in guides):
        pen = Pen.of(guide.style)._replace(color=_GREY, linewidth=1.2)
        axes.add_artist(pen.line(guide.x, guide.y, clip_on=True, zorder=1))
        drawn.legend.append((guide.label, pen))
    groups = [_Points.of(one, place) for place, one in enumerate(series)]
    for group in groups:
        pen = Pen.of(group.style, marked=True)._replace(linestyle="none", markersize=10)
        pen = pen._replace(marker=pen.marker or "o")
        artist = axes.add_line(pen.line(group.x, group.y, zorder=3))
        drawn.tips[artist] = [group.label] * len(group.x)
        drawn.legend.append((group.label, pen))
        for x, y, dx, dy in zip(group.x, group.y, group.x_error, group.error, strict=True):
            spans += [((x - dx, y), (x + dx, y)), ((x, y - dy), (x, y + dy))]
    _whiskers(axes, np.reshape(spans, (-1, 2, 2)))
    lettering.number_ticks(axes.xaxis, x_format)
    _y_axis(axes, y_format, from_zero=False)
    axes.margins(0.08)
    lone = [(group.label, (group.x[0], group.y[0])) for group in groups if len(group.x) == 1]
    lettering.name_points(axes, lone, spans)
    return drawn


def panels(rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    """A figure for a result's `plot()`, with its axes row by row."""
    figure = NotebookFigure(figsize=(4.4 * columns, 3.75 * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def caption(axes: Axes, drawn: Drawn, title: str, x_label: str = "", y_label: str = "") -> None:
    """Give a panel what a page writes around its charts."""
    axes.autoscale_view()
    axes.set(title=title, xlabel=x_label, ylabel=y_label, axisbelow=True)
    if 1 < len(drawn.legend) <= len(_COLOURS):
        labels, pens = zip(*drawn.legend, strict=True)
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "ncols": 2}
        handles = [pen.line() for pen in pens]
        legend = axes.legend(handles, list(map(printable, labels)), frameon=False, **below)
        for text in legend.get_texts():
            text.set_parse_math(False)


def _boxes(
    axes: Axes, rows: ArrayLike, width: float, colours: Sequence[str], upright: bool = True
) -> PolyCollection:
    """Bars from rows of place, value and error, as one artist: `Axes.bar` makes one of each."""
    place, value, error = np.reshape(rows, (-1, 3)).T[..., None]
    order = 1 if upright else -1
    corners = (place + width * np.array([-0.5, -0.5, 0.5, 0.5]), value * [0, 1, 1, 0])
    outlines = np.stack(corners[::order], axis=-1)
    boxes = PolyCollection(list(outlines), facecolors=colours, linewidths=0, clip_on=False)
    axes.add_collection(boxes, autolim=False)
    axes.update_datalim(outlines.reshape(-1, 2))
    _whiskers(axes, np.stack((place + np.zeros(2), value + error * [-1, 1])[::order], axis=-1))
    return boxes


def _whiskers(axes: Axes, ends: Floats) -> None:
    """Lines between pairs of points, (n, 2, 2)."""
    broken = np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
    axes.add_line(Pen(lettering.INK, "-", 1.1).line(*broken.T, solid_capstyle="butt"))


def _y_axis(axes: Axes, spec: str, from_zero: bool) -> None:
    lettering.number_ticks(axes.yaxis, spec)
    axes.yaxis.grid(True, color=lettering.RULE)
    if from_zero or axes.dataLim.y0 < 0 < axes.dataLim.y1:
        zero = axes.axhline(0, color=_GREY, linewidth=1, zorder=1, clip_on=False)
        zero.sticky_edges.y.append(0)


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
