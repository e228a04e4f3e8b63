"""Plays whole episodes with a job's current networks, for RLlib's `evaluate()`."""

import copy
from typing import Any

import numpy as np

from ai_economist_env.registry import make_economy
from ai_economist_env.tax.welfare import equality, productivity
from ai_economist_training.learning.curriculum import stage_at
from ai_economist_training.learning.job import PLANNER, WORKERS, Job
from ai_economist_training.networks.network import Network
from ai_economist_training.policies.trained import TrainedPlanner, TrainedWorkers

_PURPOSE = 1  # sets the evaluation's seeds apart from the training's


def evaluated(
    job: Job, networks: dict[str, Network], planner: Any, step: int, episodes: int
) -> dict[str, Any]:
    """RLlib's figures of a runner, and outcomes, at the step's cap and the full cost of labor."""
    economy = job.config.economy
    if PLANNER in networks:
        planner = TrainedPlanner(networks[PLANNER], {"rate_step": economy.tax.rate_step})
    else:
        planner = copy.deepcopy(planner)
    worlds = make_economy(economy, episodes, planner, auto_reset=False)
    worlds.rate_cap = stage_at(job.config, step).rate_cap
    seed = int(np.random.SeedSequence(job.config.seed, spawn_key=[_PURPOSE]).generate_state(1)[0])
    observation, _ = worlds.reset(seed)
    workers = TrainedWorkers(networks[WORKERS], {})
    workers.reset(worlds, seed)
    earned, welfare = np.zeros((episodes, worlds.num_workers)), np.zeros(episodes)
    for _ in range(economy.episode_length):
        observation, reward, *_, info = worlds.step(workers.act(observation))
        earned += reward
        welfare += info["planner_reward"]
    own = {PLANNER: welfare} if PLANNER in networks else {}
    agents = {f"worker_{who}": returns for who, returns in enumerate(earned.T)} | own
    total, coin = np.sum(list(agents.values()), axis=0), worlds.outcomes()["coin"]
    return {
        "num_episodes": episodes,
        "num_env_steps_sampled": episodes * economy.episode_length,
        "episode_len_mean": float(economy.episode_length),
        **{f"episode_return_{it}": float(getattr(total, it)()) for it in ("mean", "min", "max")},
        "agent_episode_returns_mean": _means(agents),
        "module_episode_returns_mean": _means({WORKERS: earned, **own}),
        **_means({"productivity": productivity(coin), "equality": equality(coin)}),
    }


def _means(arrays: dict[str, Any]) -> dict[str, float]:
    return {name: float(np.mean(values)) for name, values in arrays.items()}
