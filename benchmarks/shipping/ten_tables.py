"""The tables of docs/ten-workers.md. Each method yields the headings, then the rows."""

import cells
import numpy as np
from protocol import BEST_SAEZ, ELASTICITIES, OBJECTIVES, PRODUCT, SEEDS, TEN
from ten_workers import METRICS

from ai_economist_lab.estimates import Estimate

SPECS = cells.SPECS | {"inverse_income": ".1f"}
REPORTED = {PRODUCT: "+8.6%", "inverse_income": "about +2%"}  # Zheng et al. (2022), second-hand


class TenTables:
    def __init__(self, scores):
        self.economies = {name: scores[name] for name in TEN}

    def seeds(self, economy, planner, part="runs"):
        every = self.economies[economy][part]
        return [every[name] for seed in SEEDS if (name := f"{planner}.{seed}") in every]

    def ten_leads(self):
        yield "Economy", "Objective", "Saez", "Seeds", "The learned planner's lead", "Reported"
        for economy, scores in self.economies.items():
            for learned, objective in OBJECTIVES.items():
                saez, metric = scores[BEST_SAEZ][objective], METRICS[objective]
                ours, its = (
                    cells.column(self.seeds(economy, it), metric) for it in (learned, saez)
                )
                lead = (
                    f"{Estimate.of_runs(ours - its):{SPECS[metric]}}, or {cells.ratio(ours, its)}"
                )
                yield f"`{economy}`", objective, f"`{saez}`", str(len(ours)), lead, REPORTED[metric]

    def ten_scores(self):
        outcomes = ("Productivity", "Equality", "Product", "Inverse-income welfare")
        yield "Economy", "Planner", "Seeds", *outcomes, "Gain by deviating", "Mean rates, %"
        for economy, scores in self.economies.items():
            for planner in dict.fromkeys(name.rpartition(".")[0] for name in scores["runs"]):
                runs = self.seeds(economy, planner)
                gain = cells.largest_gain(*self.seeds(economy, planner, "audits"))
                rates = cells.rates(np.mean(cells.column(runs, "rates"), axis=0))
                labels = f"`{economy}`", f"`{planner}`", str(len(runs))
                yield *labels, *cells.outcomes(runs, SPECS), gain, rates

    def ten_saez(self):
        yield "Economy", "Objective", *(f"`saez:{it:g}`" for it in ELASTICITIES)
        for economy, scores in self.economies.items():
            for objective, grid in scores["saez_grid"].items():
                spec = SPECS[METRICS[objective]]
                yield f"`{economy}`", objective, *(f"{it:{spec}}" for it in grid.values())
