"""Draws steady states of the life-cycle model."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ai_economist_baselines.olg import SteadyState, welfare_gain
from ai_economist_baselines.olg.people import ABILITIES


def draw(benchmark: SteadyState, reform: SteadyState) -> Figure:
    """Life-cycle profiles and the labour tax, and for a reform who gains from it."""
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
    gain = welfare_gain(benchmark, reform)
    for index, (ability, percent) in enumerate(zip(ABILITIES, gain.by_kind, strict=True)):
        shocks = np.arange(1, len(percent) + 1) + 0.4 * (index - 0.5)
        gains.bar(shocks, percent, 0.4, label=f"{ability} ability: {gain.by_ability[index]:+.2f}%")
    gains.axhline(0, color="black", linewidth=0.5)
    title = f"Gain in % of consumption: {gain.overall:+.2f} overall"
    gains.set(title=title, xlabel="Shock at birth, from worst to best")
    gains.legend()
    return figure
