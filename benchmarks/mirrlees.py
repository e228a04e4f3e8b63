"""The genetic algorithm's spread over seeds, and scipy's differential evolution at equal time.

python benchmarks/mirrlees.py spread [--seeds 16]
python benchmarks/mirrlees.py versus [--seeds 5]
"""

import argparse
import time

import numpy as np
from scipy import stats
from scipy.optimize import differential_evolution

from ai_economist_baselines.mirrlees import MirrleesConfig, solve
from ai_economist_baselines.mirrlees.island import CONSUMPTION, CURVE, SURPLUS, WELFARE, score
from ai_economist_baselines.mirrlees.market import Market, allocate, new_ledger
from ai_economist_baselines.mirrlees.operators import draw_curve
from ai_economist_baselines.mirrlees.population import Floats
from ai_economist_env.core.jit import jit
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.tax.conversion import to_economy

PAPER = {(0.5, 0): -7.93, (1, 0): -38.97, (1.5, 0): -172.26, (1, -4e8): -58.95, (1, 4e8): -28.06}

# The best of those tried on seed 100, eight in all.
EVOLUTION = {"members": 100, "strategy": "randtobest1bin", "recombination": 0.7, "strictness": 4.0}


@jit(cache=False)
def _losses(curves: Floats, market: Market, strictness: float, best: Floats) -> Floats:
    """The genetic algorithm's own score. Notes in `best` the best welfare within the budget."""
    ledger, row, losses = new_ledger(market), np.zeros(CURVE), np.empty(len(curves))
    for index in range(len(curves)):
        row[WELFARE], row[SURPLUS], row[CONSUMPTION] = allocate(curves[index], market, ledger)
        losses[index] = min(-score(row, market.alpha * market.beta, strictness), 1e9)
        if row[SURPLUS] >= 0:
            best[0] = max(best[0], row[WELFARE])
    return losses


def evolve_differentially(
    market: Market,
    seed: int,
    seconds: float,
    members: int,
    strategy: str,
    recombination: float,
    strictness: float,
) -> float:
    """It gets the same compiled allocation, score and starting curves, a generation per call."""
    stream, best = np.array([seed], np.uint64), np.array([-np.inf])
    start = np.empty((members, len(market.nodes)))
    for curve in start:
        draw_curve(curve, market, stream)
    _losses(start, market, strictness, best.copy())
    deadline = time.process_time() + seconds
    differential_evolution(
        lambda curves: _losses(np.ascontiguousarray(curves.T), market, strictness, best),
        [(-40.0, border) for border in market.borders],
        strategy=strategy,
        recombination=recombination,
        init=start,
        seed=seed,
        callback=lambda intermediate_result: time.process_time() > deadline,
        maxiter=10**9,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return float(best[0])


def summary(values: list[float]) -> str:
    interval = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return f"{np.mean(values):.3f} ± {interval:.3f} ({min(values):.3f} to {max(values):.3f})"


def spread(seeds: int) -> None:
    tax = EconomyConfig().tax
    for (alpha, budget), paper in PAPER.items():
        config = MirrleesConfig(alpha=alpha, budget=budget)
        solutions = [solve(config, seed=seed) for seed in range(seeds)]
        welfare = [solution.welfare for solution in solutions]
        print(
            f"α {alpha}, budget {budget:g}: start {solutions[0].start_welfare:.2f}, welfare "
            f"{summary(welfare)}, {sum(w >= paper for w in welfare)} of {seeds} reach {paper}",
            flush=True,
        )
        if (alpha, budget) == (1, 0):
            rates = [
                to_economy(s.schedule(), tax.cutoffs, tax.mean_income).rates for s in solutions
            ]
            print("  rates in the economy, lowest ", np.min(rates, axis=0).round(2))
            print("  rates in the economy, highest", np.max(rates, axis=0).round(2))


def versus(seeds: int) -> None:
    solve(MirrleesConfig(search={"evaluations": 100_000}))  # compiles
    for alpha in (0.5, 1, 1.5):
        genetic, differential, times = [], [], []
        for seed in range(seeds):
            start = time.process_time()
            solution = solve(MirrleesConfig(alpha=alpha), seed=seed, threads=1)
            times.append(time.process_time() - start)
            genetic.append(solution.welfare)
            differential.append(
                evolve_differentially(solution.market, seed, times[-1], **EVOLUTION)
            )
        print(
            f"α {alpha}, {np.mean(times):.1f} s of one core each: genetic {summary(genetic)}, "
            f"differential evolution {summary(differential)}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", choices=["spread", "versus"])
    parser.add_argument("--seeds", type=int)
    arguments = parser.parse_args()
    if arguments.experiment == "spread":
        spread(arguments.seeds or 16)
    else:
        versus(arguments.seeds or 5)
