"""The benchmark's tasks. To change one, give it the next version and pin that."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.reading.settings import Source
from ai_economist_env.registry import economy_config

OBJECTIVES = ("equality-times-productivity", "inverse-income")


@dataclass(frozen=True)
class Task:
    """All that decides a score. One of your own needs a name that no shipped task has.

    Attributes:
        name: With its version.
        economy: A preset, a file or a dict.
        objective: The economy's `welfare`.
        workers: That every planner meets. With None, the entries or the caller supply them.
        episodes: That each planner is scored on.
        seed: Of those episodes. All other seeds follow from it.
        warm_up_rounds: In which a planner such as `saez` learns, before it is frozen.
        adapt_steps: That the workers train against the frozen planner, before it is scored.
        adapt_overrides: Keys of the workers' own recipe.
        repeats: How often the workers adapt, on other seeds, to an entry that is one planner.
        audit_episodes: That each seat's gain is measured on. With 0 there is no audit.
        audit_steps: Of each of the audit's training runs.
        audit_policies: The shipped policies that each seat tries.
        audit_overrides: Keys of the training preset `deviate`.

    Example:
        >>> Task("short-v1", {"episode_length": 100}, workers="scripted").config.episode_length
        100
    """

    name: str
    economy: Source
    objective: str = OBJECTIVES[0]
    workers: str | None = None
    episodes: int = 128
    seed: int = 4242
    warm_up_rounds: int = 10
    adapt_steps: int = 0
    adapt_overrides: Mapping[str, Any] = field(default_factory=dict)
    repeats: int = 1
    audit_episodes: int = 0
    audit_steps: int = 0
    audit_policies: tuple[str, ...] = ()
    audit_overrides: Mapping[str, Any] = field(default_factory=dict)

    @property
    def config(self) -> Any:
        """The economy's settings."""
        return economy_config(self.economy, welfare=self.objective)

    @property
    def trains(self) -> bool:
        """Whether scoring trains anyone, and so needs Ray."""
        return bool(self.adapt_steps or (self.audit_episodes and self.audit_steps))


# One thread, so that a score does not depend on the number of cores.
_ALONE = {"resources": {"threads": 1, "precision": "fp32"}}
_ADAPTING: dict[str, Any] = {
    "adapt_overrides": {
        "workers_policy": {"gamma": 0.998},
        "phase_two": {"learning_rate": [2.5e-4, 2e-5], "entropy": [0.015, 0.015]},
        **_ALONE,
    },
    "repeats": 3,
    "warm_up_rounds": 40,  # Saez's estimate of the elasticity is still rising then
}
_FOUR_WORKERS: dict[str, Any] = _ADAPTING | {
    "workers": "pretrained:tax-aware",
    "adapt_steps": 1_000_000,
    "audit_episodes": 64,
    "audit_policies": ("pretrained:free-market", "deviation top-seat", "deviation bunching"),
}
# A round is one episode there, and Saez's planner remembers 300.
_EXACT: dict[str, Any] = {"workers": "exact", "warm_up_rounds": 600}


def _ten_workers(economy: str) -> dict[str, Any]:
    return _ADAPTING | {
        "workers": f"pretrained:{economy}/tax-aware",
        "adapt_steps": 400_000,
        "audit_episodes": 32,
        "audit_policies": (f"pretrained:{economy}/free-market", "deviation bunching"),
    }


_ECONOMIES: dict[str, tuple[int, dict[str, Any]]] = {  # each with its version
    "one-step": (1, _EXACT),
    "paper": (1, _FOUR_WORKERS),
    "quadrant-10": (1, _ten_workers("quadrant-10")),
    "split-10": (1, _ten_workers("split-10")),
}

TASKS: Mapping[str, Task] = MappingProxyType(
    {
        (name := f"{economy}/{objective}-v{version}"): Task(name, economy, objective, **protocol)
        for economy, (version, protocol) in _ECONOMIES.items()
        for objective in OBJECTIVES
    }
)


def find_task(task: str | Task) -> Task:
    if isinstance(task, Task):
        return task
    if task not in TASKS:
        raise InputError(unknown_name("task", str(task), TASKS))
    return TASKS[task]
