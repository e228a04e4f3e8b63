"""How often the estimator's intervals cover the parameters that generated the data.

python benchmarks/labour_supply.py [REPLICATIONS]
"""

import sys

import numpy as np

from ai_economist_baselines.reform import LabourSupply, estimate, synthetic_households

HOUSEHOLDS, DRAWS = 2500, 30

if __name__ == "__main__":
    replications = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    truth, scores = LabourSupply.load("synthetic").parameters, []
    for seed in range(replications):
        model = estimate(synthetic_households(HOUSEHOLDS, seed), draws=DRAWS, seed=seed)
        if model.fit and model.fit.converged:
            errors = model.fit.standard_errors
            scores.append([(model.parameters[name] - truth[name]) / errors[name] for name in truth])
    z = np.array(scores)
    print(f"{len(z)} of {replications} estimates of {len(truth)} parameters converged")
    for level, quantile in ((95, 1.96), (90, 1.645), (50, 0.6745)):
        covered = np.abs(z) < quantile
        margin = 1.96 * covered.mean(axis=1).std(ddof=1) / np.sqrt(len(z))
        each = covered.mean(axis=0)
        print(
            f"{level}% intervals cover {covered.mean():.1%} ± {margin:.1%}; by parameter from "
            f"{each.min():.0%} ({list(truth)[each.argmin()]}) to {each.max():.0%}"
        )
    print(f"largest mean error: {np.abs(z.mean(axis=0)).max():.2f} standard errors")
