"""From a study's folder to its tests and caveats, in one call."""

from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ai_economist_env.reading.settings import validate
from ai_economist_lab.notes import warn
from ai_economist_lab.study.analysis import Analysis, analyze
from ai_economist_lab.study.caveats import caveats
from ai_economist_lab.study.export import read_tables
from ai_economist_lab.study.order_effects import OrderEffects, order_effects
from ai_economist_lab.study.store import Store, Terms
from ai_economist_lab.tables import Table


@dataclass(frozen=True)
class Findings:
    """The planners' means and paired tests, with what a reader must know of them."""

    analysis: Analysis
    orders: OrderEffects
    terms: Terms
    survey: Table
    notes: list[str]

    def to_json(self) -> dict[str, Any]:
        result = self.analysis
        planners = {
            name: {"episodes": result.counts[name], **{key: asdict(e) for key, e in means.items()}}
            for name, means in result.means.items()
        }
        return {
            **result.settings.model_dump(),
            "episodes": len(result.kept),
            "left_out": {why: len(episodes) for why, episodes in result.left_out.items()},
            "planners": planners,
            "tests": [asdict(test) for test in result.tests],
            "order": asdict(self.orders),
            "notes": self.notes,
        }


def analyze_study(study: str | PathLike[str], **settings: Any) -> Findings:
    """What `ai-economist study analyze` does. `settings` replace keys of the study's `analysis`."""
    store = Store(Path(study))
    terms, tables = store.terms(), read_tables(store)
    own, planners = terms.config.analysis, terms.config.planners
    chosen = validate(type(own), own.model_dump() | settings, "--min-productivity")
    result = analyze(tables["episodes"].records(), planners, chosen)
    orders = order_effects(result.kept, planners)
    warn(notes := caveats(result, orders, terms))
    return Findings(result, orders, terms, tables["survey"], notes)
