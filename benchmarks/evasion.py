"""The CPU time of one steady state of the kinetic model, as the number of classes grows.

python benchmarks/evasion.py
"""

from functools import partial
from statistics import median
from time import process_time
from timeit import repeat

from ai_economist_baselines.evasion import build_society, steady_state

if __name__ == "__main__":
    for classes in (9, 100, 500, 1000, 2000):
        society = build_society(classes=classes)
        seconds = median(repeat(partial(steady_state, society), timer=process_time, number=5)) / 5
        state = steady_state(society)
        print(
            f"{classes} classes: {1000 * seconds:.1f} ms, {state.iterations} iterations, "
            f"population off by {abs(state.distribution.sum() - 1):.0e}, "
            f"mean income by {abs(state.mean_income - society.mean_income):.0e}"
        )
