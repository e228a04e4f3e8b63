"""A steady state of the life-cycle model beside its benchmark: as JSON, tables and a figure."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ai_economist_baselines.olg import Solution, SteadyState
from ai_economist_baselines.olg.people import ABILITIES
from ai_economist_lab.console import print_table
from ai_economist_lab.reports import schedules
from ai_economist_lab.reports.page import Table, summary_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PROFILES = ("assets", "consumption", "hours", "labor_tax", "capital_tax")
_TAXES = {"capital": "Capital tax τk", "kappa0": "κ0", "kappa1": "κ1", "kappa2": "κ2"}
_AGGREGATES = {
    "hours": "Hours",
    "N": "Labour N",
    "K": "Capital K",
    "Y": "Output Y",
    "C": "Consumption C",
    "G": "Revenue G",
    "r": "Interest r",
    "w": "Wage w",
}


def describe(solution: Solution) -> dict[str, Any]:
    """The document that `--json` prints. Money is in the model's units."""
    state, search, gain = solution.state, solution.search, solution.gain
    profiles = {name: _by_ability(state.profile(name).T) for name in _PROFILES}
    report = _figures(state) | {
        "cev_percent": gain.overall,
        "cev_percent_by_ability": _by_ability(gain.by_ability),
        "cev_percent_by_ability_and_shock": _by_ability(gain.by_kind),
        "revenue_change_percent": solution.revenue_change_percent,
        "preferences": state.config.preferences.model_dump(),
        "benchmark": _figures(solution.benchmark),
        "notes": solution.notes,
        "profiles": {"age": state.people.ages, **profiles},
    }
    if search:
        report["search"] = {
            "bounds": state.config.search.model_dump(exclude={"max_equilibria"}),
            "at_bounds": search.at_bounds,
            "equilibria": search.equilibria,
        }
    return report | schedules.describe(solution.schedule())


def show(solution: Solution, report: dict[str, Any]) -> None:
    """Print a solution and its `describe` for a person."""
    for table in _tables(solution):
        print_table(table)
    schedules.print_brackets(report["economy"])


def summary(solution: Solution) -> str:
    about = "Steady states of the life-cycle model. Money is in its own units."
    return summary_html(about, _tables(solution), solution.notes)


def _tables(solution: Solution) -> Iterator[Table]:
    states, tastes = (
        list(map(_figures, solution.states.values())),
        solution.state.config.preferences,
    )
    rows = [[label, *(f"{s['tax'][key]:.5g}" for s in states)] for key, label in _TAXES.items()]
    rows += [[label, *(f"{s[key]:.5g}" for s in states)] for key, label in _AGGREGATES.items()]
    rows.append(["Y − C − G − δK", *(f"{s['resource_error']:.1e}" for s in states)])
    for key in ("mean", "max"):
        rows.append([f"Euler error, {key}", *(f"{s['euler_errors'][key]:.1e}" for s in states)])
    headings = [f"β = {tastes.beta:.5g}, γ = {tastes.gamma:.4g}", *map(str.title, solution.states)]
    yield Table("states", "", dict.fromkeys(headings, ""), rows)
    if len(states) > 1:
        headings = ["", "Overall", *(f"{name.title()} ability" for name in ABILITIES)]
        gains = [f"{gain:+.2f}%" for gain in (solution.gain.overall, *solution.gain.by_ability)]
        yield Table("gains", "", dict.fromkeys(headings, ""), [["Gain in consumption", *gains]])


def draw(solution: Solution) -> "Figure":
    """Life-cycle profiles and the labour tax, and for a reform who gains from it."""
    from matplotlib.ticker import PercentFormatter

    from ai_economist_lab.reports.plots import panels

    benchmark, states = solution.benchmark, solution.states
    figure, (assets, consumption, hours, taxes, rates, gains) = panels(2, 3)
    unit, ages = benchmark.config.currency_per_unit, benchmark.people.ages
    span = np.linspace(0, 2 * unit * benchmark.mean_taxable_income, 300)[1:]

    for (name, state), style in zip(states.items(), ("-", "--"), strict=False):
        income_taxes = state.profile("labor_tax") + state.profile("capital_tax")
        for axes, title, profile in (
            (assets, "Assets", unit * state.profile("assets")),
            (consumption, "Consumption", unit * state.profile("consumption")),
            (hours, "Hours, as a share of all time", state.profile("hours")),
            (taxes, "Labour and capital taxes", unit * income_taxes),
        ):
            for index, ability in enumerate(ABILITIES):
                label = f"{ability} ability, {name}"
                axes.plot(ages, profile[:, index], style, color=f"C{index}", label=label)
            axes.set(title=title, xlabel="Age")
        average = state.schedule().tax(span) / span
        rates.plot(span, average, style, color="black", label=name)
    figure.legend(*assets.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    rates.set(title="Average rate of the labour tax", xlabel="Taxable earnings")
    rates.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    rates.locator_params(axis="x", nbins=5)
    rates.legend()

    if len(states) == 1:
        shares = 100 * np.array(list(benchmark.revenue.values())) / benchmark.aggregates["Y"]
        gains.bar(list(benchmark.revenue), shares, color="0.5")
        gains.set(title="Revenue by tax, in % of output")
        return figure
    gain = solution.gain
    for index, (ability, percent) in enumerate(zip(ABILITIES, gain.by_kind, strict=True)):
        shocks = np.arange(1, len(percent) + 1) + 0.4 * (index - 0.5)
        gains.bar(shocks, percent, 0.4, label=f"{ability} ability: {gain.by_ability[index]:+.2f}%")
    gains.axhline(0, color="black", linewidth=0.5)
    title = f"Gain in % of consumption: {gain.overall:+.2f} overall"
    gains.set(title=title, xlabel="Shock at birth, from worst to best")
    gains.legend()
    return figure


def _figures(state: SteadyState) -> dict[str, Any]:
    return {
        **state.aggregates,
        "tax": state.config.tax.model_dump(),
        "deduction": state.config.tax.deduction,
        "revenue": state.revenue,
        "pension": state.pension,
        "bequest": state.bequest,
        "welfare": state.welfare,
        "resource_error": state.resource_error,
        "euler_errors": state.euler_errors(),
    }


def _by_ability(values: Any) -> dict[str, Any]:
    return dict(zip(ABILITIES, values, strict=True))
