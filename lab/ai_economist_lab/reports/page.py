"""One self-contained HTML page, with its tables also written as CSV beside it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ai_economist_env.reading.writing import write_atomic
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.files import remove_others
from ai_economist_lab.tables import Table

if TYPE_CHECKING:
    from ai_economist_lab.reports.charts import Chart

__all__ = ["Estimate", "Page", "Table", "render_template"]


class Page:
    """A report, whose blocks appear in the order in which they are added.

    Text is escaped unless it is `Markup`.

    Args:
        title: Its heading.
        summary: A paragraph under the heading.
        possible_files: A regular expression for all the files that a report of its kind may
            have. When it replaces an earlier report, it removes those that only that one had.

    Example:
        >>> page = Page("Two reforms", "On synthetic households.")
        >>> page.section("Revenue", "What each reform raises.")
        >>> page.table("revenue", "Change", {"Reform": "", "Change": "+.1%"}, [("a", 0.02)])
        >>> sorted(path.name for path in page.save("report").parent.iterdir())
        ['report.html', 'revenue.csv']
    """

    def __init__(self, title: str, summary: str = "", *, possible_files: str = "") -> None:
        self.title, self.summary, self._possible_files = title, summary, possible_files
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

    def add(self, table: Table, folded: bool = False) -> None:
        """Add a table that is already made, unless it has no rows."""
        if table.rows:
            self.table(table.name, table.caption, table.columns, table.rows, folded=folded)

    def charts(self, *charts: "Chart", caption: str = "") -> None:
        """Charts side by side, under one legend."""
        legend = list(dict.fromkeys(key for chart in charts for key in chart.legend))
        self._blocks.append(
            {"kind": "charts", "charts": charts, "legend": legend, "caption": caption}
        )

    def html(self, markup: Markup) -> None:
        """A block of one's own, as `render_template` makes it."""
        self._blocks.append({"kind": "html", "markup": markup})

    def fragment(self) -> Markup:
        """The blocks alone, to stand inside a block of another page."""
        return render_template("blocks.html", blocks=self._blocks)

    def render(self) -> str:
        return render_template(
            "page.html", title=self.title, summary=self.summary, blocks=self._blocks
        )

    def save(self, folder: str | PathLike[str], name: str = "report.html") -> Path:
        """Write the page and its tables into `folder`, and return the page's path."""
        content, path = self.render(), Path(folder, name)
        if path.exists():
            own = [name, *(f"{table.name}.csv" for table in self.tables)]
            remove_others(Path(folder), self._possible_files, own)
        for table in self.tables:
            table.save(Path(folder))
        write_atomic(path, content)
        return path


def summary_html(verdict: str, tables: Iterable[Table], notes: Iterable[str]) -> str:
    """A result as a notebook shows it."""
    shown = [table for table in tables if table.rows]
    return render_template("summary.html", verdict=verdict, tables=shown, notes=notes)


def render_template(name: str, **values: Any) -> Markup:
    """Fill one of the reports' templates.

    Args:
        name: Of a file in `templates/`.
        **values: Its variables, which are escaped.

    Returns:
        HTML, for `Page.html`.

    Example:
        >>> "a &lt; b" in render_template("listing.html", title="Rule", text="a < b")
        True
    """
    text = _templates().get_template(name).render(values)
    return Markup(text.encode(errors="replace").decode())  # a file's name may not be Unicode


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("ai_economist_lab.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
