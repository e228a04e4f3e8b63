"""What a policy file records of its training, and the warnings when it is used."""

import json
import warnings
from collections.abc import Mapping
from typing import Any

from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_training.config import TrainingConfig

_RECIPE = {"phase_one", "phase_two", "workers_policy", "planner_policy", "sampling"}
# These turn a schedule file into rates. No policy meets them.
_UNFELT = ("tax.mean_income", "tax.schedule_scale")
_LONGEST_VALUE = 40
# A planner's median KL stayed under 0.8 in two runs of `adapt`. It passed 3 in two that went on
# from them too fast, and lost a quarter or more of their score.
_LARGEST_KL = 2.0


def record_of(config: TrainingConfig) -> dict[str, Any]:
    """The entries `economy`, `objective` and `recipe` of a policy's `info`."""
    economy = config.economy.fingerprint()
    recipe = config.model_dump(mode="json", include=_RECIPE)
    return {"economy": economy, "objective": economy["welfare"], "recipe": recipe}


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Both values of each key that differs, by its dotted name. Both must have the key."""
    found: dict[str, tuple[Any, Any]] = {}
    for key in (key for key in new if key in old):
        if isinstance(old[key], Mapping) and isinstance(new[key], Mapping):
            found |= {f"{key}.{k}": pair for k, pair in differences(old[key], new[key]).items()}
        elif old[key] != new[key]:
            found[key] = old[key], new[key]
    return found


def overshoot(kl: float | None) -> str | None:
    """What to say of a planner whose updates were that large, if anything."""
    if kl is None or kl <= _LARGEST_KL:
        return None
    return (
        f"the planner's updates overshot in training (a KL of {kl:.3g}), so its score may "
        "understate what a planner can do: lower phase_two.planner_learning_rate"
    )


def warn_of_training(info: Mapping[str, Any], role: str) -> None:
    """Say if the policy's run had not finished, or its planner overshot."""
    match info:
        case {"env_steps": int(done), "planned_steps": int(planned)} if done < planned:
            message = (
                f"{_who_was(role)} saved at step {done:,} of {planned:,}, and may play badly until "
                "the run is finished: go on with it by --resume"
            )
            warnings.warn(message, ValidityWarning, stacklevel=3)
    match info:
        case {"planner_kl": float(kl)} if note := overshoot(kl):
            warnings.warn(note, ValidityWarning, stacklevel=3)


def warn_if_elsewhere(info: Mapping[str, Any], config: EconomySettings, role: str) -> None:
    """Name the keys in which `config` is not the economy that the policy was trained in."""
    who = _who_was(role)
    if "economy" not in info:
        if "env_steps" in info:
            message = f"{who} saved without a record of the economy, which cannot be checked"
            warnings.warn(message, ValidityWarning, stacklevel=3)
        return
    if named := felt_changes(info, config, role):
        message = f"{who} trained in another economy, and may play badly here: {'; '.join(named)}"
        warnings.warn(message, ValidityWarning, stacklevel=3)


def felt_changes(info: Mapping[str, Any], config: EconomySettings, role: str) -> list[str]:
    """In words, how `config` differs from the economy that `info` records."""
    ignored = (*_UNFELT, *["welfare"] * (role == "workers"))
    changed = differences(info["economy"], config.fingerprint())
    if changed.get("workers.compliance", [None])[0] == "random":  # they have met every share
        del changed["workers.compliance"]
    return [_in_words(key, *pair) for key, pair in changed.items() if key not in ignored]


def _who_was(role: str) -> str:
    return "the workers were" if role == "workers" else "the planner was"


def _in_words(key: str, there: Any, here: Any) -> str:
    before, now = json.dumps(there), json.dumps(here)
    if key == "world.layout" or max(len(before), len(now)) > _LONGEST_VALUE:
        return f"{key} differs"
    return f"{key} was {before} and is {now}"
