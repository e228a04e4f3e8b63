"""What `plot()` draws of a comparison, with Matplotlib."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.measures import METRICS
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.figures import axes_to_draw_on, figure_of
from ai_economist_lab.reports.comparison import tabulation
from ai_economist_lab.reports.comparison.parts import shown_planners

Shown = Mapping[str, Evaluation]

_MARKERS, _DASHES = "osD^vP*X", ("-", "--", "-.", ":")  # so that they differ in grey too


def plot_comparison(comparison: Comparison, kind: str, ax: Axes | None) -> Figure:
    shown = shown_planners(comparison, compared=True)
    if kind == "scores":
        ax = axes_to_draw_on(ax, 7, 1 + 0.4 * len(shown))
        _scores(ax, comparison, shown)
    elif kind == "cross-play":
        columns = len(comparison.cross_play[comparison.best])
        ax = axes_to_draw_on(ax, 2.5 + 1.3 * columns, 1.5 + 0.5 * len(shown))
        _cross_play(ax, comparison)
    else:
        return _draw(shown, kind, ax, ["scores", "cross-play"])
    return figure_of(ax)


def plot_evaluation(evaluation: Evaluation, kind: str, ax: Axes | None) -> Figure:
    return _draw({"(est.)" * evaluation.crew.estimate: evaluation}, kind, ax, [])


def _draw(shown: Shown, kind: str, ax: Axes | None, other_kinds: list[str]) -> Figure:
    if kind not in _KINDS:
        raise InputError(f"plot: {unknown_name('kind', kind, [*other_kinds, *_KINDS])}")
    ax = axes_to_draw_on(ax, 5.5, 3.5)
    handles = [_KINDS[kind](ax, each, _style(place)) for place, each in enumerate(shown.values())]
    if any(shown):
        for text in ax.legend(handles, list(shown), frameon=False).get_texts():
            text.set_parse_math(False)
    return figure_of(ax)


def _style(place: int) -> dict[str, Any]:
    dashes = _DASHES[place % len(_DASHES)]
    return {"color": f"C{place}", "marker": _MARKERS[place % len(_MARKERS)], "linestyle": dashes}


def _scores(ax: Axes, comparison: Comparison, shown: Shown) -> None:
    names = dict(zip(comparison.planners, shown, strict=True))
    labels = comparison.ranked[::-1]
    scores = [comparison[label].compared[comparison.objective] for label in labels]
    colours = [_style(list(names).index(label))["color"] for label in labels]
    means, errors = [each.mean for each in scores], [each.ci95 for each in scores]
    ax.barh(range(len(labels)), means, xerr=errors, color=colours)
    ax.set_yticks(range(len(labels)), [names[label] for label in labels], parse_math=False)
    ax.set_xlabel(METRICS[comparison.objective].title)


def _cross_play(ax: Axes, comparison: Comparison) -> None:
    table = tabulation.cross_play(comparison)
    means = np.array([[cell.mean for cell in row[1:]] for row in table.rows])
    ax.imshow(means, cmap="Blues", aspect="auto")
    dark = means > means.min() + 0.6 * np.ptp(means)
    for row, texts in enumerate(table.shown()):
        for column, text in enumerate(texts[1:]):
            colour = "white" if dark[row, column] else "black"
            ax.text(column, row, text, ha="center", va="center", color=colour)
    columns = list(comparison[comparison.best].cross_play)
    ax.set_xticks(range(len(columns)), columns, parse_math=False)
    ax.set_yticks(range(len(means)), list(comparison.planners), parse_math=False)
    ax.set(xlabel="Workers of", ylabel="Planner", title=METRICS[comparison.objective].title)


def _frontier(ax: Axes, result: Evaluation, style: dict[str, Any]) -> Artist:
    x, y = result["productivity"], result["equality"]
    ax.errorbar(x.mean, y.mean, y.ci95, x.ci95, color=style["color"])
    ax.set(xlabel="Productivity", ylabel="Equality")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax.plot(x.mean, y.mean, style["marker"], color=style["color"])[0]


def _rates(ax: Axes, result: Evaluation, style: dict[str, Any]) -> Artist:
    """Brackets are drawn equally wide, since the lowest ones are narrow."""
    rates, cutoffs = result.episodes.rates.mean(axis=0), result.episodes.cutoffs
    places = np.arange(len(rates) + 1)
    ticks = places[: -1 : -(-len(rates) // 10)]
    ax.set_xticks(ticks, [f"{cutoffs[tick]:.3g}" for tick in ticks])
    ax.set(xlabel="Income in a period", ylabel="Mean marginal rate")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax.plot(
        places.repeat(2)[1:-1], rates.repeat(2), style["linestyle"], color=style["color"]
    )[0]


def _periods(ax: Axes, result: Evaluation, style: dict[str, Any]) -> Artist:
    """Tax due as a share of all income, in each period."""
    sums = result.to_frame("period").dropna().groupby("period")[["tax_due", "income"]].sum()
    ax.set(xlabel="Tax period", ylabel="Tax as a share of income")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return _line(ax, sums.index, sums["tax_due"] / sums["income"], style)


def _workers(ax: Axes, result: Evaluation, style: dict[str, Any]) -> Artist:
    utility = result.to_frame("worker").groupby("worker")["utility"].mean()
    ax.set(xlabel="Worker, by rising skill", ylabel="Mean utility")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return _line(ax, utility.index, utility, style)


def _line(ax: Axes, x: Iterable[int], y: Iterable[float], style: dict[str, Any]) -> Artist:
    places = list(x)
    return ax.plot(places, list(y), markevery=max(len(places) // 10, 1), **style)[0]


_KINDS: dict[str, Callable[[Axes, Evaluation, dict[str, Any]], Artist]] = {
    "frontier": _frontier,
    "rates": _rates,
    "periods": _periods,
    "workers": _workers,
}
