"""Draws a solution of the Mirrlees problem."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ai_economist_baselines.mirrlees import Solution


def draw(solution: Solution) -> Figure:
    """The curve, its marginal rates, the allocation of labour, and the search's progress."""
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    (curve, rates), (labor, progress) = figure.subplots(2, 2)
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
