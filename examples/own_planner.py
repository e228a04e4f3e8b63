"""A planner of your own: it taxes more, the more unequal the workers are.

ai-economist compare us-federal examples.own_planner:InequalityPlanner
"""

import numpy as np

from ai_economist_env import PlannerView, parallel_env
from ai_economist_env.tax.welfare import equality


class InequalityPlanner:
    """Rates rise by bracket, up to a top rate of 1 − equality."""

    def set_rates(self, view: PlannerView) -> np.ndarray:
        top_rate = 1 - equality(view.coin)  # one per world
        return top_rate[:, None] * np.linspace(0.25, 1, len(view.cutoffs))


if __name__ == "__main__":
    env = parallel_env(planner=InequalityPlanner())
    observations, _ = env.reset(seed=0)
    while env.agents:
        masks = {agent: observations[agent]["action_mask"] for agent in env.agents}
        actions = {agent: env.action_space(agent).sample(masks[agent]) for agent in env.agents}
        observations, *_ = env.step(actions)
    print("rates in the last period:", env.snapshot()["rates"].round(2))
