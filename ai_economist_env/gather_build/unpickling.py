"""Brings a batch that the first release pickled up to date."""

from typing import Any

import numpy as np

from ai_economist_env.gather_build.allocation import make_rules
from ai_economist_env.gather_build.kernel.state import CLOCK
from ai_economist_env.reading.settings import Section

_CACHED_SPACES = ("observation_space", "planner_observation_space", "state_space")


def upgraded(attributes: dict[str, Any]) -> dict[str, Any]:
    """The attributes of a `BatchedEnv`, with those that were added since."""
    if "buffers" in attributes:
        return attributes
    config, state = _with_new_keys(attributes["config"]), attributes["state"]
    rules = make_rules(config, attributes["layout"], attributes["mechanics"])
    for name in ("rate_cap", "labor_weight", "planner_acts"):
        rules.constants[name] = attributes["rules"].constants[name]
    clock = np.zeros(len(state.clock), CLOCK)
    for name in state.clock.dtype.names:
        clock[name] = state.clock[name]
    return {
        **{name: value for name, value in attributes.items() if name not in _CACHED_SPACES},
        "config": config,
        "rules": rules,
        "state": state._replace(clock=clock),
        "buffers": attributes["exchange"],
        "_short_period": np.zeros(len(clock), bool),
    }


def _with_new_keys(value: Any) -> Any:
    if not isinstance(value, Section):
        return value
    return value.model_construct(**{key: _with_new_keys(it) for key, it in vars(value).items()})
