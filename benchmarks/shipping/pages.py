"""Writes scores.json into the tables of the README, the findings and the model card."""

import re
from pathlib import Path

import numpy as np
import protocol
from matplotlib.figure import Figure
from protocol import BEST_SAEZ, LEARNED, MAIN, PRODUCT, SEEDS
from runs import recorded
from scoring import ESTIMATED, FLAT_RATES

from ai_economist_lab.estimates import Estimate, format_number

ROOT = Path(__file__).parents[2]
PAGES = (ROOT / "README.md", ROOT / "docs" / "findings.md", ROOT / "docs" / "model-card.md")
SPECS = {"productivity": ",.0f", "equality": ".1%", PRODUCT: ",.0f"}
PAPER = {  # figure 8 of Zheng et al. (2020)
    "free-market": "3,285, 39%, 1,278",
    "us-federal": "2,656, 48%, 1,261",
    BEST_SAEZ: "2,759, 52%, 1,435",
    LEARNED: "2,907, 57%, 1,664",
}
_MARKED = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


class Tables:
    """A method for each table: it yields the headings, then the rows."""

    def __init__(self):
        self.scores = recorded()
        self.runs, self.audits = self.scores["runs"], self.scores["audits"]

    def seeds(self, planner):
        return [self.runs[name] for k in SEEDS if (name := f"{planner}.{k}") in self.runs]

    def label(self, planner):
        if planner == protocol.SEARCHED:
            return "the best constant schedule found"
        return f"`{planner.replace(BEST_SAEZ, self.scores[BEST_SAEZ])}`"

    def headline(self):
        outcomes = ("Productivity", "Equality", "Product")
        yield "Planner", "Seeds", *outcomes, "Gain by deviating", "In the paper"
        for planner in MAIN:
            audit = self.audits[f"{planner}.0"]
            gain = max((Estimate(**seat["gain"]) for seat in audit["seats"]), key=_mean)
            share = f"{gain:.1f}, or {gain.mean / audit['mean_utility']:.0%}"
            runs = self.seeds(planner)
            yield self.label(planner), str(len(runs)), *_outcomes(runs), share, PAPER[planner]

    def seed_by_seed(self):
        yield "Planner", *(f"Seed {k}" for k in SEEDS), "The learned planner's lead"
        for planner in MAIN:
            runs = [self.runs.get(f"{planner}.{k}") for k in SEEDS]
            cells = (f"{Estimate.of(run[PRODUCT]):,.0f}" if run else "not run" for run in runs)
            yield self.label(planner), *cells, self.lead(LEARNED, planner) * (planner != LEARNED)

    def lead(self, *planners):
        """Paired by training seed, since the planners of a seed start from the same workers."""
        seeds = [k for k in SEEDS if all(f"{it}.{k}" in self.runs for it in planners)]
        first, second = (
            _column([self.runs[f"{it}.{k}"] for k in seeds], PRODUCT) for it in planners
        )
        return f"{Estimate.of_runs(first - second):,.0f}, or {_ratio(first, second)}"

    def one_seed(self):
        yield "Planner", "Steps", "Productivity", "Equality", "Product", "Lead", "Mean rates, %"
        learned = np.array(self.runs[f"{LEARNED}.0"][PRODUCT])
        others = (it for it in protocol.SAEZ if it != self.scores[BEST_SAEZ])
        planners = (*MAIN, *others, protocol.SEARCHED, *protocol.BRIEF)
        for planner in sorted(planners, key=lambda it: -np.mean(self.runs[f"{it}.0"][PRODUCT])):
            run, steps = self.runs[f"{planner}.0"], protocol.steps_of(f"{planner}.0")
            lead = f"{Estimate.of(learned - run[PRODUCT]):,.0f}" * (planner != LEARNED)
            cells = (*_outcomes([run]), lead, _rates(run["rates"]))
            yield self.label(planner), f"{steps / 1e6:g}M", *cells

    def audited(self):
        seats = (f"Seat {rank}" for rank in range(1, 5))
        last = "At the workers' discount", "Product, and the lowest after a move"
        yield "Pair", "Seed", "3% of mean utility", *seats, *last
        for name, audit in self.audits.items():
            planner, _, seed = name.rpartition(".")
            discount = "1" if planner.endswith(":undiscounted") else "0.998"
            trained = [
                Estimate(**it["trained_at"][discount]) for it in audit["seats"] if seed == "0"
            ]
            after = min(seat["objective_after"]["mean"] for seat in audit["seats"])
            yield (
                *(self.label(planner), seed, f"{0.03 * audit['mean_utility']:.1f}"),
                *(f"{Estimate(**seat['gain']):.1f}" for seat in audit["seats"]),
                f"{max(trained, key=_mean):.1f}" if trained else "not trained",
                f"{audit['objective_before']['mean']:,.0f}, then {after:,.0f}",
            )

    def by_discount(self):
        """The free market, Saez and the learned planner, one training seed each."""
        old, three = self.scores["impatient"], protocol.UNDISCOUNTED
        saez = max((old[it] for it in old if "saez" in it), key=lambda it: np.mean(it[PRODUCT]))
        return {
            "0.99": [old["free-market"], saez, old[LEARNED]],
            "0.998": [self.runs[f"{it}.0"] for it in three],
            "1": [self.runs[f"{it}:undiscounted.0"] for it in three],
        }

    def patience(self):
        yield "Discount", "Free market", "Saez", "Learned", "Saez over none", "Learned over Saez"
        for discount, runs in self.by_discount().items():
            free, saez, learned = products = _column(runs, PRODUCT)
            leads = (
                f"{Estimate.of(a - b):+,.0f}, or {_ratio(a, b)}"
                for a, b in ((saez, free), (learned, saez))
            )
            yield discount, *(f"{Estimate.of(each):,.0f}" for each in products), *leads

    def incidence(self):
        headings = ("Price of a unit", "Productivity", "Equality before tax", "After tax")
        yield "Discount", "Planner", *headings
        for discount, runs in self.by_discount().items():
            for label, run in zip(("free market", "Saez", "learned"), runs, strict=True):
                output, after = np.mean(run["productivity"]), np.mean(run["equality"])
                figures = f"{output:,.0f}", f"{run['equality_before_tax']:.1%}", f"{after:.1%}"
                yield discount, label, f"{run['price']:.2f}", *figures

    def lead_in_parts(self):
        parts = ("lead", "shape", "timing", "response")
        yield "Lead over no tax", "Shape", "Timing", "Response to the state"
        yield tuple(f"{Estimate(**self.scores['reasons'][part]):+,.0f}" for part in parts)

    def rates_by_period(self):
        rates = self.runs[f"{LEARNED}.0"]["rates_by_period"]
        yield "Incomes from", *(f"{cutoff:g}" for cutoff in protocol.CUTOFFS)
        for period in (1, 2, 4, 7, 10):
            yield f"Period {period}", *(f"{rate:.0%}" for rate in rates[period - 1])

    def estimates(self):
        yield "Planner", "Estimate", "Adapted", "Error"
        for planner in ESTIMATED:
            estimate = Estimate(**self.scores["estimates"]["products"][planner])
            adapted, label = Estimate.of(self.runs[f"{planner}.0"][PRODUCT]), self.label(planner)
            if rows := protocol.HELD_OUT.get(planner):
                label = ", turning into ".join(", ".join(map(str, row)) + "%" for row in rows)
            error = format_number(estimate.mean / adapted.mean - 1, "+.1%")
            yield label, f"{estimate:,.0f}", f"{adapted:,.0f}", error

    def flat(self):
        yield "Rate", *(f"{rate}%" for rate in FLAT_RATES)
        yield "Productivity", *(f"{Estimate(**it):,.0f}" for it in self.scores["estimates"]["flat"])


