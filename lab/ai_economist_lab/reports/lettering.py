"""The text of a plot: ticks, and names that fit where they stand. Lengths are in points."""

import math
import warnings
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import Any

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox, Transform, offset_copy

from ai_economist_lab.estimates import format_number
from ai_economist_lab.notes import printable

Point = tuple[float, float]

INK, SOFT, RULE = "#1f2430", "#5a6170", "#e2e4e9"
FONT = FontProperties(family=["DejaVu Sans"], size=12)  # matplotlib's own, and wider than most
_LINE = 14


def number_ticks(axis: Axis, spec: str, most: int = 5) -> None:
    """Round ticks. Of `spec` only a percent sign counts."""
    axis.set_major_locator(ticker.MaxNLocator(most + 1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(_Numbers(percent=spec.endswith("%")))


def log_ticks(axes: Axes) -> None:
    if not 0 < axes.dataLim.x0 < math.inf:
        axes.set_xlim(1, 10)
    axes.set_xscale("log")
    axes.minorticks_off()
    ratio = axes.dataLim.x1 / axes.dataLim.x0 if axes.get_autoscalex_on() else 10
    times = (1,) if ratio > 1000 else (1, 3) if ratio > 30 else (1, 2, 5)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=times, numticks=7))
    axes.xaxis.set_major_formatter(lambda value, _: _short(value))


def category_ticks(axes: Axes, categories: Sequence[str]) -> None:
    """Words are shortened. Figures are thinned out, since a shortened one is another figure."""
    names = [printable(str(name)) for name in categories]
    each = width_of_axes(axes) / max(len(names), 1)
    every = max(math.ceil(len(names) / 12), 1)
    if names and all(name.replace(".", "").isdigit() for name in names):
        every = math.ceil((max(map(width_of, names)) + 2) / each)
    fit = shorten if axes.get_xlabel() else _on_two_lines
    shown = [fit(name, each * every - 2) for name in names[::every]]
    axes.set_xticks(range(0, len(names), every), shown, parse_math=False)
    axes.set_xlim(-0.5, max(len(names), 1) - 0.5)


def write(
    axes: Axes, text: str, at: Point, shift: Point, within: Transform | None = None, **more: Any
) -> None:
    """Text at a `shift` from a point of the data."""
    moved = offset_copy(within or axes.transData, axes.figure.figure, *shift, units="points")
    axes.text(*at, printable(text), transform=moved, color=INK, parse_math=False, **more)


def name_points(
    axes: Axes, named: Sequence[tuple[str, Point]], whiskers: Sequence[tuple[Point, Point]]
) -> None:
    """Name each point where the name is free and nearest to it. The legend names the rest."""
    axes.autoscale_view()
    place = axes.transData.transform
    taken = [Bbox(place(ends)).padded(1) for ends in whiskers]
    spots = [Bbox(place([point, point])) for _, point in named]
    for (name, point), spot in zip(named, spots, strict=True):
        rivals = [other.padded(_LINE) for other in spots if other is not spot]
        width = width_of(printable(name))
        for side, rise in product((1, -1, 0), (1, -1, 0)):
            shift = (8 * side - width * (1 - side) / 2, 8 * rise - _LINE * (1 - rise) / 2)
            box = Bbox.from_bounds(spot.x0 + shift[0], spot.y0 + shift[1], width, _LINE)
            inside = all(axes.bbox.padded(4).contains(*corner) for corner in box.get_points())
            free = not box.count_overlaps([*taken, *rivals, spot.padded(7)])
            if inside and free and not spot.count_overlaps(rivals):
                taken.append(box)
                ha = ("right", "center", "left")[side + 1]
                write(axes, name, point, (8 * side, shift[1] + 3), ha=ha)
                break


def shorten(text: str, width: float) -> str:
    """`text` with its middle left out, if it is wider than `width`."""
    shown = text = printable(text)
    half = min(len(text) // 2, int(width / 6))
    while half and len(text) > 3 and (len(shown) > width or width_of(shown) > width):
        shown, half = f"{text[:half]}…{text[-half:]}", half - 1
    return shown


def _on_two_lines(text: str, width: float) -> str:
    """Broken after the space or hyphen nearest its middle, if it is wider than `width`."""
    breaks = [place + 1 for place, letter in enumerate(text[:-1]) if letter in " -_/"]
    if not breaks or shorten(text, width) == text:
        return shorten(text, width)
    middle = min(breaks, key=lambda place: abs(place - len(text) / 2))
    return f"{shorten(text[:middle].rstrip(), width)}\n{shorten(text[middle:], width)}"


def width_of_axes(axes: Axes) -> float:
    return axes.bbox.width * 72 / axes.figure.dpi


def width_of(text: str) -> float:
    return extent(text)[0]


@lru_cache(4096)
def extent(text: str) -> tuple[float, float, float]:
    """Width, height and descent in `FONT`. Letters that it lacks come from the reader's fonts."""
    with warnings.catch_warnings(action="ignore"):
        return text_to_path.get_text_width_height_descent(text, FONT, False)


class _Numbers(ticker.Formatter):
    """With as many decimals as tell neighbours apart."""

    def __init__(self, percent: bool) -> None:
        self._kind, self._step = "%" if percent else "f", 1.0

    def set_locs(self, locs: Sequence[float]) -> None:
        self._step = locs[1] - locs[0] if len(locs) > 1 else 1.0

    def __call__(self, value: float, pos: int | None = None) -> str:
        if self._kind == "f" and self._step >= 1e4:
            return _short(value)
        unit = self._step * (100 if self._kind == "%" else 1)
        return format_number(value, f",.{max(0, -math.floor(math.log10(unit) + 1e-3))}{self._kind}")


def _short(value: float) -> str:
    letters = ((1e9, "bn"), (1e6, "M"), (1e3, "k"))
    size, letter = next((pair for pair in letters if abs(value) >= pair[0]), (1, ""))
    return format_number(value / size, ",.9g") + letter
