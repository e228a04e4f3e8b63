"""Holds the learner, the audit's search and Saez's regression against the known answers.

    python benchmarks/one_step.py runs/one-step [--seeds 5] [--parts learning audit saez]

Runs that the folder already holds are scored as they are.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np

from ai_economist_baselines.planners import SaezPlanner, estimate_elasticity
from ai_economist_env import ValidityWarning, make_economy, resolve_workers
from ai_economist_env.one_step import ExactWorkers, OneStepConfig
from ai_economist_lab.evaluation import audit, evaluate, solve_schedule
from ai_economist_training.config import load_training_config
from ai_economist_training.rllib.session import ray_session
from ai_economist_training.runs.training import train

EPISODES, SCORING_SEED = 256, 2028
AUDIT_STEPS = 6400
BEST_ON_GRID = 1043.51


class Unsolved(OneStepConfig):
    """Hides the exact workers, so that an audit must search as it does in Gather-and-Build."""

    @property
    def exact_workers(self):
        return None


def played(planner, workers, episodes=EPISODES):
    """The workers' outcomes, and what each would have gained by its best response."""
    worlds, judge = make_economy("one-step", episodes, planner, auto_reset=False), ExactWorkers()
    observation, _ = worlds.reset(SCORING_SEED)
    workers = resolve_workers(workers)
    workers.reset(worlds, SCORING_SEED)
    judge.reset(worlds, SCORING_SEED)
    hours = workers.act(worlds.step(workers.act(observation))[0])
    worlds.step(hours)
    return worlds.outcomes() | {"regret": judge.regrets(hours)}


def trained(folder, seed):
    run = folder / f"seed-{seed}"
    if not run.exists():
        began = time.process_time()
        train("one-step", run, overrides={"seed": seed})
        print(f"(seed {seed} trained in {time.process_time() - began:.0f} s of processor time)")
    return run


def scores_of(run):
    own, exact = played(run, run), played(run, "exact")
    regret, utility = own["regret"].mean(axis=0), own["utility"].mean(axis=0)
    result = evaluate(run, "exact", "one-step", episodes=EPISODES, seed=SCORING_SEED)
    return {
        "regret": regret.sum() / (utility + regret).sum(),
        "worst": (regret / (utility + regret)).max(),
        "utility": utility.mean() / exact["utility"].mean() - 1,
        "welfare": result["inverse_income"],
        "rates": result.episodes.rates.mean(axis=0),
    }


def learning(folder, seeds):
    best = solve_schedule("exact", "one-step", episodes=2).comparison["searched"]
    welfare = best["inverse_income"].mean
    print(f"The search finds {welfare:,.2f}, at {percents(best.episodes.rates[0])}.")
    print("| Seed | Regret | Of the worst | Against exact | Welfare | Short | Rates, % |")
    for seed in range(seeds):
        it = scores_of(trained(folder, seed))
        print(
            f"| {seed} | {it['regret']:.2%} | {it['worst']:.2%} | {it['utility']:+.2%} | "
            f"{it['welfare']:,.1f} | {1 - it['welfare'].mean / BEST_ON_GRID:.1%} "
            f"of the grid's best, {1 - it['welfare'].mean / welfare:.1%} of the search | "
            f"{percents(it['rates'])} |",
            flush=True,
        )


def audited(folder, seeds):
    """Labour costs twice what the workers learned, so each has something to gain."""
    run, recipe = trained(folder, 0), load_training_config("one-step")
    own = recipe.model_dump(include={"workers_policy", "resources"})
    own |= {"sampling": {"worlds": 32, "rollout": 2, "stagger": False}}
    options = {"episodes": 32, "seed": SCORING_SEED, "steps": AUDIT_STEPS, "train_overrides": own}
    economies = (kind(labor={"cost": 0.001}) for kind in (OneStepConfig, Unsolved))
    exact, searched = (audit("us-federal", run, economy, **options) for economy in economies)
    print("| Seat | Exact gain | Gain found by training |")
    for known, found in zip(exact.seats, searched.seats, strict=True):
        print(f"| {known.rank} | {known.gain:.1f} | {found.gain:.1f} |")
    print(f"| Sum | {exact.total_gain:.1f} | {searched.total_gain:.1f} |")


def saez(folder, seeds):
    def slope(outcomes):
        income, rate = outcomes["income"].ravel(), outcomes["last_marginal_rate"].ravel()
        usable = (income > 0) & (rate < 1)
        raw = np.polyfit(np.log1p(-rate[usable]), np.log(income[usable]), 1)[0]
        return f"{raw:.2f} | {estimate_elasticity(income, rate):.2f}"

    class Drawn:
        def __init__(self, flat):
            self.flat = flat

        def set_rates(self, view):
            return 0.8 * (view.uniform[:, :1] if self.flat else view.uniform)

    print("| Incomes under | Slope | As Saez uses it |")
    samples = {"random flat rates": Drawn(True), "random brackets": Drawn(False)}
    for name, planner in {**samples, "us-federal": "us-federal"}.items():
        print(f"| {name} | {slope(played(planner, 'exact', 300))} |")
    print("| Seed | Elasticity after 1,000 episodes | Welfare | With 0.4 given |")
    for seed in range(seeds):
        (elasticity, welfare), (_, given) = (online(it, seed) for it in (None, 0.4))
        print(f"| {seed} | {elasticity:.2f} | {welfare:,.1f} | {given:,.1f} |")


def online(elasticity, seed, episodes=1000):
    """Saez's last elasticity, and its mean welfare over the last tenth of the episodes."""
    planner = SaezPlanner(OneStepConfig().tax.cutoffs, elasticity=elasticity)
    worlds, workers = make_economy("one-step", 1, planner), ExactWorkers()
    observation, welfare = worlds.reset(seed)[0], []
    workers.reset(worlds, seed)
    for _ in range(2 * episodes):
        observation, *_, info = worlds.step(workers.act(observation))
        welfare += info["planner_reward"][info["ended"]].tolist()
    return planner.elasticity, np.mean(welfare[-episodes // 10 :])


def percents(rates):
    return " ".join(f"{100 * rate:.0f}" for rate in rates)


PARTS = {"learning": learning, "audit": audited, "saez": saez}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    warnings.simplefilter("ignore", ValidityWarning)
    with ray_session():
        for part in options.parts:
            PARTS[part](options.folder, options.seeds)
