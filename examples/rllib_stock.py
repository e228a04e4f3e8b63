"""Workers and planner in RLlib's own PPO, and then its checkpoint as a row beside Saez.

`stock_config` returns a plain `PPOConfig`, with RLlib's own runner and connectors. The run here is
a rehearsal of seconds, in short episodes. `ai-economist train` is many times faster.
"""

import tempfile

from ai_economist_lab.evaluation import compare
from ai_economist_training.rllib.session import ray_session

ECONOMY = {"episode_length": 150, "tax": {"period": 50}}


def main(iterations=4, folder=None):
    from ai_economist_training.rllib.stock import stock_config

    folder = folder or tempfile.mkdtemp(prefix="rllib-ppo-")
    with ray_session(cpus=1):
        config = stock_config(
            economy=ECONOMY,
            start_from="pretrained",
            sampling={"worlds": 2, "rollout": 120},
            curriculum=True,
            phase_one={"steps": 0},
            phase_two={"cap_steps": 2400},
        )
        algorithm = config.training(minibatch_size=240).build_algo()
        for _ in range(iterations):
            result = algorithm.train()
            steps = result["num_env_steps_sampled_lifetime"]
            print(f"{steps:.0f} steps:", result["env_runners"].get("module_episode_returns_mean"))
        algorithm.save_to_path(folder)
        algorithm.stop()

    mine = f"unpickle:{folder}"  # a checkpoint holds pickles, so it is loaded only when asked
    scores = compare({"mine": mine, "saez": "saez"}, mine, ECONOMY, episodes=4, warm_up_rounds=1)
    for label in scores.ranked:
        print(label, "productivity:", format(scores[label]["productivity"], ".0f"))
    return result


if __name__ == "__main__":
    main()
