"""A solution of the Mirrlees problem: as JSON, in the terminal and as a figure."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ai_economist_baselines.mirrlees import MirrleesConfig, Solution
from ai_economist_lab.console import print_table
from ai_economist_lab.reports import schedules
from ai_economist_lab.reports.page import Table, summary_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def describe(solution: Solution, settings: MirrleesConfig, seed: int) -> dict[str, Any]:
    """The document of `--json`."""
    currency = solution.population.currency
    return {
        "start_welfare": solution.start_welfare,
        "welfare": solution.welfare,
        "budget_surplus": solution.budget_surplus,
        "alpha": settings.alpha,
        "budget": settings.budget,
        "seed": seed,
        "unemployment": solution.unemployment,
        "totals": solution.totals,
        "notes": solution.notes,
        "curve": {"from": currency * solution.market.borders, "tax": currency * solution.curve},
        **schedules.describe(solution.schedule()),
    }


def show(solution: Solution, report: dict[str, Any]) -> None:
    """Print a solution and its `describe` for a person."""
    heading = f"α = {report['alpha']:g}, seed {report['seed']}"
    print_table(_outcome(solution, heading, ("Flow into the budget", f"{report['budget']:.4g}")))
    schedules.print_brackets(report["economy"])


def summary(solution: Solution) -> str:
    about = "The best tax curve that the search found. Another seed may find a better one."
    return summary_html(about, [_outcome(solution, "Outcome")], solution.notes)


def _outcome(solution: Solution, heading: str, *settings: tuple[str, str]) -> Table:
    rows = [
        ("Welfare without tax", f"{solution.start_welfare:.5g}"),
        ("Welfare", f"{solution.welfare:.5g}"),
        ("Not working", f"{solution.unemployment:.1%}"),
        *((f"Total {name}", f"{amount:.4g}") for name, amount in solution.totals.items()),
        *settings,
        ("Budget surplus", f"{solution.budget_surplus:.4g}"),
    ]
    return Table("outcome", "", {heading: "", "": ""}, rows)


def draw(solution: Solution) -> "Figure":
    """The curve, its marginal rates, the allocation of labour, and the search's progress."""
    from matplotlib.colors import LogNorm
    from matplotlib.ticker import PercentFormatter

    from ai_economist_lab.reports.plots import panels

    figure, (curve, rates, labor, progress) = panels(2, 2)
    market, currency, schedule = solution.market, solution.population.currency, solution.schedule()
    incomes, taxes, shares = solution.occupied_slots()
    richest = incomes[np.searchsorted(np.cumsum(shares), 0.997)]  # a few would squeeze the rest
    span = np.linspace(0, 1.2 * (richest or incomes[-1]), 600)
    shown = incomes <= span[-1]

    slots = np.searchsorted(currency * market.borders, span, side="right") - 1
    curve.plot(span, currency * solution.curve[slots], color="0.7", label="Curve, slot by slot")
    curve.plot(span, schedule.tax(span), label="Schedule")
    sizes = 10 + 600 * shares[shown]
    curve.scatter(incomes[shown], taxes[shown], sizes, zorder=3, label="Chosen slots, by people")
    curve.axhline(0, color="black", linewidth=0.5)
    curve.set(title="Tax due (negative: grant)", xlabel="Income")
    curve.legend()

    rates.plot(span, schedule.marginal_rate(span))
    rates.set(title="Marginal rate of the schedule", xlabel="Income")
    rates.set_ylim(bottom=min(0.0, rates.get_ylim()[0]))
    rates.yaxis.set_major_formatter(PercentFormatter(1))

    jobs, units = solution.employed.shape
    cells = labor.pcolormesh(
        np.arange(1, jobs + 1),
        np.arange(units),
        np.ma.masked_equal(solution.employed.T, 0),
        norm=LogNorm(vmin=1, vmax=max(solution.employed.max(), 10)),
        cmap="viridis_r",
    )
    figure.colorbar(cells, ax=labor, label="Representatives")
    title = f"Who works where ({solution.unemployment:.0%} do not work)"
    labor.set(title=title, xlabel="Skill that the job needs", ylabel="Units worked")

    progress.plot(np.arange(1, len(solution.history) + 1), solution.history)
    title = f"Best welfare within the budget (untaxed: {solution.start_welfare:.4g})"
    progress.set(title=title, xlabel="Epoch")
    return figure
