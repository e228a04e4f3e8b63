"""The section that plays each planner's first episode in the browser."""

from typing import Any

import numpy as np

from ai_economist_env.gather_build.drawing import SKILL_COLOURS
from ai_economist_env.records import Record
from ai_economist_lab.evaluation.measures import skill_groups
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.reports.charts import Series, line_chart
from ai_economist_lab.reports.comparison.parts import has_houses, shown_planners
from ai_economist_lab.reports.page import Page, render_template

# Frames are skipped to stay within these.
_MOST_FRAMES, _MOST_NUMBERS = 1000, 150_000
_CURVE_POINTS = 100
_SKILL_STYLES = (0, 4, 1, 5, 8)  # the charts' styles that have the map's colours
_COLOURS = (*(f"rgb{colour}" for colour in SKILL_COLOURS), "#882255")


def add_replay(page: Page, comparison: Comparison) -> None:
    records = {
        label: each.episodes.first
        for label, each in shown_planners(comparison).items()
        if each.episodes.first
    }
    if not records:
        if has_houses(comparison):
            page.section("Replay", "These episodes are too large to be recorded.")
        return
    page.section(
        "Replay",
        "The first episode under each planner: the same start and the same luck. Discs are "
        "workers and houses have their builder's colour. Trees and rocks are pale while empty.",
    )
    episodes = [{"label": label, **_frames(record)} for label, record in records.items()]
    history, curves = Page(""), [_histories(record) for record in records.values()]
    history.charts(
        *(
            line_chart(title, [line for each in curves for line in each[title]], "Step")
            for title in curves[0]
        ),
        caption="The scales are the same for every planner.",
    )
    shown = next(iter(records.values()))
    data: dict[str, Any] = {
        "map": shown.config.world.layout,
        "colours": _COLOURS,
        "episodes": episodes,
    }
    data["cutoffs"] = shown.config.tax.cutoffs
    page.html(render_template("replay.html", data=data, history=history.fragment()))


def _members(record: Record) -> list[np.ndarray]:
    """The workers of each skill group."""
    order = record.skills["house_price"].argsort(kind="stable")
    return [order[ranks] for ranks in skill_groups(len(order))]


def _group_means(record: Record, values: np.ndarray) -> np.ndarray:
    return np.stack([values[:, who].mean(axis=1) for who in _members(record)], axis=1)


def _sampled(record: Record, most: int) -> np.ndarray:
    """Evenly spaced steps, with the first and the last."""
    return np.linspace(0, record.length, min(record.length, max(most, 1)) + 1).round().astype(int)


def _frames(record: Record) -> dict[str, Any]:
    workers, width = len(record.skills), len(record.config.world.layout[0])  # type: ignore[index]
    at = _sampled(record, min(_MOST_FRAMES, _MOST_NUMBERS // (workers + record.stocked.shape[1])))
    steps, builds = record.steps[at], record.builds()
    group = np.zeros(workers, int)
    for index, who in enumerate(_members(record)):
        group[who] = index
    period = np.maximum(at - 1, 0) // record.config.tax.period
    periods, rates_of_frame = np.unique(period, return_inverse=True)
    held = (steps[name] + steps[f"escrow_{name}"] for name in ("coin", "wood", "stone"))
    columns = (*held, steps["houses"], steps["labor"])
    figures = np.stack([_group_means(record, values) for values in columns], axis=-1)
    houses = (builds["step"], builds["row"] * width + builds["column"], builds["worker"])
    return {
        "steps": at.tolist(),
        "group": group.tolist(),
        "skills": _group_means(record, record.skills["house_price"][None])[0].round(1).tolist(),
        "spots": (steps["row"] * width + steps["column"]).tolist(),
        "stocked": [row.tobytes().hex() for row in record.stocked[at]],
        "houses": np.stack(houses, axis=1).tolist(),
        "figures": figures.round().astype(int).tolist(),
        "rates": record.rates[periods].round(3).tolist(),
        "ratesOfFrame": rates_of_frame.tolist(),
    }


def _histories(record: Record) -> dict[str, list[Series]]:
    at, trades = _sampled(record, _CURVE_POINTS), record.trades
    traded = np.zeros((len(at), len(record.skills)))
    for side, sign in (("seller", 1), ("buyer", -1)):
        np.add.at(traded, (at.searchsorted(trades["step"]), trades[side]), sign * trades["price"])
    steps = record.steps[at]
    curves = {
        "Coin": steps["coin"] + steps["escrow_coin"],
        "Labor": steps["labor"],
        "Utility": steps["utility"],
        "Sales less purchases": traded.cumsum(axis=0),
    }
    skills = _group_means(record, record.skills["house_price"][None])[0]
    return {
        title: [
            Series(f"Skill {skill:.1f}", at, curve, style=style)
            for skill, curve, style in zip(
                skills, _group_means(record, values).T, _SKILL_STYLES, strict=False
            )
        ]
        for title, values in curves.items()
    }
