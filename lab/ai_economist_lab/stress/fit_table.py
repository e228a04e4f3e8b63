"""The fit of a labour-supply model to a table, as `reform` and `estimate` both report it."""

from typing import Any

from ai_economist_baselines.reform import HoursFit
from ai_economist_baselines.reform.model_fit import GROUPS, MEASURES
from ai_economist_lab.reports.page import Table
from ai_economist_lab.solving.output import print_rows


def describe_fit(fit: HoursFit | None) -> dict[str, Any] | None:
    if fit is None:
        return None
    groups = {
        role: {name: match._asdict() for name, match in matches.items()}
        for role, matches in fit.groups.items()
    }
    return {"fits": fit.fits, "groups": groups}


def fit_table(fit: HoursFit) -> Table:
    """For each group, a row of the table's figures and one of the model's."""
    columns = {"Group": "", "In the": ""} | {each.label: each.spec for each in MEASURES.values()}
    rows: list[list[Any]] = []
    for role, matches in fit.groups.items():
        group, each = GROUPS[role].capitalize(), matches.values()
        verdict = "yes" if all(match.fits for match in each) else "no"
        rows.append([group, "table", *(match.observed for match in each), ""])
        rows.append([group, "model", *(match.predicted for match in each), verdict])
    return Table("fit", "Hours and earnings, of all adults", columns | {"Fits": ""}, rows)


def show_fit(fit: HoursFit) -> None:
    """On its side, so that it fits a terminal. A miss has a star."""
    rows = [
        [
            label,
            *(
                f"{m.observed:{spec}} / {m.predicted:{spec}}{'' if m.fits else '*'}"
                for m in (group[name] for group in fit.groups.values())
            ),
        ]
        for name, (label, spec, _) in MEASURES.items()
    ]
    groups = [GROUPS[role].capitalize() for role in fit.groups]
    for first in range(0, len(groups), 2):
        part = slice(first, first + 2)
        heading = "Fit: table / model" + ("" if fit.fits else ", * a miss")
        print_rows([heading, *groups[part]], ([label, *cells[part]] for label, *cells in rows))
