"""Axes, marks and escaped tags, from which the charts are drawn."""

import math
from collections.abc import Iterable, Sequence
from itertools import product, starmap
from typing import Any

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

from ai_economist_lab.estimates import format_number

Point = tuple[float, float]
Box = tuple[float, float, float, float]  # left, top, right, bottom

# Okabe and Ito's palette, then two of Tol's.
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"),
    *("#d55e00", "#555a66", "#b8ad1f", "#882255", "#332288"),
)
_GREY = "#8a8f98"
_DASHES = ("none", "8 3", "none", "2 3", "none", "9 3 2 3", "4 3")
_MARKERS = ((16, 0.0), (4, 0.5), (3, 0.0), (4, 0.0), (3, 0.5))  # corners, and turn between two
_WIDTH, _TOP = 380, 10  # about a phone's width, so that text keeps its size there
_LINE = 14
_LETTERS = ((1e9, "bn"), (1e6, "M"), (1e3, "k"))


def colour(style: int) -> str:
    return _GREY if style < 0 else COLOURS[style % len(COLOURS)]


def dashes(style: int) -> str:
    return "4 4" if style < 0 else _DASHES[style % len(_DASHES)]


def width_of(text: str) -> float:
    """In pixels, on the wide side: the font is the reader's."""
    return sum(_letter_width(letter) for letter in text)


