"""An APPO job of your own, put together from the public parts: environment, modules, curriculum.

`stock_config(algorithm="APPO", curriculum=True)` does much the same. The run here is a rehearsal of
seconds; for a real one, add runners and use the default economy and phases.
"""

from functools import partial

from ai_economist_training.rllib.session import ray_session

ECONOMY = {"episode_length": 60, "tax": {"period": 10}}
PHASES = {"phase_one": {"steps": 240, "labor_warmup": 240}, "phase_two": {"cap_steps": 2400}}


def main(steps=600):
    from ray.rllib.algorithms.appo import APPOConfig
    from ray.rllib.core.rl_module.multi_rl_module import MultiRLModuleSpec

    from ai_economist_training.rllib.callbacks import Curriculum
    from ai_economist_training.rllib.envs import module_of
    from ai_economist_training.rllib.stock import module_spec

    specs = {role: module_spec(role, economy=ECONOMY) for role in ("workers", "planner")}
    config = (
        APPOConfig()
        .environment("ai_economist_training:Economy-v0", env_config={"config": ECONOMY})
        .env_runners(num_env_runners=0, num_envs_per_env_runner=2, rollout_fragment_length=40)
        .env_runners(episode_lookback_horizon=20)  # two tax periods, for the planner's memory
        .learners(num_learners=0)
        .multi_agent(policies=set(specs), policy_mapping_fn=module_of)
        .rl_module(rl_module_spec=MultiRLModuleSpec(rl_module_specs=specs))
        .callbacks(partial(Curriculum, **PHASES))
        .training(train_batch_size_per_learner=80, gamma=0.998, lr=3e-4, vf_loss_coeff=0.05)
        .reporting(min_time_s_per_iteration=0)
    )
    with ray_session(cpus=1):
        algorithm = config.build_algo()
        first, sampled = algorithm.get_weights(), {}
        while sampled.get("num_env_steps_sampled_lifetime", 0) < steps:
            sampled = algorithm.train().get("env_runners", {})
            print({key: sampled.get(key) for key in ("labor_weight", "rate_cap")})
        last = algorithm.get_weights()
        algorithm.stop()
    return first, last, sampled


if __name__ == "__main__":
    main()
