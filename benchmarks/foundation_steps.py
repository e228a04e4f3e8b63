"""Times Foundation on the paper's economy. Runs in Foundation's own environment; prints JSON."""

import json
import sys
import time

import numpy as np
from ai_economist import foundation
from workload import random_play


def steps_per_second(seed):
    env = foundation.make_env_instance(
        scenario_name="layout_from_file/simple_wood_and_stone",
        components=[
            ("Build", {"skill_dist": "pareto", "payment_max_skill_multiplier": 3}),
            ("ContinuousDoubleAuction", {"max_num_orders": 5}),
            ("Gather", {"skill_dist": "pareto"}),
            ("PeriodicBracketTax", {"tax_model": "us-federal-single-filer-2018-scaled"}),
        ],
        env_layout_file="quadrant_25x25_20each_30clump.txt",
        fixed_four_skill_and_loc=True,
        n_agents=4,
        world_size=[25, 25],
        episode_length=1000,
        flatten_observations=True,
        flatten_masks=True,
        multi_action_mode_agents=False,
        multi_action_mode_planner=True,
    )
    env.seed(seed + 1)
    rng = np.random.default_rng(seed)
    observations, spent = env.reset(), 0.0
    for _ in range(env.episode_length):
        masks = np.array([observations[str(who)]["action_mask"] for who in range(4)])
        actions = {str(who): int(action) for who, action in enumerate(random_play(masks, rng))}
        began = time.thread_time()
        observations, *_ = env.step(actions)
        spent += time.thread_time() - began
    return env.episode_length / spent


if __name__ == "__main__":
    print(json.dumps(steps_per_second(int(sys.argv[1]))))
