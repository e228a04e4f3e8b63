"""Turns matplotlib's axes into SVG that can stand inside a page.

New axes take longer to make than a chart takes to draw, so each kind of chart keeps its own.
"""

import io
import re
import threading
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any
from xml.etree import ElementTree

import matplotlib
import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure

from ai_economist_lab.figures import figure_of
from ai_economist_lab.notes import printable
from ai_economist_lab.reports.lettering import FONT, RULE, SOFT, extent
from ai_economist_lab.reports.plots import Pen

_WIDTH, _TOP = 380, 10  # about a phone's width, so that text keeps its size there
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "ai-economist",  # the same chart gives the same bytes
    "text.usetex": False,
    "text.parse_math": False,
    "font.family": FONT.get_family(),
    "font.size": FONT.get_size(),
}
_SURPLUS_DIGITS = re.compile(r"(?<=\.\d)\d+|\n")
_in_use = threading.Lock()


@contextmanager
def axes(
    kind: Hashable,
    x_label: str = "",
    y_label: str = "",
    height: int = 270,
    margins: tuple[int, int, int] | None = None,
) -> Iterator[Axes]:
    """Empty axes, whatever the user's own style. `margins` are left, right and below."""
    left, right, below = margins or (74 if y_label else 58, 22, 44)
    wide, high = _WIDTH - left - right, height - below - _TOP
    with _in_use, _styled():
        kept = _axes_for(kind)
        for artist in (*kept.lines, *kept.collections, *kept.texts):
            artist.remove()
        kept.relim()
        kept.set_xlim(1, 10, auto=True)
        kept.set_ylim(0, 1, auto=True)
        figure_of(kept).set_size_inches(_WIDTH / 72, height / 72)
        kept.set_position((left / _WIDTH, below / height, wide / _WIDTH, high / height))
        kept.set(xlabel=printable(x_label), ylabel=printable(y_label))
        kept.xaxis.set_label_coords(0.5, -28 / high)
        kept.yaxis.set_label_coords((16 - left) / wide, 0.5)
        yield kept


def svg(drawn: Axes, title: str, tips: Mapping[Any, Sequence[str]]) -> Markup:
    """The element. An artist with `tips` is a group of the class `series`."""
    drawn.autoscale_view()
    for artist in tips:
        artist.set_gid("series")
    for text in drawn.texts:
        text.set_gid("value")
    root = _render(figure_of(drawn))
    in_order = sorted(tips, key=lambda artist: artist.zorder)
    for artist, group in zip(in_order, root.findall("g[@class='series']"), strict=True):
        shapes = (*group.findall("path"), *group.iter("use"))
        for shape, tip in zip(shapes, tips[artist], strict=False):
            ElementTree.SubElement(shape, "title").text = printable(tip)
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": printable(title)}
    return Markup(ElementTree.tostring(root, "unicode"))


@cache
def sample(pen: Pen) -> Markup:
    """For a legend, the contents of a box of 28 by 14."""
    figure = Figure((28 / 72, 14 / 72), 72, frameon=False)
    figure.add_artist(pen.line([0, 0.6, 1], [0.5] * 3, markevery=[1]))
    return Markup("".join(ElementTree.tostring(part, "unicode") for part in _render(figure)))


@contextmanager
def _styled() -> Iterator[None]:
    """As `rc_context`, without its copy of every setting."""
    usual = {key: matplotlib.rcParams[key] for key in _STYLE}
    matplotlib.rcParams.update(_STYLE)
    try:
        yield
    finally:
        matplotlib.rcParams.update(usual)


@cache
def _axes_for(kind: Hashable) -> Axes:
    with matplotlib.style.context(["default", _STYLE, {"axes.labelcolor": SOFT}]):
        made = Figure(dpi=72, frameon=False).add_axes((0, 0, 1, 1), axisbelow=True)
        made.patch.set_visible(False)
        made.spines[["left", "top", "right"]].set_visible(False)
        made.spines["bottom"].set_color(RULE)
        made.tick_params(left=False, bottom=False, length=0, pad=6, labelcolor=SOFT)
        made.tick_params("x", pad=9)
        made.set_title("", y=1)  # or matplotlib measures all ticks to place it
        return made


class _Renderer(RendererSVG):
    """Measures a text once for all charts, and groups only what has a name."""

    def __init__(self, *arguments: Any) -> None:
        nothing = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        super().__init__(*arguments, metadata=nothing)  # type: ignore[no-untyped-call]
        self._named: list[bool] = []

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        return extent(s)

    def open_group(self, s: str, gid: Any = None) -> None:
        self._named.append(gid is not None)
        if gid is not None:
            super().open_group(s, gid)  # type: ignore[no-untyped-call]

    def close_group(self, s: str) -> None:
        if self._named.pop():
            super().close_group(s)  # type: ignore[no-untyped-call]


def _render(figure: Figure) -> ElementTree.Element:
    """Without namespaces and a style sheet, which a page has itself."""
    text = io.StringIO()
    renderer = _Renderer(*figure.bbox.size, text)
    figure.draw(renderer)
    renderer.finalize()  # type: ignore[no-untyped-call]
    root = ElementTree.fromstring(text.getvalue())
    root.remove(root[0])
    for element in root.iter():
        element.tag, element.tail = element.tag.rpartition("}")[2], None
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        if element.tag == "g" and "id" in element.attrib:
            element.set("class", element.attrib.pop("id"))
        if element.tag == "path":
            element.set("d", _SURPLUS_DIGITS.sub("", element.get("d", "")))
    return root
