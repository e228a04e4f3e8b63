"""The figures of a steady state beside its benchmark, as a document and as tables."""

from typing import Any

from ai_economist_baselines.olg import SteadyState, welfare_gain
from ai_economist_baselines.olg.people import ABILITIES
from ai_economist_baselines.olg.reform import Optimum
from ai_economist_lab.console import out
from ai_economist_lab.solving.output import print_rows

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


def describe(benchmark: SteadyState, state: SteadyState, search: Optimum | None) -> dict[str, Any]:
    """The document that `--json` prints. Money is in the model's units."""
    gain = welfare_gain(benchmark, state)
    before, after = benchmark.aggregates["G"], state.aggregates["G"]
    profiles = {name: _by_ability(state.profile(name).T) for name in _PROFILES}
    report = _figures(state) | {
        "cev_percent": gain.overall,
        "cev_percent_by_ability": _by_ability(gain.by_ability),
        "cev_percent_by_ability_and_shock": _by_ability(gain.by_kind),
        "revenue_change_percent": 100 * (after / before - 1) if before else None,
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
    return report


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
