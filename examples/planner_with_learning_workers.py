"""A planner learns in Stable-Baselines3 while the workers go on adapting to it.

Against frozen workers a planner learns to exploit habits that they would drop. Here the two take
turns. The defaults show the wiring in a minute; a planner worth scoring takes hundreds of rounds.
"""

from stable_baselines3 import PPO

from ai_economist_env.adapters.gym_envs import PlannerEnv
from ai_economist_lab.evaluation import compare
from ai_economist_training.runs.learning_workers import LearningWorkers


def main(rounds=5, periods=40, practice=40_000, economy=None, **options):
    workers = LearningWorkers("pretrained", economy, discount=0.998, **options)
    env = PlannerEnv(economy, workers=workers)
    planner = PPO("MultiInputPolicy", env, n_steps=periods, batch_size=periods, gamma=1.0, seed=0)
    for _ in range(rounds):
        planner.learn(periods, reset_num_timesteps=False)
        progress = workers.learn(planner, practice)
        print({key: progress.get(key) for key in ("env_steps", "productivity", "equality")})
    return planner, workers


if __name__ == "__main__":
    planner, workers = main()
    scores = compare({"mine": planner, "saez": "saez"}, {"mine": workers}, episodes=16)
    print(scores)
