"""The section on how the workers' training went."""

import numpy as np

from ai_economist_env.core.arrays import Floats
from ai_economist_lab.evaluation.measures import HEADLINE, METRICS
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.reports.charts import Series, line_chart
from ai_economist_lab.reports.page import Page

_UNEVEN = 3  # times as many steps in one run as in another


def add_learning(page: Page, comparison: Comparison) -> None:
    curves = _curves(comparison)
    if not curves:
        return
    lengths = [curve["steps"].max() for _, curve in curves.values()]
    uneven = bool(max(lengths) > _UNEVEN * min(lengths))
    page.section(
        "Learning",
        "Outcomes during the run that trained each set of workers. While they train, labor may be "
        "cheaper and rates capped, so these are not scores. A flat end suggests that they had "
        "stopped improving.",
    )
    page.charts(
        *(
            line_chart(
                METRICS[metric].title,
                [Series(name, c["steps"], c[metric], style=s) for name, (s, c) in curves.items()],
                "Training steps" + " (log scale)" * uneven,
                y_format=METRICS[metric].spec,
                log_x=uneven,
            )
            for metric in HEADLINE
        )
    )
    columns = {"Workers": "", "Steps": ",.0f"} | dict(METRICS[metric] for metric in HEADLINE)
    rows = (
        (name, *row) for name, (_, c) in curves.items() for row in zip(*c.values(), strict=True)
    )
    page.table("learning", "Learning curves", columns, rows, folded=True)


def _curves(comparison: Comparison) -> dict[str, tuple[int, dict[str, Floats]]]:
    """One for each distinct training run, in the colour of the first planner that has it."""
    curves: dict[str, tuple[int, dict[str, Floats]]] = {}
    seen = set()
    for style, (label, each) in enumerate(comparison.planners.items()):
        for number, run in enumerate(each.seeds, start=1):
            workforce = run.adaptation.crew if run.adaptation else run.crew
            try:
                given = workforce.info["curve"]
                steps, output, equality = np.array(
                    [given[key] for key in ("env_steps", "productivity", "equality")], float
                ).reshape(3, -1)
            except (KeyError, TypeError, ValueError):
                continue
            if steps.size and workforce.identity not in seen:
                seen.add(workforce.identity)
                name = (
                    f"{workforce.name} ({label}, {number})"
                    if workforce.name in curves
                    else workforce.name
                )
                curve = dict(zip(HEADLINE, (output, equality, output * equality), strict=True))
                curves[name] = style, {"steps": steps, **curve}
    return curves
