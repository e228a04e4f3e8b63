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
        leads = "The learned planner's lead", "By seed", "Reported", "Its lead over no tax"
        yield "Economy", "Objective", "Saez", *leads
        for economy, scores in self.economies.items():
            for learned, objective in OBJECTIVES.items():
                saez, metric = scores[BEST_SAEZ][objective], METRICS[objective]
                ours, its, free = (
                    cells.column(self.seeds(economy, it), metric)
                    for it in (learned, saez, "free-market")
                )
                by_seed = ", ".join(map(cells.ratio, ours, its))
                leads = _lead(ours, its, metric), by_seed, REPORTED[metric]
                yield f"`{economy}`", objective, f"`{saez}`", *leads, _lead(ours, free, metric)

    def pairs(self):
        for economy, scores in self.economies.items():
            for planner in dict.fromkeys(name.rpartition(".")[0] for name in scores["runs"]):
                yield economy, planner

    def ten_scores(self):
        outcomes = ("Productivity", "Equality", "Product", "Inverse-income welfare")
        yield "Economy", "Planner", "Seeds", *outcomes, "Mean rates, %"
        for economy, planner in self.pairs():
            runs = self.seeds(economy, planner)
            rates = cells.rates(np.mean(cells.column(runs, "rates"), axis=0))
            yield (
                f"`{economy}`",
                f"`{planner}`",
                str(len(runs)),
                *cells.outcomes(runs, SPECS),
                rates,
            )

    def ten_audits(self):
        yield "Economy", "Planner", *(f"Seed {seed}" for seed in SEEDS)
        for economy, planner in self.pairs():
            audits = (self.economies[economy]["audits"].get(f"{planner}.{it}") for it in SEEDS)
            gains = (cells.largest_gain(it) if it else "not run" for it in audits)
            yield f"`{economy}`", f"`{planner}`", *gains

    def ten_saez(self):
        yield "Economy", "Objective", *(f"`saez:{it:g}`" for it in ELASTICITIES)
        for economy, scores in self.economies.items():
            for objective, grid in scores["saez_grid"].items():
                spec = SPECS[METRICS[objective]]
                yield f"`{economy}`", objective, *(f"{it:{spec}}" for it in grid.values())


def _lead(ours, theirs, metric):
    return f"{Estimate.of_runs(ours - theirs):{SPECS[metric]}}, or {cells.ratio(ours, theirs)}"
