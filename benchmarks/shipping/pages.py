"""Writes scores.json into the tables of the README and the docs."""

import re
from pathlib import Path

import cells
import numpy as np
import protocol
import spread
from matplotlib.figure import Figure
from protocol import BEST_SAEZ, ELSEWHERE, LEARNED, MAIN, PATIENCE_SEEDS, PRODUCT, last_of
from runs import recorded
from scoring import ESTIMATED, FLAT_RATES, SETTLED
from ten_tables import TenTables

from ai_economist_lab.estimates import Estimate, format_number

ROOT = Path(__file__).parents[2]
PAGES = (
    ROOT / "README.md",
    *(ROOT / "docs" / f"{it}.md" for it in ("findings", "model-card", "ten-workers", "evaluating")),
)
PAPER = {  # figure 8 of Zheng et al. (2020)
    "free-market": "3,285, 39%, 1,278",
    "us-federal": "2,656, 48%, 1,261",
    BEST_SAEZ: "2,759, 52%, 1,435",
    LEARNED: "2,907, 57%, 1,664",
}
_MARKED = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def repeats(planner, pairs=protocol.HEADLINE):
    return [it for it in pairs if it.planner == protocol.shipped(planner).planner]


class Tables:
    """A method for each table: it yields the headings, then the rows."""

    def __init__(self):
        self.scores = recorded()
        self.runs, self.audits = self.scores["runs"], self.scores["audits"]
        self.last = self.scores["last_audits"]

    def shipped(self, planner):
        return self.runs[last_of(planner)]

    def seeds(self, planner, seeds):
        return [self.runs[f"{planner}.{seed}"] for seed in seeds]

    def label(self, planner):
        if planner == protocol.SEARCHED:
            return "the best constant schedule found"
        return f"`{planner.replace(BEST_SAEZ, self.scores[BEST_SAEZ])}`"

    def headline(self):
        outcomes = ("Productivity", "Equality", "Product")
        gains = cells.GAIN_HEADINGS[:2]
        yield "Planner", *outcomes, *gains, "Product before feedback", "In the paper"
        for planner in MAIN:
            audits = (self.last[it.last] for it in repeats(planner))
            shares = map(cells.median_and_range, np.array([*map(cells.largest_shares, audits)]).T)
            before = Estimate.of_runs(cells.column(self.after(planner, feedback=False), PRODUCT))
            figures = (*cells.outcomes(self.after(planner)), *shares, f"{before:,.0f}")
            yield self.label(planner), *figures, PAPER[planner]

    def after(self, planner, feedback=True):
        """Its runs after the headline's feedback, or else before it."""
        return [self.runs[it.last if feedback else it.pair(0)] for it in repeats(planner)]

    def leads(self):
        def row(*both):
            yield " over ".join(map(self.label, both))
            for feedback in (False, True):
                yield cells.lead(*(cells.column(self.after(it, feedback), PRODUCT) for it in both))

        yield "Lead in the product", "Before feedback", "After"
        for baseline in reversed(MAIN[:-1]):
            yield row(LEARNED, baseline)
        yield row(BEST_SAEZ, "free-market")

    def headline_pairs(self):
        yield "Pair", "Seed", "Product before", "After", *cells.GAIN_HEADINGS
        for it in protocol.HEADLINE:
            runs = (self.runs[name] for name in (it.pair(0), it.last))
            products = (f"{Estimate.of(run[PRODUCT]):,.0f}" for run in runs)
            found = cells.largest_gains(self.last[it.last])
            yield self.label(it.planner), str(it.seed), *products, *found

    def rules(self):
        yield "Copied", "Seeds", *map(self.label, MAIN), "Learned over Saez", *cells.MISS_HEADINGS
        for rule, scores, pairs in (
            ("by return", self.scores, protocol.HEADLINE),
            ("by utility", self.scores, protocol.BY_UTILITY),
            ("by utility, on another processor", self.scores[ELSEWHERE], protocol.BY_UTILITY),
            ("by utility, and by return in two more rounds", self.scores, protocol.BY_BOTH),
        ):
            pairs = [it for it in pairs if it.seed in protocol.EQUAL_SEEDS]
            pairs = [it for it in pairs if it.last in scores["runs"]]
            runs = ([scores["runs"][it.last] for it in repeats(each, pairs)] for each in MAIN)
            *_, saez, learned = columns = [cells.column(it, PRODUCT) for it in runs]
            means = (f"{Estimate.of_runs(it):,.0f}" if it.size else "" for it in columns)
            seeds = ", ".join(str(it.seed) for it in repeats(LEARNED, pairs))
            misses = cells.misses([scores["last_audits"][it.last] for it in pairs])
            yield rule, seeds, *means, cells.lead(learned, saez), *misses

    def first_period(self):
        yield "Planner", "Before feedback", "After", "The pair that ships"
        for it in MAIN:
            incomes = (
                ", ".join(format_number(run["first_incomes"][-1], ".0f") for run in seeds)
                for seeds in (self.after(it, feedback=False), self.after(it), [self.shipped(it)])
            )
            yield self.label(it), *incomes

    def seed_by_seed(self):
        methods = spread.by_seed(self.scores)
        planners = (*MAIN[:-1], protocol.SEARCHED, LEARNED)
        columns = [methods[it.replace(BEST_SAEZ, self.scores[BEST_SAEZ])] for it in planners]
        yield "Seed", *map(self.label, planners)
        learned = columns[-1]
        for seed in sorted(learned, key=int):
            yield seed, *(f"{Estimate.of(it[seed]):,.0f}" if seed in it else "" for it in columns)
        products = [np.array([*it.values()]) for it in columns]
        yield "Mean", *(f"{Estimate.of_runs(it):,.0f}" for it in products)
        paired = (np.array([learned[seed] for seed in it]) for it in columns[:-1])
        yield "The learned planner's lead", *map(cells.lead, paired, products), ""

    def one_seed(self):
        yield "Planner", "Steps", "Productivity", "Equality", "Product", "Lead", "Mean rates, %"
        learned = np.array(self.shipped(LEARNED)[PRODUCT])
        others = (it for it in protocol.SAEZ if it != self.scores[BEST_SAEZ])
        planners = (*MAIN, *others, protocol.SEARCHED, *protocol.OTHERS)
        for planner in sorted(planners, key=lambda it: -np.mean(self.shipped(it)[PRODUCT])):
            run, steps = self.shipped(planner), protocol.adapted_steps(planner)
            lead = f"{Estimate.of(learned - run[PRODUCT]):,.0f}" * (planner != LEARNED)
            figures = (*cells.outcomes([run]), lead, cells.rates(run["rates"]))
            yield self.label(planner), f"{steps / 1e6:g}M", *figures

    def audited(self):
        yield "Pair", "Seed", *cells.AUDIT_HEADINGS
        for name, audit in self.audits.items():
            if name in SETTLED:
                continue
            planner, _, seed = name.rpartition(".")
            yield self.label(planner), seed, *cells.audit(audit, "0.998")

    def undiscounted_audits(self):
        yield "Pair", *cells.AUDIT_HEADINGS
        for planner in protocol.PATIENT:
            yield self.label(planner), *cells.audit(self.last[last_of(planner)], "1")

    def default_audits(self):
        yield "Pair", *cells.GAIN_HEADINGS
        for planner in MAIN:
            audit = self.scores["default_audits"][last_of(planner)]
            yield self.label(planner), *cells.largest_gains(audit)

    def objectives(self):
        yield "Planner", "Productivity", "Equality", "Product", "Inverse-income welfare"
        for planner in (*MAIN, protocol.INVERSE):
            run = self.shipped(planner)
            welfare = f"{Estimate.of(run['inverse_income']):.1f}"
            yield self.label(planner), *cells.outcomes([run]), welfare

    def by_discount(self):
        """The training seeds of the free market, Saez and the learned planner."""
        old = self.scores["impatient"]
        saez = max((old[it] for it in old if "saez" in it), key=lambda it: np.mean(it[PRODUCT]))
        return {
            "0.99": [[old["free-market"]], [saez], [old[LEARNED]]],
            "0.998": [self.seeds(it, PATIENCE_SEEDS) for it in protocol.UNDISCOUNTED],
            "1": [self.seeds(it, PATIENCE_SEEDS) for it in protocol.PATIENT],
            "1, as shipped": [[self.shipped(it)] for it in protocol.PATIENT],
        }

    def patience(self):
        leads = ("Saez over none", "Learned over Saez", "Learned over none")
        yield "Discount", "Seeds", "Free market", "Saez", "Learned", *leads
        for discount, planners in self.by_discount().items():
            free, saez, learned = products = [cells.column(runs, PRODUCT) for runs in planners]
            means = (f"{Estimate.of_runs(it):,.0f}" for it in products)
            leads = cells.lead(saez, free), cells.lead(learned, saez), cells.lead(learned, free)
            yield discount, str(len(free)), *means, *leads

    def undiscounted(self):
        yield "Pair", *(f"Seed {k}" for k in PATIENCE_SEEDS), "Mean", "Lead over Saez"
        free, saez, learned = protocol.PATIENT
        labels = {free: "free market", saez: "Saez", learned: "learned"}
        labels[f"{learned}:gently"] = "learned, at a quarter of the planner's learning rate"
        labels[f"{saez}:preset"] = "Saez, by the preset"
        labels[f"{learned}:preset"] = "learned, by the preset"
        products = {it: cells.column(self.seeds(it, PATIENCE_SEEDS), PRODUCT) for it in labels}
        for name, seeds in products.items():
            figures = (*map(Estimate.of, seeds), Estimate.of_runs(seeds))
            like = f"{saez}:preset" if name.endswith(":preset") else saez
            lead = "" if name == like else cells.lead(seeds, products[like])
            yield labels[name], *(f"{it:,.0f}" for it in figures), lead

    def incidence(self):
        specs = {"price": ".2f", "productivity": ",.0f"}
        specs |= {"equality_before_tax": ".1%", "equality": ".1%"}
        headings = ("Price of a unit", "Productivity", "Equality before tax", "After tax")
        yield "Discount", "Planner", *headings
        for discount, planners in self.by_discount().items():
            for label, runs in zip(("free market", "Saez", "learned"), planners, strict=True):
                means = (f"{cells.column(runs, it).mean():{spec}}" for it, spec in specs.items())
                yield discount, label, *means

    def lead_in_parts(self):
        parts = ("lead", "shape", "timing", "response")
        yield "Lead over no tax", "Shape", "Timing", "Response to the state"
        yield tuple(f"{Estimate(**self.scores['reasons'][part]):+,.0f}" for part in parts)

    def rates_by_period(self):
        rates = self.shipped(LEARNED)["rates_by_period"]
        yield "Incomes from", *(f"{cutoff:g}" for cutoff in protocol.CUTOFFS)
        for period in (1, 2, 4, 7, 10):
            yield f"Period {period}", *(f"{rate:.0%}" for rate in rates[period - 1])

    def estimates(self):
        yield "Planner", "Estimate", "Adapted", "Error"
        for planner in ESTIMATED:
            estimate = Estimate(**self.scores["estimates"]["products"][planner])
            adapted, label = Estimate.of(self.shipped(planner)[PRODUCT]), self.label(planner)
            if rows := protocol.HELD_OUT.get(planner):
                label = ", turning into ".join(", ".join(map(str, row)) + "%" for row in rows)
            error = format_number(estimate.mean / adapted.mean - 1, "+.1%")
            yield label, f"{estimate:,.0f}", f"{adapted:,.0f}", error

    def seed_errors(self):
        leads = ("Leads by the episodes alone", "Leads beyond the error")
        yield "Economy", "Runs", "Error of one seed", "Pairs of seeds", *leads
        for economy in ("", *protocol.TEN):
            methods = spread.by_method(self.scores, economy)
            found = [*spread.false_leads(methods)]
            runs, error = sum(map(len, methods.values())), spread.seed_error(methods)
            counts = map(str, (len(found), *np.sum(found, axis=0)))
            yield f"`{economy}`" if economy else "default", str(runs), f"{error:.1%}", *counts

    def flat(self):
        yield "Rate", *(f"{rate}%" for rate in FLAT_RATES)
        yield "Productivity", *(f"{Estimate(**it):,.0f}" for it in self.scores["estimates"]["flat"])


