"""Plays episodes in Foundation, and prints each as a line of JSON for `parity.py` to replay.

It runs in Foundation's own environment. The two simulators draw different random numbers, so the
episodes leave nothing to chance: regrowth and bonuses are 0 or 1, and nobody contends for a cell.
"""

import json
import sys

import numpy as np
from ai_economist import foundation
from workload import FIRST_MOVE, random_play

MOVES = [(0, -1), (0, 1), (-1, 0), (1, 0)]
LABOR = {"move": 0.21, "gather": 0.21, "trade": 0.05, "build": 2.1}
WELFARE = {
    "equality-times-productivity": "coin_eq_times_productivity",
    "inverse-income": "inv_income_weighted_utility",
}
TAX_MODELS = {None: "model_wrapper", "us-federal": "us-federal-single-filer-2018-scaled"}
COMMON = {
    "flatten_observations": False,
    "flatten_masks": True,
    "multi_action_mode_agents": False,
    "multi_action_mode_planner": True,
}


def gather_and_build(
    rng,
    layout=("quadrant_25x25_20each_30clump.txt", 25),
    count=4,
    steps=400,
    period=100,
    coin=0,
    regrowth=1,
    trading=0.1,
    order_life=50,
    max_orders=5,
    planner=None,
    welfare="equality-times-productivity",
):
    market = {"order_duration": order_life, "max_num_orders": max_orders}
    build = {"skill_dist": "pareto", "payment_max_skill_multiplier": 3}
    env = foundation.make_env_instance(
        scenario_name="layout_from_file/simple_wood_and_stone",
        components=[
            ("Build", {**build, "build_labor": LABOR["build"]}),
            ("ContinuousDoubleAuction", {**market, "order_labor": LABOR["trade"]}),
            ("Gather", {"move_labor": LABOR["move"], "collect_labor": LABOR["gather"]}),
            ("PeriodicBracketTax", {"tax_model": TAX_MODELS[planner], "period": period}),
        ],
        env_layout_file=layout[0],
        world_size=[layout[1]] * 2,
        n_agents=count,
        episode_length=steps,
        starting_agent_coin=coin,
        resource_regen_prob=regrowth,
        energy_cost=1,
        planner_reward_type=WELFARE[welfare],
        **COMMON,
    )
    observations, agents = start(env, rng), env.world.agents
    for agent in agents:
        agent.state["bonus_gather_prob"] = float(rng.integers(2))
    config = {
        "episode_length": steps,
        "world": {
            "layout": [row for row in env.env_layout if row.strip("\n")],
            "regrowth": regrowth,
        },
        "workers": {
            "count": count,
            "house_prices": [agent.state["build_payment"] for agent in agents],
            "gather_bonus": [agent.state["bonus_gather_prob"] for agent in agents],
            "starts": [list(agent.loc) for agent in agents],
            "shuffle": False,
            "starting_coin": coin,
        },
        "labor": LABOR,
        "market": {"order_life": order_life, "max_orders": max_orders},
        "tax": {"period": period},
        "welfare": welfare,
    }

    def choose(legal):
        traders = rng.random(count) < trading
        actions = np.where(traders, any_of(legal, rng), random_play(legal, rng))
        taken = set()
        for who in np.flatnonzero(actions >= FIRST_MOVE):
            cell = tuple(np.add(agents[who].loc, MOVES[actions[who] - FIRST_MOVE]))
            actions[who] *= cell not in taken
            taken.add(cell)
        return actions

    def look():
        seen = {"position": [list(agent.loc) for agent in agents]}
        for good in ("Wood", "Stone", "Coin"):
            seen[good.lower()] = [agent.inventory[good] for agent in agents]
            seen[f"escrow_{good.lower()}"] = [agent.escrow[good] for agent in agents]
        return {**seen, "labor": [agent.endogenous["Labor"] for agent in agents]}

    return play(env, observations, rng, choose, look, config, planner)


def one_step(rng, welfare):
    env = foundation.make_env_instance(
        scenario_name="one-step-economy",
        components=[("SimpleLabor", {}), ("PeriodicBracketTax", {"period": 2})],
        n_agents=25,  # from 30 on, Foundation approximates the Gini index
        world_size=[1, 1],
        episode_length=2,
        labor_cost=0.0005,
        labor_exponent=3.5,
        planner_reward_type=WELFARE[welfare],
        **COMMON,
    )
    skills = env.get_component("SimpleLabor").skills = np.exp(rng.uniform(-2, 5, env.n_agents))
    config = {"kind": "one-step", "workers": {"skills": skills}, "welfare": welfare}

    def look():
        return {"coin": [agent.inventory["Coin"] for agent in env.world.agents]}

    return play(env, start(env, rng), rng, lambda legal: any_of(legal, rng), look, config, None)


def start(env, rng):
    env.seed(int(rng.integers(1, 2**31)))
    return env.reset()


def any_of(legal, rng):
    return ((1 + rng.random(legal.shape)) * legal).argmax(axis=-1)


def play(env, observations, rng, choose, look, config, planner):
    workers, steps = [str(who) for who in range(env.n_agents)], []
    tax = env.get_component("PeriodicBracketTax")
    for _ in range(env.episode_length):
        legal = np.array([observations[who]["action_mask"] for who in workers], int)
        step = {"legal": ["".join(map(str, mask)) for mask in legal], "actions": choose(legal)}
        actions = dict(zip(workers, map(int, step["actions"])))  # noqa: B905
        if planner is None:
            heads = np.reshape(observations["p"]["action_mask"], (tax.n_brackets, -1))
            actions["p"] = step["planner_action"] = any_of(heads, rng).tolist()
        observations, rewards, *_ = env.step(actions)
        step.update(look(), rates=np.array(tax.curr_marginal_rates))
        step.update(reward=[rewards[who] for who in workers], planner_reward=rewards["p"])
        steps.append(step)
    return {"config": config, "planner": planner, "steps": steps}


SMALL = ("top_wood_bottom_stone_14x14.txt", 14)
CASES = {
    "the paper's map": (gather_and_build, {"steps": 1000}),
    "us-federal": (gather_and_build, {"planner": "us-federal", "coin": 5}),
    "no regrowth": (gather_and_build, {"layout": SMALL, "regrowth": 0, "coin": 10}),
    "a crowded market": (
        gather_and_build,
        {"layout": SMALL, "count": 6, "coin": 15, "trading": 0.5, "period": 10, "order_life": 7},
    ),
    "ten workers, inverse income": (
        gather_and_build,
        {
            "layout": ("quadrant_40x40_50each.txt", 40),
            "count": 10,
            "coin": 10,
            "steps": 200,
            "welfare": "inverse-income",
        },
    ),
    **{f"one step, {name}": (one_step, {"welfare": name}) for name in WELFARE},
}

if __name__ == "__main__":
    for number, (name, (economy, options)) in enumerate(CASES.items()):
        episode = economy(np.random.default_rng([int(sys.argv[1]), number]), **options)
        print(json.dumps({"name": name, **episode}, default=lambda array: array.tolist()))
