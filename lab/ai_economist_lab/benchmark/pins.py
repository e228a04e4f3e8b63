"""What each task's version stands for, so that nothing changes a score in silence.

`pins.json` has each task's `definition`, which is checked before every run, its `probe`, which
the tests check, and its `scale` once an entry leads. benchmarks/standings.py writes it.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.registry import make_economy, resolve_workers
from ai_economist_lab.benchmark.tasks import TASKS, Task
from ai_economist_lab.evaluation import measures

if TYPE_CHECKING:
    from ai_economist_training.policies.trained import TrainedWorkers

PINS = Path(__file__).parent / "pins.json"

_RECIPE: dict[str, Any] = {
    "phase_two": {"learning_rate", "entropy", "cap_steps"},
    "workers_policy": True,
    "sampling": True,
}


def read_pins() -> dict[str, Any]:
    return dict(json.loads(PINS.read_text(encoding="utf-8")))


def digest(value: Any) -> str:
    """A short checksum of bytes, or of JSON values."""
    data = value if isinstance(value, bytes) else json.dumps(value, sort_keys=True).encode()
    return hashlib.sha256(data).hexdigest()[:16]


def policy_checksum(policy: object) -> str | None:
    """Of a network's weights, if it is one."""
    fingerprint = getattr(policy, "fingerprint", None)
    return digest(fingerprint) if isinstance(fingerprint, bytes) else None


def audit_policies(task: Task) -> dict[str, "TrainedWorkers"]:
    if not task.audit_policies:
        return {}
    from ai_economist_training.policies.pretrained import policies_to_try

    shipped = policies_to_try(task.config)
    for name in set(task.audit_policies) - set(shipped):
        raise InputError(f"{task.name}: {unknown_name('policy to try', name, shipped)}")
    return {name: shipped[name] for name in task.audit_policies}


def definition(task: Task) -> dict[str, Any]:
    """The task with its presets written out, and a checksum for each policy."""
    values = {each.name: getattr(task, each.name) for each in fields(task)}
    config, workers = task.config, resolve_workers(task.workers) if task.workers else None
    values["economy"] = config.fingerprint()
    policies = {**audit_policies(task), "workers": workers}
    values["checksums"] = {name: policy_checksum(policy) for name, policy in policies.items()}
    if task.trains:
        from ai_economist_training.config import load_training_config
        from ai_economist_training.policies.trained import TrainedWorkers
        from ai_economist_training.runs.adaptation import adaptation_config
        from ai_economist_training.runs.deviations import DISCOUNTS, deviation_config

        recipes = {"adaptation": load_training_config("adapt", task.adapt_overrides)}
        if isinstance(workers, TrainedWorkers):
            recipes["adaptation"] = adaptation_config(workers, config, 1, 0, task.adapt_overrides)
        if task.audit_steps:
            recipes["deviation"] = deviation_config(config, 1, 0, task.audit_overrides)
            values["deviation_discounts"] = DISCOUNTS
        for name, recipe in recipes.items():
            values[name] = recipe.model_dump(mode="json", include=_RECIPE)
            del values[name]["workers_policy"]["network"]  # the workers bring their own
    return dict(json.loads(json.dumps(values)))


def checked_digest(task: Task) -> str:
    """What results of the task carry. A shipped task that is not as it was pinned is refused."""
    now = definition(task)
    if task.name not in TASKS:
        return digest(now)
    pinned = read_pins()[task.name]["definition"]
    if changed := changes(pinned, now):
        raise InputError(
            f"{task.name} is not as its version fixed it, so its scores could not be compared: "
            f"{', '.join(changed)} changed. Reinstall the package, or give a task of your own "
            "another name"
        )
    return digest(pinned)


def probe(task: Task) -> list[float]:
    """Figures from a few episodes, which change with the rules, the observations or the metric."""
    config, rng = task.config, np.random.default_rng(0)
    worlds = make_economy(config, 2, "us-federal", auto_reset=False)
    observation, _ = worlds.reset(task.seed)
    # A network's draws could turn on a last bit, which differs between processors.
    workers = resolve_workers(task.workers) if task.workers and not task.adapt_steps else None
    if workers:
        workers.reset(worlds, task.seed)
    seen = []
    for step in range(config.episode_length):
        if step % 50 == 0:
            parts = [*sorted(observation.items()), *sorted(worlds.planner_observation().items())]
            seen.append([(part.ravel() * np.linspace(1, 2, part.size)).sum() for _, part in parts])
        mask = observation["action_mask"]
        at_random = (mask * rng.random(mask.shape) * np.linspace(2, 1, mask.shape[-1])).argmax(-1)
        observation = worlds.step(workers.act(observation) if workers else at_random)[0]
    outcomes = measures.outcomes(worlds.outcomes(), config)
    scores = [outcomes[metric].mean() for metric in (measures.objective(config), "utilitarian")]
    return [float(f"{value:.8g}") for value in (*scores, *np.sum(seen, axis=0))]


def changes(pinned: Mapping[str, Any], now: Mapping[str, Any], within: str = "") -> list[str]:
    """The keys that differ, by their dotted names.

    A setting that is new does not count: if its default changes the rules, the probe shows it.
    """
    found = []
    for key, value in pinned.items():
        nested = isinstance(value, Mapping) and isinstance(now.get(key), Mapping)
        if nested and not key.endswith("_overrides"):
            found += changes(value, now[key], f"{within}{key}.")
        elif now.get(key) != value:
            found.append(within + key)
    return found
