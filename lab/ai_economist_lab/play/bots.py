"""Chooses the workers for the seats without a person, and checks that they can play."""

from copy import deepcopy

import numpy as np

from ai_economist_baselines.scripted import ScriptedWorkers
from ai_economist_env.batched import BatchedEnv
from ai_economist_env.config import EconomyConfig
from ai_economist_env.errors import InputError
from ai_economist_env.kernel.state import NOOP
from ai_economist_env.protocols import Workers
from ai_economist_env.workers import resolve_workers

_TRIAL_STEPS = 300
_LEAST_ACTIVE = 0.1  # share of the trial's steps


def resolve_bots(name: str, economy: EconomyConfig) -> Workers:
    return resolve_workers(name)


def can_play(bots: Workers, economy: EconomyConfig) -> bool:
    """Trained workers refuse an economy whose observations have another shape than theirs."""
    worlds = BatchedEnv(economy, 1)
    worlds.reset(0)
    try:
        deepcopy(bots).reset(worlds, 0)
    except InputError:
        return False
    return True


def idle_note(bots: Workers, economy: EconomyConfig) -> str:
    """What to say of bots that stand still even without tax, or else nothing."""
    if isinstance(bots, ScriptedWorkers):  # they stand still only when nothing pays
        return ""
    worlds, bots = BatchedEnv(economy, 1), deepcopy(bots)
    observation, _ = worlds.reset(0)
    bots.reset(worlds, 0)
    acted = []
    for _ in range(min(_TRIAL_STEPS, economy.episode_length)):
        actions = bots.act(observation)
        acted.append(actions != NOOP)
        observation = worlds.step(actions)[0]
    idle = np.mean(acted, axis=0)[0] < _LEAST_ACTIVE
    if idle.mean() < 0.5:
        return ""
    return (
        f"In a trial without tax, {idle.sum()} of {idle.size} bots acted on fewer than "
        f"{_LEAST_ACTIVE:.0%} of the steps. Trained workers may stand still in an economy that "
        "they never met; scripted ones play any."
    )
