"""A mechanic of your own, with a state, a feature and an action: schooling.

ai-economist train quick --out runs/school \
    --set "economy.mechanics=['examples.own_mechanic:Schooling']"
"""

import numpy as np

from ai_economist_env import BatchedEnv, Mechanic, parallel_env

LESSONS, LABOR, RAISE = 5, 4.0, 1.0


class Schooling(Mechanic):
    """A worker may take five lessons. Each costs labor, and adds a coin to its house price."""

    actions = ("study",)
    features = ("lessons",)
    feature_bounds = {"lessons": (0, 1)}  # noqa: RUF012

    def reset(self, worlds: BatchedEnv, starting: np.ndarray) -> None:
        if starting.all():
            self.lessons = np.zeros((worlds.num_worlds, worlds.num_workers), int)
        self.lessons[starting] = 0

    def step(self, worlds: BatchedEnv, chosen: np.ndarray) -> None:
        studies = chosen[..., 0] & (self.lessons < LESSONS)
        self.lessons += studies
        worlds.state.workers["labor"] += LABOR * studies
        worlds.state.workers["house_price"] += RAISE * studies

    def observe(self, worlds: BatchedEnv, features: np.ndarray, legal: np.ndarray) -> None:
        features[..., 0] = self.lessons / LESSONS
        legal[..., 0] = self.lessons < LESSONS


if __name__ == "__main__":
    env = parallel_env(planner="free-market", mechanics=[Schooling])
    env.reset(seed=0)
    print("house prices before a lesson:", env.snapshot()["house_price"])
    env.step(dict.fromkeys(env.agents, env.worlds.action_names.index("study")))
    print("and after:", env.snapshot()["house_price"])
