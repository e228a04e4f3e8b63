"""An estimate of the labour-supply model, as JSON and in the terminal."""

from collections.abc import Mapping
from typing import Any

from ai_economist_baselines.reform import FittedModel, HoursFit
from ai_economist_lab.console import out, print_table
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.reports.households import Understood, describe_fit, show_fit
from ai_economist_lab.tables import Table

_SURVEY = "Bargain and Peichl (2016), IZA Journal of Labor Economics 5:10, table 3"
_PUBLISHED = (
    ("couple_female", "Hausman (1981), PSID 1975", 0.90, 1.00),
    ("couple_female", "Triest (1990), PSID 1983", 0.03, 0.28),
    ("couple_female", "Devereux (2004), PUMS 1980 and 1990", 0.17, 0.38),
    ("couple_male", "MaCurdy et al. (1990), PSID 1975", -0.24, 0.03),
)


def understood(fitted: FittedModel) -> Understood:
    return Understood(fitted.households, fitted.code, fitted.schedule_name, fitted.currency)


def describe(fitted: FittedModel, *, mroz: bool) -> dict[str, Any]:
    """The document of `--json`."""
    model = fitted.model
    report = {
        **(model.fit.model_dump() if model.fit else {}),
        "synthetic": fitted.households.synthetic,
        "understood": understood(fitted).describe(),
        "notes": fitted.notes,
        "hours_fit": describe_fit(fitted.hours_fit),
        "parameters": model.parameters,
        "elasticities": {role: each._asdict() for role, each in fitted.elasticities.items()},
    }
    if mroz:
        keys = ("group", "study", "low", "high")
        ranges = [dict(zip(keys, row, strict=True)) for row in _PUBLISHED]
        report["published"] = {"source": _SURVEY, "hours_elasticities": ranges}
    return report


def show(report: Mapping[str, Any], fit: HoursFit | None) -> None:
    errors = report["standard_errors"]
    columns = {"Parameter": "", "Estimate": ".4f", "Standard error": ".4f"}
    rows = [(name, value, errors.get(name)) for name, value in report["parameters"].items()]
    print_table(Table("", "", columns, rows))
    if fit:
        show_fit(fit)
        _show_groups(report["elasticities"])
    if report["converged"] and "published" in report:
        columns = {"Published, of hours": "", "Study": "", "From": ".2f", "To": ".2f"}
        print_table(Table("", "", columns, _PUBLISHED))
        out.print(f"The published ranges are from {_SURVEY}.")
    out.print(
        f"{'Converged' if report['converged'] else 'NOT CONVERGED'} after {report['iterations']} "
        f"iterations on {report['households']:,} {'synthetic ' * report['synthetic']}rows. "
        f"Log-likelihood: {report['log_likelihood']:,.2f}."
    )


def _show_groups(groups: Mapping[str, Mapping[str, float]]) -> None:
    measures = ("hours", "participation")
    elasticities = [
        [role, *(Estimate(each[name], 1.96 * each[f"{name}_se"]) for name in measures)]
        for role, each in groups.items()
    ]
    columns = {"Wage elasticity, 95%": "", "Hours": ".3f", "Participation": ".3f"}
    print_table(Table("", "", columns, elasticities))
