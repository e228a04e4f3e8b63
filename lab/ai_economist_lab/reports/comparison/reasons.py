"""The section for `--explain`: where a lead comes from, and how workers answer a tax."""

from ai_economist_lab.evaluation.explanation import KEPT_RANGE
from ai_economist_lab.evaluation.measures import METRICS
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.reports.charts import bar_chart
from ai_economist_lab.reports.comparison import tabulation
from ai_economist_lab.reports.comparison.parts import bars, skill_axis, skill_names
from ai_economist_lab.reports.page import Page


def add_reasons(page: Page, comparison: Comparison) -> None:
    found = {
        label: each.explanation for label, each in comparison.planners.items() if each.explanation
    }
    if not found:
        page.section(
            "Why",
            "Run compare again with --explain to split each planner's lead into its schedule's "
            "shape, its timing and its response to the state, and to measure the elasticity of "
            "each skill's income. That plays two to four times as many episodes.",
        )
        return
    title, spec = METRICS[comparison.objective]
    workforces = "; ".join(dict.fromkeys(why.crew.description for why in found.values()))
    page.section(
        "Why",
        "A planner's lead over no tax has three parts. Shape is the lead of its mean rates, held "
        "constant. Timing is what its mean rates of each period add to that. Response is what the "
        "planner itself adds, by setting rates on what it sees. The lead of one planner over "
        "another splits into the differences of their parts.",
        f"The same workers play every part, and are not trained anew: {workforces}. So the lead "
        "here can differ from the one with workers adapted to the planner.",
    )
    splits = {label: why.split(comparison.objective) for label, why in found.items()}
    parts = [part.capitalize() for part in next(iter(splits.values()))]
    series = [bars(label, list(split.values())) for label, split in splits.items()]
    answers = [bars(label, why.elasticities()) for label, why in found.items()]
    page.charts(
        bar_chart("Lead over no tax", parts, series, y_label=title, y_format=spec),
        bar_chart(
            "Elasticity of income",
            skill_names(comparison),
            answers,
            skill_axis(comparison),
            y_format=".2f",
        ),
        caption="An elasticity of 1 means that income falls by 1% when a worker keeps 1% less of "
        "its next coin. To measure it, each episode is played again at the planner's rates by "
        "period, with the share kept in every bracket multiplied by a random factor from "
        f"{KEPT_RANGE[0]} to {KEPT_RANGE[1]}. Everyone's rates change together, so it includes "
        "what transfers and prices then do.",
    )
    page.add(tabulation.lead_split(comparison))
    page.add(tabulation.elasticities(comparison), folded=True)
