"""Workers learn one shared policy with Stable-Baselines3's MaskablePPO."""

from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecMonitor

from ai_economist_env import batched_env
from ai_economist_env.adapters.sb3 import WorkersVecEnv


def main(updates: int = 20, worlds: int = 16, steps: int = 64) -> MaskablePPO:
    env = VecMonitor(WorkersVecEnv(batched_env(num_worlds=worlds, planner="us-federal")))
    batch = env.num_envs * steps
    model = MaskablePPO(
        "MlpPolicy",
        env,
        n_steps=steps,
        batch_size=batch // 4,
        n_epochs=2,
        gamma=0.998,
        ent_coef=0.05,
        seed=0,
        verbose=1,
    )
    return model.learn(updates * batch)


if __name__ == "__main__":
    main()
