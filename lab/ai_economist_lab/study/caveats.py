"""What a reader of a study's results must know before the figures."""

from collections import Counter

import numpy as np

from ai_economist_lab.play.periods import untaxed_note
from ai_economist_lab.study.analysis import Analysis
from ai_economist_lab.study.order_effects import OrderEffects
from ai_economist_lab.study.store import Terms


def caveats(analysis: Analysis, orders: OrderEffects, terms: Terms) -> list[str]:
    untaxed = untaxed_note(terms.economy["episode_length"], terms.economy["tax"]["period"])
    found = [untaxed, *_on_players(analysis), _on_orders(orders), *_on_taxes(analysis, terms)]
    return list(filter(None, found))


def _on_players(analysis: Analysis) -> list[str]:
    notes = []
    if not analysis.kept:
        notes.append(
            "No episode is left to analyze. See --include-bots, --include-idle and "
            "--min-productivity."
        )
    if bots := sum(episode["has_bot"] for episode in analysis.kept):
        notes.append(
            f"Bots played in {bots} of these episodes, so these are not results about people."
        )
    if idle := sum(episode["has_idle"] for episode in analysis.kept):
        notes.append(f"In {idle} of these episodes someone never acted, and may have been away.")
    if lost := Counter(episode["planner"] for episode in analysis.with_idle):
        notes.append(
            "Episodes left out because someone never acted: "
            f"{', '.join(f'{count} of {name}' for name, count in sorted(lost.items()))}. Doing "
            "nothing can be an answer to a high tax, so compare with --include-idle."
        )
    return notes


def _on_orders(orders: OrderEffects) -> str:
    if orders.confounded:
        pairs = "; ".join(f"{first} and {second}" for first, second in orders.confounded[:3])
        more = len(orders.confounded) - 3
        return (
            "Too few different orders were played to tell the planner from practice, for "
            f"{pairs}{f'; and {more} more pairs' if more > 0 else ''}. Their differences may be "
            "due to the order alone."
        )
    if orders.unbalanced:
        return (
            "The orders of the analyzed episodes are not balanced, so the means and the paired "
            "tests hold some of the effect of practice. Use the differences adjusted for the round."
        )
    return ""


def _on_taxes(analysis: Analysis, terms: Terms) -> list[str]:
    notes = []
    for name, played in terms.treatments.items():
        own = [episode for episode in analysis.kept if episode["planner"] == name]
        meant = played.given["rates"] if played.given else played.rates
        is_a_tax = meant is None or np.any(meant)
        if own and is_a_tax and not any(episode["tax_collected"] for episode in own):
            notes.append(f"{name} collected no tax in any episode, so it was a free market.")
    return notes
