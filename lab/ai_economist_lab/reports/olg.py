"""A steady state of the life-cycle model beside its benchmark: as JSON, tables and a figure."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ai_economist_baselines.olg import Solution, SteadyState
from ai_economist_baselines.olg.people import ABILITIES
from ai_economist_lab.console import out, print_rows
from ai_economist_lab.reports import schedules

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
    benchmark, state, search, gain = (
        solution.benchmark,
        solution.state,
        solution.search,
        solution.gain,
    )
    profiles = {name: _by_ability(state.profile(name).T) for name in _PROFILES}
    report = _figures(state) | {
        "cev_percent": gain.overall,
        "cev_percent_by_ability": _by_ability(gain.by_ability),
        "cev_percent_by_ability_and_shock": _by_ability(gain.by_kind),
        "revenue_change_percent": solution.revenue_change_percent,
        "preferences": state.config.preferences.model_dump(),
        "benchmark": _figures(benchmark),
        "profiles": {"age": state.people.ages, **profiles},
    }
    if search:
        report["search"] = {
            "bounds": state.config.search.model_dump(exclude={"max_equilibria"}),
            "at_bounds": search.at_bounds,
            "equilibria": search.equilibria,
        }
    return report | schedules.describe(solution.schedule())


def show(report: dict[str, Any], is_reform: bool) -> None:
    """Print the result of `describe` for a person."""
    columns = {"Benchmark": report["benchmark"]} | ({"Reform": report} if is_reform else {})
    states = columns.values()
    rows = [[label, *(f"{s['tax'][key]:.5g}" for s in states)] for key, label in _TAXES.items()]
    rows += [[label, *(f"{s[key]:.5g}" for s in states)] for key, label in _AGGREGATES.items()]
    rows.append(["Y − C − G − δK", *(f"{s['resource_error']:.1e}" for s in states)])
    for key in ("mean", "max"):
        rows.append([f"Euler error, {key}", *(f"{s['euler_errors'][key]:.1e}" for s in states)])
    preferences = report["preferences"]
    print_rows([f"β = {preferences['beta']:.5g}, γ = {preferences['gamma']:.4g}", *columns], rows)
    if is_reform:
        gains = {"Overall": report["cev_percent"]} | {
            f"{name.title()} ability": gain
            for name, gain in report["cev_percent_by_ability"].items()
        }
        print_rows(["", *gains], [["Gain in consumption", *(f"{g:+.2f}%" for g in gains.values())]])
    if abs(change := report["revenue_change_percent"] or 0) > 0.005:
        out.print(f"Revenue changes by {change:+.2f}%, which the gain ignores: try --balance.\n")
    if at_bounds := report.get("search", {}).get("at_bounds"):
        out.print(f"The optimum lies on the search's bound for {' and '.join(at_bounds)}.\n")
    schedules.print_brackets(report["economy"])


def draw(solution: Solution) -> "Figure":
    """Life-cycle profiles and the labour tax, and for a reform who gains from it."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    benchmark, reform = solution.benchmark, solution.state
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    assets, consumption, hours, taxes, rates, gains = figure.subplots(2, 3).flat
    unit, ages = benchmark.config.currency_per_unit, benchmark.people.ages
    span = np.linspace(0, 2 * unit * benchmark.mean_taxable_income, 300)[1:]
    states = {"benchmark": benchmark} | ({} if reform is benchmark else {"reform": reform})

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

    if reform is benchmark:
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
