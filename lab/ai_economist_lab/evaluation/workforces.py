"""A planner's workers, and whether those of several planners are alike."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ai_economist_baselines.workers import RandomWorkers, ScriptedWorkers
from ai_economist_env.core.protocols import Workers
from ai_economist_lab.notes import printable


@dataclass(frozen=True)
class Workforce:
    """Workers, and what must be said of them beside their figures."""

    workers: Workers
    name: str
    estimate: bool = False  # tax-aware workers, which have not adapted to the planner
    estimate_error: float | None = None  # relative, of equality × productivity
    stands_in: bool = False  # trained, but perhaps not under this planner
    specialist: bool = False  # shipped, and adapted to this planner alone
    adapted: bool = False  # trained under this planner, as they record or as the user says

    @classmethod
    def pooled(cls, workforces: Sequence["Workforce"]) -> "Workforce":
        """Stands for the workers of several training seeds. `workers` are the first one's."""
        first = next((workforce for workforce in workforces if workforce.estimate), workforces[0])
        name = "; ".join(dict.fromkeys(workforce.name for workforce in workforces))
        return replace(first, name=name, adapted=all(workforce.adapted for workforce in workforces))

    @property
    def info(self) -> Mapping[str, Any]:
        """How they were trained, if they were."""
        info = getattr(self.workers, "info", None)
        return info if isinstance(info, Mapping) else {}

    @property
    def discount(self) -> float | None:
        """Per step, if their file records it."""
        try:
            if "recipe" not in self.info:  # another library trained them
                return float(self.info["discount"])
            return float(self.info["recipe"]["workers_policy"]["gamma"])
        except (KeyError, TypeError, ValueError):
            return None

    @property
    def follows_rules(self) -> bool:
        return type(self.workers) in (ScriptedWorkers, RandomWorkers)

    @cached_property
    def identity(self) -> Hashable:
        """Equal for workers who act alike, by whatever name or file they came."""
        if self.follows_rules:
            return type(self.workers)
        return getattr(self.workers, "fingerprint", id(self.workers))

    @property
    def description(self) -> str:
        if not self.estimate:
            return self.name
        error = "unmeasured here" if self.estimate_error is None else f"{self.estimate_error:.0%}"
        return f"{self.name} (estimate, error {error})"

    def to_json(self) -> dict[str, Any]:
        return {
            "workers": self.name,
            "estimate": self.estimate,
            "estimate_error": self.estimate_error,
        }


def why_unlike(workforces: Sequence[tuple[str, Workforce]]) -> str | None:
    """None if the labels' workers are the same, or if each adapted and all discount alike."""
    met = {
        frozenset(workforce.identity for own, workforce in workforces if own == label)
        for label, _ in workforces
    }
    if len(met) < 2:
        return None
    if strangers := list(
        dict.fromkeys(label for label, workforce in workforces if not workforce.adapted)
    ):
        return f"no workers have adapted to {', '.join(strangers)}"
    by_discount: dict[float, dict[str, None]] = {}
    for label, workforce in workforces:
        if workforce.discount is not None:
            by_discount.setdefault(workforce.discount, {})[label] = None
    if len(by_discount) < 2:
        return None
    parts = (f"{discount:g} under {', '.join(who)}" for discount, who in by_discount.items())
    return f"the workers discount by {' and by '.join(parts)}"


def workforce_caveats(workforces: Sequence[Workforce]) -> Iterator[str]:
    """Of workers who give only an estimate, and of those who follow rules."""
    if estimated := next((workforce for workforce in workforces if workforce.estimate), None):
        error = "Their error has not been measured in this economy."
        if estimated.estimate_error is not None:
            error = (
                "On test schedules their equality × productivity was off by up to "
                f"{estimated.estimate_error:.0%}, which no interval here includes."
            )
        yield (
            "Figures from tax-aware workers are estimates: these workers have not adapted to the "
            f"planner. {error} compare --adapt trains them against it."
        )
    if any(isinstance(workforce.workers, ScriptedWorkers) for workforce in workforces):
        yield "Scripted workers follow rules of thumb. Trained workers may rank planners otherwise."


def stand_in_caveats(workforces: Sequence[tuple[str, Workforce]]) -> Iterator[str]:
    unmet: dict[str, dict[str, None]] = {}
    for label, workforce in workforces:
        if workforce.stands_in:
            unmet.setdefault(printable(str(workforce.info["planner"])), {})[label] = None
    for under, labels in unmet.items():
        yield (
            f"The workers were trained under the planner '{under}'. Until they have adapted to "
            f"{', '.join(labels)} (compare --adapt), their figures can mislead."
        )
