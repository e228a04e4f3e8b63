"""Remakes the shipped policies from the `taxed` workers, and the model card's tables.

The stages go in this order: train, ship, score. `train` resumes what it finds in the folder.
"""

import argparse
import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ai_economist_env import TaxSchedule, load_config
from ai_economist_env.reading.presets import preset_path
from ai_economist_lab.evaluation import Estimate, compare, evaluate, solve_schedule
from ai_economist_training.policies.pretrained import FOLDER, PLANNER_PATH

SCORING = {"episodes": 256, "seed": 2028}  # for nothing but the final scores
CHOOSING = {"episodes": 256, "seed": 1}
PRODUCT = "equality_times_productivity"
LEARNED = "ai-economist"
LEARNED_MEAN = f"{LEARNED}:mean"  # known only once the learned planner is shipped
FIXED = ("free-market", "us-federal", "saez", "saez:3", "saez:10", "mirrlees-ga", "olg")
REPEATED = (LEARNED, "free-market")  # the learned and the best fixed planner
SEEDS = (0, 1, 2)  # of each repeated planner, whose best run ships
TUNED_ON = (  # schedules on which the tax-aware recipe was chosen
    "free-market",
    "us-federal",
    "olg",
    "mirrlees-ga",
    LEARNED_MEAN,
    (0, 0, 31, 26, 19, 26, 22),
    (5, 5, 15, 15, 25, 25, 25),
    (30, 25, 20, 15, 10, 5, 5),
    (10, 10, 60, 45, 10, 10, 10),
    (0, 0, 70, 70, 40, 30, 30),
    (0, 30, 0, 30, 0, 30, 0),
    (40, 10, 10, 10, 60, 60, 60),
)
HELD_OUT = (  # for nothing but the final check of the tax-aware workers
    (0, 10, 20, 30, 40, 50, 60),
    (50, 40, 30, 20, 10, 0, 0),
    (20, 0, 45, 65, 15, 5, 20),
    (15, 65, 65, 20, 20, 40, 40),
    (35, 0, 40, 5, 45, 10, 50),
    (60, 30, 5, 25, 50, 70, 70),
)
CUTOFFS = load_config().tax.cutoffs


def name_of(planner):
    return planner.replace(":", "+") if isinstance(planner, str) else "-".join(map(str, planner))


def run_of(runs, planner, seed=0):
    return runs / f"{name_of(planner)}.{seed}"


def schedule_of(percentages):
    return TaxSchedule(CUTOFFS, [rate / 100 for rate in percentages])


def adapt(runs, planner, seed=0, settings=()):
    out, spec = run_of(runs, planner, seed), "learned" if planner == LEARNED else planner
    if isinstance(planner, tuple):
        spec = runs / f"{name_of(planner)}.yaml"
        schedule_of(planner).save(spec)
    options = ["adapt", "--planner", str(spec), "--seed", str(seed)]
    options += [f"--set={setting}" for setting in settings]
    if (out / "run.json").exists():
        options = ["--resume"]
    command = [sys.executable, "-m", "ai_economist_lab", "train", *options, "--out", str(out)]
    subprocess.run([*command, "--json"], check=True)
    return out


def train(runs):
    runs.mkdir(parents=True, exist_ok=True)
    planners = dict.fromkeys((LEARNED, *FIXED, *TUNED_ON, *HELD_OUT))
    jobs = [(planner, 0) for planner in planners if planner != LEARNED_MEAN]
    jobs += [(planner, seed) for planner in REPEATED for seed in SEEDS[1:]]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda job: adapt(runs, *job), jobs))


def best_run(runs, planner):
    if planner not in REPEATED:
        return run_of(runs, planner)
    candidates = [run_of(runs, planner, seed) for seed in SEEDS]
    return max(candidates, key=lambda run: evaluate(run, **CHOOSING)[PRODUCT].mean)


def ship_mean_schedule(planner):
    rates = evaluate(planner, "pretrained", episodes=256, seed=0).episodes.rates.mean(axis=0)
    source = {"mean_rates_of": f"ai-economist compare {planner} --episodes 256", "seed": 0}
    if rates[-1] == 1:  # Saez's rate for an empty bracket, which other players may well reach
        rates[-1] = rates[-2]
        source["top_rate"] = "that of the bracket below, since too few incomes reached the top one"
    path = preset_path("schedules", "olg").with_name(f"{planner}-mean.yaml")
    TaxSchedule(CUTOFFS, rates.round(4), source=source).save(path)


def ship_workers(planner, run):
    target = FOLDER / "workers" / f"{name_of(planner)}.safetensors"
    shutil.copyfile(run / "workers.safetensors", target)


def ship(runs):
    chosen = {planner: best_run(runs, planner) for planner in (LEARNED, *FIXED)}
    print("Shipping", *(run.name for run in chosen.values()), flush=True)
    for planner, run in chosen.items():
        ship_workers(planner, run)
    shutil.copyfile(chosen[LEARNED] / "planner.safetensors", PLANNER_PATH)
    for planner in (LEARNED, "saez"):
        ship_mean_schedule(planner)
    ship_workers(LEARNED_MEAN, adapt(runs, LEARNED_MEAN))
    ship_estimate_error(runs)


def ship_estimate_error(runs):
    errors = []
    for rates in (*HELD_OUT, *TUNED_ON):
        planner = rates if isinstance(rates, str) else schedule_of(rates)
        estimate = evaluate(planner, "pretrained:tax-aware", **SCORING)[PRODUCT]
        adapted = evaluate(run_of(runs, rates), **SCORING)[PRODUCT]
        errors.append(estimate.mean / adapted.mean - 1)
        row(rates, f"{estimate:,.0f}", f"{adapted:,.0f}", f"{errors[-1]:+.1%}")
    measured = {"largest_relative_error": round(max(map(abs, errors)), 3)}
    (FOLDER / "estimate-error.json").write_text(json.dumps(measured) + "\n")


def score(runs):
    solution = solve_schedule("pretrained", search_episodes=8, seed=CHOOSING["seed"])
    planners = {planner: planner for planner in (LEARNED, *FIXED)}
    planners |= {"searched": solution.schedule, "best flat": f"flat:{solution.flat_rate:.0%}"}
    outcomes(compare(planners, "pretrained", **SCORING))
    searched = adapt(runs, tuple(round(100 * rate) for rate in solution.schedule.rates))
    row("searched, adapted", f"{evaluate(searched, **SCORING)[PRODUCT]:,.0f}")
    for planner in REPEATED:
        scores = [evaluate(run_of(runs, planner, seed), **SCORING)[PRODUCT] for seed in SEEDS]
        overall = Estimate.of([each.mean for each in scores])
        row(planner, *(f"{each:,.0f}" for each in (*scores, overall)))
    for rate in (0, 20, 40, 60, 80, 100):
        flat = evaluate(f"flat:{rate}%", "pretrained:tax-aware", **SCORING)
        row(f"flat {rate}%", f"{flat['productivity']:,.0f}")


def outcomes(result):
    for label, each in result.planners.items():
        row(
            label,
            f"{each['productivity']:,.0f}",
            f"{each['equality']:.1%}",
            f"{each[PRODUCT]:,.0f}",
            f"{result.difference(LEARNED, label):+,.0f}",
            ", ".join(f"{100 * rate:.0f}" for rate in each.episodes.rates.mean(axis=0)),
        )


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    stages = {stage.__name__: stage for stage in (train, ship, score)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stage", choices=stages)
    parser.add_argument("runs", type=Path, help="a folder for the runs")
    arguments = parser.parse_args()
    stages[arguments.stage](arguments.runs)
