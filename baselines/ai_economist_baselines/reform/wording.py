"""Says what a reform changes."""

from collections import defaultdict

import numpy as np

from ai_economist_baselines.reform.caveats import schedule_name
from ai_economist_baselines.reform.config import Reform


def in_words(reform: Reform) -> str:
    """Such as `raises every rate by 1 point and lowers the benefit by 500`."""
    parts = []
    if reform.schedule is not None:
        parts.append(f"replaces the schedule alone by {schedule_name(reform.schedule, 'another')}")
    parts += _moves(reform.rate_change, "every rate", "the rate", points=True)
    parts += _moves(reform.cutoff_change, "every cutoff above 0", "the start", 2)
    parts += _moves(reform.grant_change, "the grant")
    parts += _moves(reform.benefit_change, "the benefit")
    return " and ".join(parts) or "changes nothing"


def _moves(
    change: float | list[float], whole: str, part: str = "", first: int = 1, *, points: bool = False
) -> list[str]:
    """Brackets that move alike share a phrase. The `first` amount is that bracket's."""
    brackets = defaultdict(list)
    for bracket, amount in enumerate(np.atleast_1d(change).tolist(), first):
        brackets[amount].append(str(bracket))
    phrases = []
    for amount, numbers in brackets.items():
        which = f"bracket {numbers[0]}"
        if len(numbers) > 1:
            which = f"brackets {', '.join(numbers[:-1])} and {numbers[-1]}"
        what = whole if len(brackets) == 1 else f"{part} of {which}"
        size = f"{abs(amount) * (100 if points else 1):,.10g}"
        unit = (" point" if size == "1" else " points") if points else ""
        if amount:
            phrases.append(f"{'raises' if amount > 0 else 'lowers'} {what} by {size}{unit}")
    return phrases
