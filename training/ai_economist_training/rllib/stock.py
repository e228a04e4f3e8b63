"""A PPO config for RLlib's own runner and connectors over `parallel_env`, to build jobs on."""

import math
from typing import Any

from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.multi_rl_module import MultiRLModuleSpec
from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv
from ray.tune.registry import register_env

from ai_economist_env import parallel_env
from ai_economist_env.reading.settings import Source
from ai_economist_training.config import load_training_config
from ai_economist_training.learning.job import PLANNER, WORKERS, make_job
from ai_economist_training.rllib.modules import StockPolicy, module_specs

__all__ = ["stock_config"]

ENV_NAME = "ai_economist"


def stock_config(config: Source = None, **sections: Any) -> PPOConfig:
    """Turn a training config into one for RLlib's stock runner. Build it inside `ray_session()`.

    There is no curriculum, and the weights start fresh.

    Args:
        config: A training config, as for `train`.
        **sections: Override its keys.

    Returns:
        A `PPOConfig` with its economy, planner, networks and workers' PPO settings.

    Example:
        >>> stock_config(workers_policy={"gamma": 0.998}).gamma
        0.998
    """
    job = make_job(load_training_config(config, sections))
    settings, sampling = job.config.workers_policy, job.config.sampling
    register_env(ENV_NAME, lambda values: ParallelPettingZooEnv(parallel_env(**values)))
    batch = sampling.worlds * sampling.rollout
    stock = PPOConfig()
    stock.environment(ENV_NAME, env_config={"config": job.config.economy, "planner": job.planner})
    stock.env_runners(num_env_runners=0, num_envs_per_env_runner=sampling.worlds)
    stock.multi_agent(
        policies=set(job.networks),
        policy_mapping_fn=lambda agent, *_, **__: PLANNER if agent == PLANNER else WORKERS,
    )
    specs = module_specs(StockPolicy, job, max_seq_len=settings.sequence)
    stock.rl_module(rl_module_spec=MultiRLModuleSpec(rl_module_specs=specs))
    stock.training(
        train_batch_size_per_learner=batch,
        minibatch_size=math.ceil(batch * job.config.economy.workers.count / settings.minibatches),
        num_epochs=settings.epochs,
        lr=job.config.phase_one.learning_rate[0],
        entropy_coeff=job.config.phase_one.entropy[0],
        gamma=settings.gamma,
        lambda_=settings.gae_lambda,
        clip_param=settings.clip,
        grad_clip=settings.gradient_clip,
        vf_loss_coeff=settings.value_weight * settings.reward_scale**2,
        vf_clip_param=math.inf,
        use_kl_loss=False,
        kl_coeff=0.0,
    )
    return stock
