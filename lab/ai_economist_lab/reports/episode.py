"""One played episode: as JSON, as a table and as a figure."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ai_economist_lab.evaluation import PlayedEpisode
from ai_economist_lab.evaluation.measures import METRICS
from ai_economist_lab.notes import printable
from ai_economist_lab.reports.page import summary_html
from ai_economist_lab.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def describe(played: PlayedEpisode) -> dict[str, Any]:
    """The document of `--json`."""
    record = played.record
    return record.notes | record.metrics() | {"steps": record.length, "notes": played.notes}


def headline(played: PlayedEpisode) -> str:
    about = played.record.notes
    said = [f"{key} {about[key]}" for key in ("planner", "workers") if key in about]
    return printable(", ".join([f"One episode of {played.record.length:,} steps", *said]))


def outcome(played: PlayedEpisode) -> Table:
    rows = []
    for name, value in played.record.metrics().items():
        title, spec = METRICS.get(name, (name.capitalize(), ",.0f"))
        rows.append((title, format(value, spec)))
    heading = "Estimate" if played.record.notes.get("estimate") else "Outcome"
    return Table("outcome", "", {"": "", heading: ""}, rows)


def summary(played: PlayedEpisode) -> str:
    return summary_html(headline(played), [outcome(played)], played.notes)


def draw(played: PlayedEpisode) -> "Figure":
    from ai_economist_lab.reports import plots

    steps, prices = played.record.steps, played.record.skills["house_price"]
    coin = steps["coin"] + steps["escrow_coin"]
    curves = {"Coin": coin, "Labor": steps["labor"], "Utility": steps["utility"]}
    figure, panels = plots.panels(1, len(curves))
    for axes, (title, values) in zip(panels, curves.items(), strict=True):
        series = [
            plots.Series(f"Skill {prices[who]:.1f}", np.arange(len(steps)), values[:, who])
            for who in prices.argsort(kind="stable")
        ]
        plots.caption(axes, plots.lines(axes, series), title, "Step")
    return figure