def filled():
    """Each page, with its marked tables written anew."""
    tables = Tables()

    def table(marked):
        maker = TenTables(tables.scores) if marked[2].startswith("ten_") else tables
        head, *rows = getattr(maker, marked[2])()
        lines = [f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *rows)]
        return "".join([marked[1], "\n", *lines, "\n", marked[3]])

    return {page: _MARKED.sub(table, page.read_text("utf-8")) for page in PAGES}


def draw():
    """The README's chart: each seed is a dot, and their mean is a bar."""
    tables, figure = Tables(), Figure(figsize=(10, 2.1), layout="constrained")
    titles = ("Productivity", "Equality", "Equality × productivity")
    for axes, metric, title in zip(
        figure.subplots(1, 3, sharey=True), cells.SPECS, titles, strict=True
    ):
        for place, planner in enumerate(MAIN):
            seeds = cells.column(tables.after(planner), metric).mean(axis=1)
            axes.barh(place, seeds.mean(), color=f"C{place}", alpha=0.6)
            axes.plot(seeds, [place] * len(seeds), "k.")
        axes.set_yticks(range(len(MAIN)), [tables.label(it).strip("`") for it in MAIN])
        axes.xaxis.set_major_formatter("{x:.0%}" if metric == "equality" else "{x:,.0f}")
        axes.set_title(title, loc="left")
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "images" / "outcomes.png", dpi=110)
