"""What workers, planner and critic see, with the spaces that hold it."""

from typing import Any

import numpy as np
from gymnasium import spaces

from ai_economist_env.core.arrays import Array, Floats, Observation
from ai_economist_env.one_step.config import OneStepConfig
from ai_economist_env.one_step.rules import WORK_STEP

_LOG_SKILL_UNIT = 5  # so that the default skills lie between 0 and about 1
_SPANS = 10  # of hours, for each of which a worker sees its wage after tax


class Observer:
    """All see `working`, 1 on the workers' step, and the rates. A worker sees its skill.

    `log_net_wage_k` says again how the rates bear on it: what an hour earns after tax, on average
    over the k-th tenth of its possible hours.
    """

    def __init__(self, config: OneStepConfig) -> None:
        self._tax, self._actions = config.tax, config.labor.max_hours + 1
        self._wages = config.workers.each_skill[:, None]
        self._skills = _in_logs(self._wages[:, 0])
        self._public = ["working", *(f"rate_{n}" for n in range(len(config.tax.cutoffs)))]
        wages = [f"log_net_wage_{span}" for span in range(_SPANS)]
        self.feature_names = ["log_skill", *self._public, *wages]
        self._shares = _shares_in_brackets(config)

    def of_workers(self, step: Array, rates: Floats) -> Observation:
        shape = len(step), len(self._skills)
        features = np.empty((*shape, len(self.feature_names)), np.float32)
        features[..., 0], features[..., 1:-_SPANS] = self._skills, _public(step, rates)[:, None]
        kept = np.clip(1 - rates @ self._shares, 0, 1).reshape(*shape, _SPANS)
        features[..., -_SPANS:] = _in_logs(self._wages * kept)
        legal = np.empty((*shape, self._actions), np.int8)
        legal[..., 0], legal[..., 1:] = 1, (step == WORK_STEP)[:, None, None]
        return {"observation": features, "action_mask": legal}

    def of_planner(self, step: Array, rates: Floats, choices: Array) -> Observation:
        """`choices` is the number of legal ones, by world."""
        legal = np.arange(self._tax.rate_choices) < choices[:, None, None]
        mask = legal.repeat(rates.shape[1], axis=1).astype(np.int8)
        return {"observation": _public(step, rates), "action_mask": mask}

    def of_critic(self, step: Array, rates: Floats) -> Array:
        return np.hstack([_public(step, rates), np.tile(self._skills, (len(step), 1))])

    def worker_space(self) -> spaces.Dict:
        highest = self._highest_skill()
        features = _box([highest, *[1] * len(self._public), *[highest] * _SPANS])
        return spaces.Dict(observation=features, action_mask=_mask(self._actions))

    def planner_space(self) -> spaces.Dict:
        masks = spaces.Tuple([_mask(self._tax.rate_choices) for _ in self._tax.cutoffs])
        return spaces.Dict(observation=_box([1] * len(self._public)), action_mask=masks)

    def state_space(self) -> spaces.Box:
        return _box([*[1] * len(self._public), *[self._highest_skill()] * len(self._skills)])

    def _highest_skill(self) -> float:
        return float(self._skills.max()) or 1.0  # equal bounds would break rescaling wrappers


def _shares_in_brackets(config: OneStepConfig) -> Floats:
    """(brackets, workers × spans): how much of what each span of hours earns lies in a bracket."""
    skills = np.maximum(config.workers.each_skill, 1e-9)
    edges = skills[:, None] * np.linspace(0, config.labor.max_hours, _SPANS + 1)
    cutoffs = np.array(config.tax.cutoffs)[:, None, None]
    inside = np.diff(np.clip(edges - cutoffs, 0, np.diff(cutoffs, axis=0, append=np.inf)))
    return np.asarray(inside / np.diff(edges)).reshape(len(cutoffs), -1)


def _in_logs(wages: Floats) -> Array:
    return np.asarray(np.log1p(wages) / _LOG_SKILL_UNIT, np.float32)


def _public(step: Array, rates: Floats) -> Array:
    return np.column_stack([step == WORK_STEP, rates]).astype(np.float32)


def _box(highest: list[Any]) -> spaces.Box:
    return spaces.Box(0, np.array(highest, np.float32), dtype=np.float32)


def _mask(actions: int) -> spaces.Box:
    return spaces.Box(0, 1, (actions,), np.int8)
