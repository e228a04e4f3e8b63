"""Networks, policy files and RLlib training. Needs the extra `[train]`."""

import gymnasium

# Gymnasium's registry, unlike Tune's, needs no running Ray, and an id can name its package.
gymnasium.register(
    "Economy-v0",
    "ai_economist_training.rllib.envs:EconomyEnv",
    order_enforce=False,
    disable_env_checker=True,
)