def filled():
    """Each page, with its marked tables written anew."""
    tables = Tables()

    def table(marked):
        head, *rows = getattr(tables, marked[2])()
        lines = [f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *rows)]
        return "".join([marked[1], "\n", *lines, "\n", marked[3]])

    return {page: _MARKED.sub(table, page.read_text("utf-8")) for page in PAGES}


def draw():
    """The README's chart: each seed is a dot, and their mean is a bar."""
    tables, figure = Tables(), Figure(figsize=(10, 2.1), layout="constrained")
    titles = ("Productivity", "Equality", "Equality × productivity")
    for axes, metric, title in zip(figure.subplots(1, 3, sharey=True), SPECS, titles, strict=True):
        for place, planner in enumerate(MAIN):
            seeds = _column(tables.seeds(planner), metric).mean(axis=1)
            axes.barh(place, seeds.mean(), color=f"C{place}", alpha=0.6)
            axes.plot(seeds, [place] * len(seeds), "k.")
        axes.set_yticks(range(len(MAIN)), [tables.label(it).strip("`") for it in MAIN])
        axes.xaxis.set_major_formatter("{x:.0%}" if metric == "equality" else "{x:,.0f}")
        axes.set_title(title, loc="left")
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "images" / "outcomes.png", dpi=110)


def _column(runs, metric):
    return np.array([run[metric] for run in runs])


def _outcomes(runs):
    return [f"{Estimate.of_runs(_column(runs, metric)):{spec}}" for metric, spec in SPECS.items()]


def _rates(rates):
    return ", ".join(f"{100 * rate:.0f}" for rate in rates)


def _ratio(first, second):
    return format_number(first.mean() / second.mean() - 1, "+.1%")


def _mean(estimate):
    return estimate.mean
