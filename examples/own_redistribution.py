"""A redistribution rule of your own: a means-tested transfer in place of equal shares.

ai-economist train quick --out runs/means-test \
    --set economy.tax.redistribution=examples.own_redistribution:means_tested
"""

import numpy as np

from ai_economist_env import batched_env


def means_tested(revenue: np.ndarray, income: np.ndarray, coin: np.ndarray) -> np.ndarray:
    """Share the revenue by how far each income falls short of the mean; equally if none does."""
    need = np.maximum(income.mean(axis=1, keepdims=True) - income, 0)
    need[need.sum(axis=1) == 0] = 1
    return revenue[:, None] * need / need.sum(axis=1, keepdims=True)


if __name__ == "__main__":
    worlds = batched_env(num_worlds=1, planner="flat:0.4", tax={"redistribution": means_tested})
    observation, _ = worlds.reset(seed=0)
    rng = np.random.default_rng(0)
    for _ in range(worlds.config.episode_length):
        legal = observation["action_mask"]
        observation, *_, info = worlds.step((rng.random(legal.shape) * legal).argmax(axis=-1))
    for field in ("tax_paid", "transfers"):
        print(f"{field}:", info["final"][field][0].round(1))
