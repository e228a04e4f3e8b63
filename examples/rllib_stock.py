"""Workers and planner through RLlib's stock PettingZoo path, as a start for your own RLlib job.

`stock_config` returns a plain `PPOConfig`: `ParallelPettingZooEnv`, RLlib's own runner and
connectors, and masked CNN-LSTM modules. `ai-economist train` is many times faster.
"""

from ai_economist_training.ray_start import ray_session


def main(iterations=4):
    from ai_economist_training.rllib.stock import stock_config

    with ray_session():
        config = stock_config(
            economy={"episode_length": 150, "tax": {"period": 50}},
            sampling={"worlds": 2, "rollout": 120},
        )
        algorithm = config.training(minibatch_size=240).build_algo()
        for _ in range(iterations):
            result = algorithm.train()
            steps = result["num_env_steps_sampled_lifetime"]
            print(f"{steps:.0f} steps:", result["env_runners"].get("module_episode_returns_mean"))
        algorithm.stop()
    return result


if __name__ == "__main__":
    main()
