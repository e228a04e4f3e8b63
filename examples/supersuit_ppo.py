"""SuperSuit turns copies of the PettingZoo environment into a vector one for MaskablePPO.

`sb3_maskable_ppo.py` is shorter and faster. This is the way for stacks built on SuperSuit.
"""

import numpy as np
import supersuit
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper

from ai_economist_env import parallel_env
from ai_economist_env.adapters import FlatView


class MasksFromObservations(VecEnvWrapper):
    """Hands MaskablePPO the masks, which SuperSuit has no way to pass on."""

    def __init__(self, venv: VecEnv) -> None:
        super().__init__(venv, venv.observation_space["observation"])
        self.next_seed = None

    def seed(self, seed=None):
        """SuperSuit takes a seed only in the `reset` of its inner environment."""
        self.next_seed = seed

    def reset(self):
        observation, _ = self.venv.venv.reset(seed=self.next_seed)
        self.next_seed = None
        return self.split(observation)

    def step_wait(self):
        observation, rewards, dones, infos = self.venv.step_wait()
        for info in infos:
            if "terminal_observation" in info:
                info["terminal_observation"] = info["terminal_observation"]["observation"]
        return self.split(observation), rewards, dones, infos

    def split(self, observation):
        self.masks = observation["action_mask"].astype(np.bool_)
        return observation["observation"]

    def has_attr(self, attr_name):
        return attr_name == "action_masks"

    def env_method(self, method_name, *args, **kwargs):
        if method_name == "action_masks":
            return list(self.masks)
        return super().env_method(method_name, *args, **kwargs)


def main(updates: int = 10, worlds: int = 4, steps: int = 128) -> MaskablePPO:
    env = FlatView(parallel_env(planner="us-federal"), masks="observation")
    env = supersuit.pettingzoo_env_to_vec_env_v1(env)
    env = supersuit.concat_vec_envs_v1(env, worlds, base_class="stable_baselines3")
    batch = env.num_envs * steps
    model = MaskablePPO(
        "MlpPolicy",
        MasksFromObservations(env),
        n_steps=steps,
        batch_size=batch // 4,
        n_epochs=2,
        seed=0,
        verbose=1,
    )
    return model.learn(updates * batch)


if __name__ == "__main__":
    main()
