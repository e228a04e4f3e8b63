"""An estimate of the labour-supply model: as JSON, as tables and as a figure."""

from typing import TYPE_CHECKING, Any, cast

from ai_economist_baselines.reform import FittedModel
from ai_economist_baselines.reform.model import Fit
from ai_economist_env.core.errors import SolverError
from ai_economist_lab.console import out, print_table
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.reports.households import Understood, describe_fit, fit_table, show_fit
from ai_economist_lab.reports.page import Table, summary_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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


def show(fitted: FittedModel, *, mroz: bool) -> None:
    print_table(_parameters(fitted))
    if fitted.hours_fit:
        show_fit(fitted.hours_fit)
        print_table(_groups(fitted))
    if mroz and not fitted.fault:
        columns = {"Published, of hours": "", "Study": "", "From": ".2f", "To": ".2f"}
        print_table(Table("", "", columns, _PUBLISHED))
        out.print(f"The published ranges are from {_SURVEY}.")
    out.print(_headline(fitted))


def summary(fitted: FittedModel) -> str:
    checks = [fit_table(fitted.hours_fit), _groups(fitted)] if fitted.hours_fit else []
    notes = [*fitted.notes, *filter(None, [fitted.fault])]
    return summary_html(_headline(fitted), [_parameters(fitted), *checks], notes)


def draw(fitted: FittedModel) -> "Figure":
    """Each group's wage elasticities, with 95% intervals."""
    from ai_economist_lab.reports import plots

    if fitted.fault:
        raise SolverError(f"the estimate did not converge, so it has no plot: {fitted.fault}")
    figure, panels = plots.panels(1, 2)
    for axes, measure in zip(panels, ("hours", "participation"), strict=True):
        drawn = plots.intervals(axes, _elasticities(fitted, measure), ".2f")
        axes.margins(x=0.2)
        plots.caption(axes, drawn, f"Wage elasticity of {measure}")
    return figure


def _headline(fitted: FittedModel) -> str:
    fit = cast(Fit, fitted.model.fit)
    return (
        f"{'Converged' if fit.converged else 'NOT CONVERGED'} after {fit.iterations} iterations on "
        f"{fit.households:,} {'synthetic ' * fitted.households.synthetic}rows. "
        f"Log-likelihood: {fit.log_likelihood:,.2f}."
    )


def _parameters(fitted: FittedModel) -> Table:
    errors = cast(Fit, fitted.model.fit).standard_errors
    rows = [(name, value, errors.get(name)) for name, value in fitted.model.parameters.items()]
    return Table("", "", {"Parameter": "", "Estimate": ".4f", "Standard error": ".4f"}, rows)


def _elasticities(fitted: FittedModel, measure: str) -> dict[str, Estimate]:
    return {
        role: Estimate(getattr(each, measure), 1.96 * getattr(each, f"{measure}_se"))
        for role, each in fitted.elasticities.items()
    }


def _groups(fitted: FittedModel) -> Table:
    hours, participation = _elasticities(fitted, "hours"), _elasticities(fitted, "participation")
    columns = {"Wage elasticity, 95%": "", "Hours": ".3f", "Participation": ".3f"}
    return Table("", "", columns, [(role, hours[role], participation[role]) for role in hours])
