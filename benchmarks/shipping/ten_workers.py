"""Trains and scores the runs of a ten-worker economy."""

import protocol
from protocol import BEST_SAEZ, OBJECTIVES
from runs import recorded

from ai_economist_lab.evaluation import audit, evaluate
from ai_economist_training.policies.pretrained import PLANNER_PATH, TAX_AWARE

METRICS = {objective: objective.replace("-", "_") for objective in OBJECTIVES.values()}


class TenWorkers:
    """Runs are named like `split-10/us-federal.0`."""

    def __init__(self, runs, economy):
        self.runs, self.economy = runs, economy

    def name(self, planner, seed):
        return f"{self.economy}/{planner}.{seed}"

    def saez_grid(self):
        """Each objective's mean at each elasticity. Without seed 0 it is the recorded one."""

        def scores():
            workers, grid = self.runs[self.name(TAX_AWARE, 0)], {}
            for planner in (f"saez:{it:g}" for it in protocol.ELASTICITIES):
                result = evaluate(planner, workers, **protocol.TEN_CHOOSING)
                for objective, metric in METRICS.items():
                    grid.setdefault(objective, {})[planner] = round(result[metric].mean, 2)
            return grid

        if not self.runs.finished([self.name(TAX_AWARE, 0)]):
            return recorded().get(self.economy, {}).get("saez_grid", {})
        return self.runs.kept(f"{self.economy}/saez-grid", scores)

    def best_saez(self):
        return {objective: max(it, key=it.get) for objective, it in self.saez_grid().items()}

    def planners(self):
        saez = dict.fromkeys(self.best_saez().values())
        return ["free-market", "us-federal", *saez, *OBJECTIVES]

    def train(self, planner, seed):
        settings = {"economy": self.economy}
        if planner == TAX_AWARE:
            settings |= protocol.TEN_FIRST.get(self.economy, {})
            return self.runs.launch(self.name(planner, seed), "taxed-10", seed, None, settings)
        settings["start_from"] = self.runs[self.name(TAX_AWARE, seed)]
        settings |= protocol.TEN_SETTINGS.get(self.economy, {})
        settings["planner_from"] = PLANNER_PATH  # by name, it would be this economy's own
        if planner == protocol.INVERSE:
            settings |= protocol.FOR_INVERSE
            settings["planner_from"] = self.runs[self.name(protocol.LEARNED, seed)]
        against = "learned" if planner in OBJECTIVES else planner
        return self.runs.launch(self.name(planner, seed), "adapt-10", seed, against, settings)

    def train_seed(self, seed):
        self.train(TAX_AWARE, seed)
        for planner in self.planners():
            self.train(planner, seed)

    def finished(self):
        """The planner and the seed of each run that has all its steps."""
        pairs = [(planner, seed) for planner in self.planners() for seed in protocol.SEEDS]
        return [it for it in pairs if self.runs.finished([self.name(*it)])]

    def score(self, planner, seed):
        name = self.name(planner, seed)

        def measured():
            episodes = evaluate(self.runs[name], **protocol.TEN_SCORING).episodes
            digits = {"productivity": 0, "equality": 3} | dict.fromkeys(METRICS.values(), 1)
            return {
                **{key: episodes.outcomes[key].round(n).tolist() for key, n in digits.items()},
                "rates": episodes.rates.mean(axis=0).round(3).tolist(),
            }

        return self.runs.kept(f"score-{name}", measured)

    def audit(self, planner, seed):
        """Each seat tries the shipped policies, so install seed 0's first."""
        name = self.name(planner, seed)
        result = self.runs.kept(
            f"audit-{name}", lambda: audit(self.runs[name], **protocol.TEN_AUDIT).to_json()
        )
        return {key: result[key] for key in ("seats", "mean_utility", "objective_before", "steps")}

    def scores(self):
        if not (finished := self.finished()):
            return {}
        return {
            "saez_grid": self.saez_grid(),
            BEST_SAEZ: self.best_saez(),
            "runs": {f"{it}.{seed}": self.score(it, seed) for it, seed in finished},
            "audits": {f"{it}.{seed}": self.audit(it, seed) for it, seed in finished},
        }
