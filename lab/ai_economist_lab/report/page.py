"""One self-contained HTML page, with its tables also written as CSV beside it.

    page = Page("Four reforms", "On synthetic households.")
    page.section("Revenue", "What each reform raises.")
    page.table("revenue", "Change", {"Reform": "", "Change": "+.1%"}, [("a", Estimate(0.02, 0.01))])
    page.charts(line_chart("Rates", [Series("a", x, y)], "Income", "Rate", y_format=".0%"))
    page.save(folder)  # report.html and revenue.csv

Text is escaped unless it is `Markup`.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ai_economist_env.writing import write_atomic, write_csv
from ai_economist_lab.estimates import Estimate, format_number
from ai_economist_lab.report.charts import Chart

__all__ = ["Estimate", "Page", "Table", "render_template"]


@dataclass(frozen=True)
class Table:
    """`columns` maps each heading to the format of its numbers, such as `,.0f` or `.1%`."""

    name: str
    caption: str
    columns: Mapping[str, str]
    rows: Sequence[Sequence[Any]]

    def shown(self) -> list[list[str]]:
        """Every cell as text."""
        specs = list(self.columns.values())
        return [[_show(*pair) for pair in zip(row, specs, strict=True)] for row in self.rows]

    def save(self, folder: Path) -> None:
        """Write `<name>.csv` with unrounded numbers; a column of estimates becomes two."""
        header: list[str] = []
        columns: list[list[Any]] = []
        for index, heading in enumerate(self.columns):
            cells = [row[index] for row in self.rows]
            header.append(heading)
            columns.append([c.mean if isinstance(c, Estimate) else c for c in cells])
            if any(isinstance(cell, Estimate) for cell in cells):
                header.append(f"{heading} ci95")
                columns.append([c.ci95 if isinstance(c, Estimate) else None for c in cells])
        rows = ([None if _missing(c) else c for c in row] for row in zip(*columns, strict=True))
        write_csv(folder / f"{self.name}.csv", header, rows)


class Page:
    """Blocks appear in the order in which they are added."""

    def __init__(self, title: str, summary: str = "") -> None:
        self.title, self.summary = title, summary
        self.tables: list[Table] = []
        self._blocks: list[dict[str, Any]] = []

    def section(self, heading: str, *paragraphs: str) -> None:
        """Start a section, which the page's menu links to."""
        anchor = re.sub(r"\W+", "-", heading.lower()).strip("-")
        self._blocks.append({"kind": "section", "heading": heading, "anchor": anchor})
        self.text(*paragraphs)

    def text(self, *paragraphs: str) -> None:
        self._blocks += [{"kind": "text", "text": text} for text in paragraphs if text]

    def note(self, text: str) -> None:
        """A highlighted caveat."""
        self._blocks.append({"kind": "note", "text": text})

    def table(
        self,
        name: str,
        caption: str,
        columns: Mapping[str, str],
        rows: Iterable[Sequence[Any]],
        *,
        folded: bool = False,
    ) -> None:
        """Add a table of text, numbers and `Estimate`s; a `folded` one opens on a click.

        `columns` maps each heading to the format of its numbers, or to "" for a column of text.
        """
        if not re.fullmatch(r"[\w-]+", name) or any(name == old.name for old in self.tables):
            raise ValueError(f"a table needs a plain file name of its own, not {name!r}")
        self.tables.append(Table(name, caption, columns, list(rows)))
        self._blocks.append({"kind": "table", "table": self.tables[-1], "folded": folded})

    def charts(self, *charts: Chart, caption: str = "") -> None:
        """Charts side by side, under one legend."""
        legend = list(dict.fromkeys(key for chart in charts for key in chart.legend))
        self._blocks.append(
            {"kind": "charts", "charts": charts, "legend": legend, "caption": caption}
        )

    def html(self, markup: Markup) -> None:
        """A block of one's own, as `render_template` makes it."""
        self._blocks.append({"kind": "html", "markup": markup})

    def render(self) -> str:
        return render_template(
            "page.html", title=self.title, summary=self.summary, blocks=self._blocks
        )

    def save(self, folder: str | PathLike[str], name: str = "report.html") -> Path:
        """Write the page and its tables into `folder`, and return the page's path."""
        content = self.render()
        for table in self.tables:
            table.save(Path(folder))
        write_atomic(Path(folder, name), content)
        return Path(folder, name)


def render_template(name: str, **values: Any) -> Markup:
    """Fill a file of `templates/`, escaping `values`."""
    text = _templates().get_template(name).render(values)
    return Markup(text.encode(errors="replace").decode())  # a file's name may not be Unicode


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("ai_economist_lab.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _missing(cell: Any) -> bool:
    return cell is None or (isinstance(cell, Real) and math.isnan(cell))


def _show(cell: Any, spec: str) -> str:
    if _missing(cell):
        return "–"
    if isinstance(cell, Estimate):
        return format(cell, spec)
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return format_number(cell, spec)
    return str(cell)
