"""Prints a report's table in the terminal."""

from ai_economist_lab.console import printable
from ai_economist_lab.reports.page import Table
from ai_economist_lab.solving.output import print_rows


def print_table(table: Table) -> None:
    rows = ([printable(cell) for cell in row] for row in table.shown())
    print_rows([printable(heading) for heading in table.columns], rows)


def fields(table: Table) -> tuple[str, str, dict[str, str], list[list[object]]]:
    """The arguments of `Page.table`."""
    return table.name, table.caption, dict(table.columns), [list(row) for row in table.rows]
