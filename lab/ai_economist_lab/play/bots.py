"""Chooses the workers for the seats without a person, and checks that they can play."""

from copy import deepcopy

import numpy as np

from ai_economist_baselines.workers import ScriptedWorkers
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.protocols import Workers
from ai_economist_env.gather_build.batched import BatchedEnv
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.gather_build.kernel.state import NOOP
from ai_economist_env.registry import resolve_workers
from ai_economist_lab.notes import noting

_TRIAL_STEPS = 300
_LEAST_ACTIVE = 0.1  # share of the trial's steps


def resolve_bots(name: str, economy: EconomyConfig) -> Workers:
    """Without a market, `pretrained` means the shipped workers that were trained without one."""
    if name == "pretrained" and not economy.market.enabled:
        name = "pretrained:human"
    return resolve_workers(name)


def seated(bots: Workers, worlds: BatchedEnv, seed: int) -> tuple[Workers, list[str]]:
    """A copy of the bots for worlds that have just been reset, and what they warn of there."""
    bots = deepcopy(bots)
    with noting() as notes:
        bots.reset(worlds, seed)
    return bots, notes


def can_play(bots: Workers, economy: EconomyConfig) -> bool:
    """Trained workers refuse an economy whose observations have another shape than theirs."""
    worlds = BatchedEnv(economy, 1)
    worlds.reset(0)
    try:
        seated(bots, worlds, 0)
    except InputError:
        return False
    return True


def idle_note(bots: Workers, economy: EconomyConfig) -> str:
    """What to say of bots that stand still even without tax, or else nothing."""
    if isinstance(bots, ScriptedWorkers):  # they stand still only when nothing pays
        return ""
    worlds = BatchedEnv(economy, 1)
    observation, _ = worlds.reset(0)
    bots, acted = seated(bots, worlds, 0)[0], []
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
