"""Configs and modules for RLlib's own runners and connectors, to build jobs on."""

import math
from functools import partial
from typing import Any, Literal

from ray.rllib.algorithms.algorithm_config import AlgorithmConfig
from ray.rllib.algorithms.appo import APPOConfig
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.multi_rl_module import MultiRLModuleSpec
from ray.rllib.core.rl_module.rl_module import RLModuleSpec

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.reading.settings import Source, merge
from ai_economist_training.config import LEARNED, load_training_config
from ai_economist_training.learning.job import PLANNER, WORKERS, Job, make_job
from ai_economist_training.rllib.callbacks import Curriculum
from ai_economist_training.rllib.envs import ENV_ID, module_of
from ai_economist_training.rllib.modules import MaskedRecurrentModule, module_specs

__all__ = ["module_spec", "stock_config"]


def module_spec(role: str, config: Source = None, **sections: Any) -> RLModuleSpec:
    """The masked CNN-LSTM of `train` as a module for PPO, APPO or IMPALA.

    Args:
        role: `workers` or `planner`.
        config: A training config, which gives the economy, the network, the seed of its first
            weights and any `start_from`.
        **sections: Override its keys.

    Returns:
        A spec for `config.rl_module`.

    Example:
        >>> module_spec("workers", start_from="pretrained").model_config["max_seq_len"]
        40
    """
    if role not in (WORKERS, PLANNER):
        raise InputError(unknown_name("role", role, (WORKERS, PLANNER)))
    if role == PLANNER:
        sections = merge(sections, {"planner": LEARNED, "phase_two": {"steps": 1}})
    job = make_job(load_training_config(config, sections))
    return module_specs(MaskedRecurrentModule, job)[role]


def stock_config(
    config: Source = None,
    *,
    algorithm: Literal["PPO", "APPO"] = "PPO",
    curriculum: bool = False,
    **sections: Any,
) -> AlgorithmConfig:
    """Turn a training config into one for RLlib's stock runner. Build it inside `ray_session()`.

    Learning rates and entropy weights stay at their first values. The planner's discount per
    period is the workers' per step, since RLlib has one for all modules.

    Args:
        config: A training config, as for `train`.
        algorithm: `PPO` or `APPO`.
        curriculum: Go through the two phases. Without it, labor and taxes count in full at once.
        **sections: Override keys of `config`.

    Returns:
        A `PPOConfig` or an `APPOConfig` with its economy, planner, networks and settings.

    Example:
        >>> stock_config(workers_policy={"gamma": 0.998}).gamma
        0.998
    """
    makers = {"PPO": _ppo, "APPO": _appo}
    if algorithm not in makers:
        raise InputError(unknown_name("algorithm", algorithm, makers))
    job = make_job(load_training_config(config, sections))
    settings, sampling = job.config.workers_policy, job.config.sampling
    stock = makers[algorithm](job)
    stock.environment(ENV_ID, env_config={"config": job.config.economy, "planner": job.planner})
    stock.env_runners(num_env_runners=0, num_envs_per_env_runner=sampling.worlds)
    if PLANNER in job.networks:  # a fragment must reach back to its memory of the period before
        stock.env_runners(episode_lookback_horizon=2 * job.config.economy.tax.period)
    stock.multi_agent(policies=set(job.networks), policy_mapping_fn=module_of)
    phase = job.config.phase_one if job.config.phase_one.steps else job.config.phase_two
    stock.training(
        train_batch_size_per_learner=sampling.worlds * sampling.rollout,
        lr=phase.learning_rate[0],
        entropy_coeff=phase.entropy[0],
        gamma=settings.gamma,
        clip_param=settings.clip,
        grad_clip=settings.gradient_clip,
        vf_loss_coeff=settings.value_weight * settings.reward_scale**2,
        use_kl_loss=False,
        kl_coeff=0.0,
    )
    planner, two = job.config.planner_policy, job.config.phase_two
    own = stock.overrides(
        lr=two.planner_learning_rate[0],
        entropy_coeff=two.planner_entropy[0],
        vf_loss_coeff=planner.value_weight * planner.reward_scale**2,
    )
    stock.rl_module(
        rl_module_spec=MultiRLModuleSpec(rl_module_specs=module_specs(MaskedRecurrentModule, job)),
        algorithm_config_overrides_per_module={PLANNER: own} if PLANNER in job.networks else {},
    )
    if curriculum:
        stock.callbacks(partial(Curriculum, job.config))
    return stock


def _ppo(job: Job) -> PPOConfig:
    settings, sampling = job.config.workers_policy, job.config.sampling
    batch = sampling.worlds * sampling.rollout
    decisions = batch * job.config.economy.workers.count
    # RLlib holds a minibatch of agents' steps against a batch of worlds' steps.
    minibatch = min(max(math.ceil(decisions / settings.minibatches), settings.sequence), batch)
    return PPOConfig().training(
        minibatch_size=minibatch,
        num_epochs=settings.epochs,
        lambda_=settings.gae_lambda,
        vf_clip_param=math.inf,
    )


def _appo(job: Job) -> APPOConfig:
    config = APPOConfig().env_runners(rollout_fragment_length=job.config.sampling.rollout)
    return config.learners(num_learners=0).reporting(min_time_s_per_iteration=0)
