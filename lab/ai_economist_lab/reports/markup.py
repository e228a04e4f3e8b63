"""A table as Markdown or LaTeX, in which users' text stays text."""

import re

from ai_economist_lab.notes import printable
from ai_economist_lab.tables import Table

_LATEX = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a row it would be an option of the line break before
    "*": "{*}",
    "×": r"$\times$",
    "±": r"$\pm$",
    "−": "$-$",
    "–": "--",
}


def markdown(table: Table, code: str = "") -> str:
    """The column headed `code` is set as code."""
    headings = list(table.columns)
    rule = ["---:" if spec else "---" for spec in table.columns.values()]
    rows = [
        [
            _code(cell) if name == code else plain(cell)
            for name, cell in zip(headings, row, strict=True)
        ]
        for row in table.shown()
    ]
    lines = (f"| {' | '.join(row)} |" for row in (list(map(plain, headings)), rule, *rows))
    return "\n".join([plain(table.caption), "", *lines])


def plain(text: str) -> str:
    """Brackets alone make no link, so those of intervals stay as they are."""
    return re.sub(r"[\\`*_|<>&~$#]|(?<=\])\(", r"\\\g<0>", printable(text))


def latex(table: Table) -> str:
    """A floating table, for the package booktabs."""
    alignment = "".join("r" if spec else "l" for spec in table.columns.values())
    head, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in (table.columns, *table.shown()))
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{_latex(table.caption)}}}"]
    lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", head, r"\midrule", *rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}"])


def _latex(text: str) -> str:
    return "".join(_LATEX.get(letter, letter) for letter in printable(text))


def _code(text: str) -> str:
    fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    space = " " * (len(fence) > 1)
    return fence + space + printable(text).replace("|", r"\|") + space + fence
