"""The CPU time of an equilibrium from a cold guess, and how little the asset grid matters.

python benchmarks/olg.py
"""

import time
from statistics import median

from ai_economist_baselines.olg import (
    OlgConfig,
    Tax,
    balance_reform,
    solve_equilibrium,
    welfare_gain,
)

OPTIMUM = Tax(capital=-0.796, kappa0=0.477, kappa1=20, kappa2=1.976e8)


def seconds(config: OlgConfig) -> float:
    start = time.process_time()
    solve_equilibrium(config)
    return time.process_time() - start


if __name__ == "__main__":
    solve_equilibrium()  # compiles
    for points in (100, 200, 800):
        config = OlgConfig(grid={"points": points})
        times = [seconds(config) for _ in range(5 if points == 200 else 1)]
        benchmark = solve_equilibrium(config)
        gain = welfare_gain(benchmark, balance_reform(benchmark, OPTIMUM, "kappa0"))
        errors = benchmark.euler_errors()
        print(
            f"{points} points: {median(times):.2f} s, K {benchmark.aggregates['K']:.2f}, "
            f"gain {gain.overall:.3f}%, resource error {benchmark.resource_error:.0e}, "
            f"Euler errors {errors['mean']:.1e} (mean) and {errors['max']:.1e} (max)"
        )
