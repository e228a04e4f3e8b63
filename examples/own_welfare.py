"""A welfare function of your own. The planner's reward is its change.

ai-economist train quick --out runs/atkinson --set economy.welfare=examples.own_welfare:atkinson
"""

import numpy as np

from ai_economist_env import batched_env

AVERSION = 0.5


def atkinson(coin: np.ndarray, utility: np.ndarray) -> np.ndarray:
    """The coin that, if everyone had it, would be as good as what they have. One per world."""
    return np.mean(coin ** (1 - AVERSION), axis=-1) ** (1 / (1 - AVERSION))


if __name__ == "__main__":
    worlds, rng = batched_env(num_worlds=8, welfare=atkinson), np.random.default_rng(0)
    observation, _ = worlds.reset(seed=0)
    welfare = np.zeros(8)
    for _ in range(worlds.config.episode_length):
        legal = observation["action_mask"]
        observation, *_, info = worlds.step((rng.random(legal.shape) * legal).argmax(axis=-1))
        welfare += info["planner_reward"]
    print("welfare after random play:", welfare.round(1))