def shorten(text: str, width: float) -> str:
    """`text` with its middle left out, if it is wider than `width`."""
    half = min(len(text) // 2, int(width))
    shown = text
    while half and len(text) > 3 and width_of(shown) > width:
        shown, half = f"{text[:half]}…{text[-half:]}", half - 1
    return shown


def tag(name: str, content: str = "", **attributes: Any) -> Markup:
    """An element. In attributes' names `_` stands for `-`, and a last one is dropped."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_short(value)}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{pairs}>{escape(content)}</{name}>")


def marker(style: int, across: float, down: float, radius: float, tip: str = "") -> Markup:
    corners, turn = _MARKERS[style % len(_MARKERS)]
    angles = (np.arange(corners) + turn) * 2 * np.pi / corners
    reach = radius * (1 + 1.2 / corners)
    outline = _joined(
        zip(across + reach * np.sin(angles), down - reach * np.cos(angles), strict=True)
    )
    return tag("polygon", _tip(tip), points=outline, fill=colour(style))


class Canvas:
    """A plot area. Set both axes first; `Point`s are then in the data's units."""

    def __init__(
        self,
        title: str,
        x_label: str = "",
        y_label: str = "",
        height: int = 270,
        left: int | None = None,
        right: int = 22,
        bottom: int = 44,
    ) -> None:
        self.title, self.height = title, height
        left = left or (74 if y_label else 58)
        self.left, self.right, self.bottom = left, _WIDTH - right, height - bottom
        self.parts: list[Markup] = []
        self._x = self._y = (0.0, 1.0)
        self._taken: list[Box] = []
        self.text(x_label, (self.left + self.right) / 2, height - 6, "middle", "axis")
        turned = f"translate(12 {(_TOP + self.bottom) / 2}) rotate(-90)"
        self.parts.append(
            tag("text", y_label, transform=turned, text_anchor="middle", class_="axis")
        )

    def x_axis(
        self, values: Sequence[ArrayLike], spec: str, tight: bool = False, grid: bool = False
    ) -> None:
        self._x, ticks = _scale(values, spec, tight, 4 if grid else 6)
        self._x_ticks(ticks, grid)

    def log_x_axis(self, logarithms: Sequence[ArrayLike]) -> None:
        """An x is then a logarithm to base 10."""
        self._x, _ = _scale(logarithms, "", True, 6)
        low, high = self._x
        decades = range(math.floor(low), math.ceil(high) + 1)
        times = (1,) if high - low > 3 else (1, 3) if high - low > 1.5 else (1, 2, 5)
        values = (each * 10.0**decade for decade in decades for each in times)
        inside = [value for value in values if low - 1e-9 <= math.log10(value) <= high + 1e-9]
        self._x_ticks([(math.log10(v), _round_number(v)) for v in inside], False)

    def _x_ticks(self, ticks: Sequence[tuple[float, str]], grid: bool) -> None:
        free_from = -math.inf
        for value, text in ticks:
            across, half = self.place(value, 0)[0], width_of(text) / 2
            top, end = (_TOP, self.bottom) if grid else (self.bottom, self.bottom + 4)
            self.add("line", x1=across, x2=across, y1=top, y2=end, class_=_rule(value, grid))
            if across - half > free_from:
                self.text(text, min(max(across, half), _WIDTH - half), self.bottom + 17, "middle")
                free_from = across + half + 4

    def y_axis(self, values: Sequence[ArrayLike], spec: str) -> None:
        self._y, ticks = _scale(values, spec, False, 6)
        for value, text in ticks:
            down = self.place(0, value)[1]
            self.add("line", x1=self.left, x2=self.right, y1=down, y2=down, class_=_rule(value))
            self.text(text, self.left - 6, down + 4, "end")

    def x_categories(self, names: Sequence[str]) -> None:
        self._x = (-0.5, max(len(names), 1) - 0.5)
        each = (self.right - self.left) / max(len(names), 1)
        widest = max((width_of(str(name)) for name in names), default=0)
        # Figures are thinned out, since a shortened one would be another figure.
        every = max(math.ceil(len(names) / 12), 1)
        if all(str(name).replace(".", "").isdigit() for name in names):
            every = max(math.ceil((widest + 2) / each), 1)
        for place in range(0, len(names), every):
            shown = shorten(str(names[place]), each * every - 2)
            self.text(shown, self.place(place, 0)[0], self.bottom + 17, "middle")

    def y_categories(self, names: Sequence[str]) -> None:
        """Each name stands in the upper half of its row, and has the chart's whole width."""
        self._y = (max(len(names), 1) - 0.5, -0.5)
        for place, name in enumerate(names):
            shown = shorten(name, _WIDTH - self.left - 4)
            self.text(shown, self.left + 3, self.place(0, place)[1] - 4, "start", "value")

    def place(self, x: float, y: float) -> Point:
        """The pixel of a point."""
        (x0, x1), (y0, y1) = self._x, self._y
        return (
            self.left + (x - x0) / (x1 - x0) * (self.right - self.left),
            self.bottom - (y - y0) / (y1 - y0) * (self.bottom - _TOP),
        )

    def points(self, x: Iterable[float], y: Iterable[float]) -> str:
        return _joined(map(self.place, x, y))

    def add(self, name: str, tip: str = "", **attributes: Any) -> None:
        self.parts.append(tag(name, _tip(tip), **attributes))

    def add_clipped(self, content: Markup) -> None:
        width, height = self.right - self.left, self.bottom - _TOP
        box = {"x": self.left, "y": _TOP, "width": width, "height": height}
        self.parts.append(tag("svg", content, viewBox=" ".join(map(str, box.values())), **box))

    def text(self, text: str, across: float, down: float, anchor: str, kind: str = "tick") -> None:
        self.parts.append(tag("text", text, x=across, y=down, text_anchor=anchor, class_=kind))

    def box(self, corner: Point, opposite: Point, fill: str, tip: str) -> None:
        (x0, y0), (x1, y1) = self.place(*corner), self.place(*opposite)
        size = {"width": abs(x1 - x0), "height": abs(y1 - y0)}
        self.add("rect", tip, x=min(x0, x1), y=min(y0, y1), fill=fill, **size)

    def whisker(self, start: Point, end: Point) -> None:
        if start != end:
            (x1, y1), (x2, y2) = self.place(*start), self.place(*end)
            self.add("line", x1=x1, y1=y1, x2=x2, y2=y2, class_="whisker")

    def reserve(self, corner: Point, opposite: Point, margin: float) -> None:
        """Keep labels off a point or a whisker."""
        (x0, x1), (y0, y1) = map(
            sorted, zip(self.place(*corner), self.place(*opposite), strict=True)
        )
        self._taken.append((x0 - margin, y0 - margin, x1 + margin, y1 + margin))

    def label(self, text: str, x: float, y: float, others: Iterable[Point]) -> None:
        """Name a point where the name is free and nearest to it. The legend names the rest."""
        (across, down), width = self.place(x, y), width_of(text)
        rivals = [(a - 14, d - 14, a + 14, d + 14) for a, d in starmap(self.place, others)]
        if any(_overlap((across, down, across, down), rival) for rival in rivals):
            return
        for side, rise in product((1, -1, 0), (-1, 1, 0)):
            end = (across + 8 * side, down + 8 * rise)
            left, top = end[0] - width * (1 - side) / 2, end[1] - _LINE * (1 - rise) / 2
            box = (left, top, left + width, top + _LINE)
            inside = self.left < left < _WIDTH - width and 0 < top < self.bottom - _LINE
            if inside and not any(_overlap(box, other) for other in (*self._taken, *rivals)):
                self._taken.append(box)
                anchor = ("end", "middle", "start")[side + 1]
                self.text(text, end[0], top + _LINE - 3, anchor, "value")
                return

    def render(self) -> Markup:
        box = f"0 0 {_WIDTH} {self.height}"
        return tag(
            "svg", Markup("").join(self.parts), viewBox=box, role="img", aria_label=self.title
        )


def _scale(
    values: Sequence[ArrayLike], spec: str, tight: bool, most: int
) -> tuple[Point, list[tuple[float, str]]]:
    """An axis's ends and its round ticks."""
    pooled = np.concatenate([[], *(np.asarray(part, float).ravel() for part in values)])
    finite = pooled[np.isfinite(pooled)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    if high - low <= 1e-9 * max(abs(low), abs(high), 1e-3):
        low, high = (low - abs(low) / 10, high + abs(high) / 10) if abs(low) > 1e-9 else (0.0, 1.0)
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * times for times in (1, 2, 5, 10) if (high - low) / power / times <= most)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    # An end that barely passes a tick is not rounded on to the next one.
    ends = (
        low if tight or low / step - first > 0.7 else first * step,
        high if tight or last - high / step > 0.8 else last * step,
    )
    ticks = [step * count for count in range(first, last + 1)]
    inside = [tick for tick in ticks if ends[0] - step * 1e-6 <= tick <= ends[1] + step * 1e-6]
    return ends, [(tick, _tick_text(tick, step, spec)) for tick in inside]


def _tick_text(value: float, step: float, spec: str) -> str:
    """With as many decimals as tell neighbours apart; of `spec` only a percent sign counts."""
    kind, scale, suffix = ("%", 0.01, "") if spec.endswith("%") else ("f", 1.0, "")
    for size, letter in ((1e4, "k"), (1e5, "M"), (1e8, "bn")):
        if kind == "f" and step >= size:
            scale, suffix = {"k": 1e3, "M": 1e6, "bn": 1e9}[letter], letter
    decimals = max(0, -math.floor(math.log10(step / scale) + 1e-9))
    shown = value / scale if suffix else value
    return format_number(shown, f",.{decimals}{kind}") + (suffix if value else "")


def _round_number(value: float) -> str:
    size, letter = next((pair for pair in _LETTERS if value >= pair[0]), (1, ""))
    return f"{value / size:g}{letter}"


def _letter_width(letter: str) -> float:
    if letter in "ijlI.,:;'|!()ft r-/":
        return 4.4
    return 12.0 if letter in "mwMW%@…" or ord(letter) > 0x2E7F else 9.0 if letter.isupper() else 7.7


def _overlap(first: Box, second: Box) -> bool:
    return all(first[i] < second[i + 2] and second[i] < first[i + 2] for i in (0, 1))


def _rule(value: float, grid: bool = True) -> str:
    return "grid" if grid and value else "zero"


def _tip(text: str) -> Markup:
    return tag("title", text) if text else Markup("")


def _short(value: Any) -> Any:
    return round(float(value), 2) if isinstance(value, float | np.floating) else escape(value)


def _joined(points: Iterable[Point]) -> str:
    return " ".join(f"{across:.1f},{down:.1f}" for across, down in points)
