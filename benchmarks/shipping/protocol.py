"""The protocol behind the shipped policies and docs/findings.md. Runs were fixed before scoring.

Each seed trains its own workers from nothing, and every planner of that seed starts from those.
Seed 0 ships, whatever it scores. Saez's elasticity and the constant schedule are chosen on
`CHOOSING`, and nothing is chosen on `SCORING`.
"""

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from ai_economist_env import TaxSchedule, Timetable, load_config
from ai_economist_env.reading.settings import read_settings

SCORING = {"episodes": 256, "seed": 2029}
CHOOSING = {"episodes": 256, "seed": 1}
AUDIT = {"episodes": 128, "seed": SCORING["seed"]}
AUDIT_STEPS = 200_000  # for seed 0's pairs; the others try what those found, and train nothing
LONG_STEPS = 1_000_000  # an audit's default
SEEDS = (0, 1, 2)
PRODUCT = "equality_times_productivity"

LEARNED, BEST_SAEZ, SEARCHED = "ai-economist", "best-saez", "searched"
MAIN = ("free-market", "us-federal", BEST_SAEZ, LEARNED)  # on every seed
SAEZ = ("saez", "saez:10")  # both get the full budget on seed 0, and the better one is BEST_SAEZ
UNDISCOUNTED = ("free-market", BEST_SAEZ, LEARNED)  # seed 0's pairs go on without a discount
MEAN = f"{LEARNED}:mean"
OTHERS = ("saez:3", "mirrlees-ga", "olg", MEAN)  # on seed 0, with the same budget

INVERSE = f"{LEARNED}:inverse-income"  # goes on from the learned pair after two rounds


class Round(NamedTuple):
    """A search on `CHOOSING`, and then training that begins by copying what it found.

    It copies each seat's best policy, if its gain in utility is clear and above `WORTH_FEEDING`.
    """

    search_steps: int = 0  # with none, it only tries known policies
    planner_learns: bool = False
    changes: Mapping = {}
    preset: str = "settle"
    impatient: bool = False  # a policy trained without a discount gives way to the best by return
    after_audit: bool = False  # the search knows the policies of its pair's long audit
    in_return: bool = False  # the best policy, and its gain, are by the workers' discounted return


class Feedback(NamedTuple):
    """A pair's rounds."""

    planner: str
    rounds: tuple[Round, ...] = ()
    seed: int = 0
    label: str = "settled"

    def pair(self, done):
        """Its name after so many rounds."""
        return f"{self.planner}{f':{self.label}-{done}' * bool(done)}.{self.seed}"

    @property
    def last(self):
        return self.pair(len(self.rounds))


WORTH_FEEDING = 0.02  # of mean utility, or return

# Equal feedback: the same rounds for all. Each rule was fixed before it was trained, with the
# scores of the rules above it known. Searches and audits know only the shipped policies. The last
# pairs get the default audit, and no further round, whatever it finds. Train a seed's planners on
# one processor, from one start. Seed 8 was added with the other seeds' first scores known.
EQUAL_SEEDS = (0, 4, 5, 8)
_BY_UTILITY = (Round(planner_learns=True), Round())
_BY_RETURN = tuple(it._replace(in_return=True) for it in _BY_UTILITY)
_NAMED = ("free-market", "us-federal", "saez", LEARNED)
# These searches did not know the deviation `early-start`.
BY_UTILITY = [Feedback(it, _BY_UTILITY, k, "repeated") for it in _NAMED for k in EQUAL_SEEDS]
# These follow trials on two learned pairs, scored on `CHOOSING`. Seed 0's weights were not kept.
BY_BOTH = [it._replace(rounds=_BY_UTILITY + _BY_RETURN) for it in BY_UTILITY if it.seed]
# These copy only what the workers seek, and were made the headline whatever they would score.
# Where neither rule copies anything, the run is the same. Seed 0's Saez workers were to ship if
# they passed. They did, but score below the shipped ones, which stay as the stronger baseline.
# Seeds 9 and 10 repeat the rule from nothing, and were to join whatever they scored.
HEADLINE_SEEDS = (*EQUAL_SEEDS, 9, 10)
HEADLINE = [Feedback(it, _BY_RETURN, k, "return") for it in _NAMED for k in HEADLINE_SEEDS]
EQUAL = [*BY_UTILITY, *BY_BOTH, *HEADLINE]
# scores.json has some of `BY_UTILITY` from another processor under this key. No stage makes it.
ELSEWHERE = "elsewhere"

# Seeds 6 and 7 train from nothing, and this was fixed before they were scored. They repeat the
# searched schedule and the three pairs at 0.998 and 1. The results are mean leads, paired by seed,
# without feedback.
PATIENCE_SEEDS = (0, 6, 7)
# The preset `undiscounted` was the third recipe tried on those. These seeds test it, unchanged and
# without feedback. The result is the learned planner's paired lead over Saez and the free market,
# on these seeds alone, and a lead is shown if its interval leaves out zero. Only the runs' mean
# products were kept, so they are in docs/findings.md and not in scores.json.
PRESET_SEEDS = (4, 5, 8, 9, 10)

# The rounds of the pairs that ship were designed in view of their audits. The first ones have the
# short advantages of `adapt`. A pair that failed its long audit got one more, and two at most.
SHORT_ADVANTAGES = {
    "sampling.worlds": 200,
    "sampling.rollout": 40,
    "workers_policy.gae_lambda": 0.95,
    "workers_policy.minibatches": 8,
}
FIRST_SETTLING = SHORT_ADVANTAGES | {
    "phase_two.learning_rate": "[3.5e-4, 2.0e-5]",
    "phase_two.entropy": "[0.005, 0.005]",
}
_SHORT = (
    Round(AUDIT_STEPS, False, FIRST_SETTLING | {"phase_two.steps": 3_000_000}, impatient=True),
    Round(AUDIT_STEPS, True, FIRST_SETTLING, impatient=True),
)
_LONG = Round(after_audit=True)
FRESH = Feedback(LEARNED, _SHORT, seed=3)  # repeats those first rounds, from nothing

# The undiscounted pairs begin with short advantages too. Output dips while their first round's
# learning rate is high, so the second goes gently.
PATIENT = tuple(f"{it}:undiscounted" for it in UNDISCOUNTED)
_SHORT_PATIENT = SHORT_ADVANTAGES | {"phase_two.entropy": "[0.008, 0.005]"}
_FAST_PLANNER = {"phase_two.planner_learning_rate": "[4.0e-4, 3.0e-5]"}
# By the end of their names: the planners, and the changes to the preset. At the fast rate the
# planners of seeds 6 and 7 overshot. The others were added after those scores were seen, with the
# one lower rate that was tried. The preset has it.
_PATIENT_RECIPES = {
    "": (UNDISCOUNTED, _SHORT_PATIENT | _FAST_PLANNER),
    ":gently": ((LEARNED,), _SHORT_PATIENT),
    ":preset": ((BEST_SAEZ, LEARNED), {}),
}
_GENTLY = {
    "phase_two.steps": 9_000_000,
    "phase_two.learning_rate": "[1.2e-4, 1.0e-5]",
    "phase_two.planner_learning_rate": "[2.0e-4, 3.0e-5]",
    "phase_two.planner_entropy": "[0.0, 0.0]",
}
_PATIENT = (
    Round(0, True, {"phase_two.steps": 12_000_000} | _FAST_PLANNER, "undiscounted"),
    Round(AUDIT_STEPS, True, _GENTLY, "undiscounted"),
)
_LONG_PATIENT = _LONG._replace(
    changes=_GENTLY | {"phase_two.steps": 6_000_000}, preset="undiscounted"
)
SHIPPED_ROUNDS = {
    LEARNED: (*_SHORT, _LONG),
    "saez": (*_SHORT, _LONG, _LONG),
    "us-federal": (_LONG,),
    **dict.fromkeys(PATIENT, _PATIENT),
    f"{BEST_SAEZ}:undiscounted": (*_PATIENT, _LONG_PATIENT),
}

# The ten-worker economies. Saez's elasticity is chosen for each objective, on `CHOOSING`, against
# seed 0's tax-aware workers.
TEN = ("quadrant-10", "split-10")
OBJECTIVES = {LEARNED: "equality-times-productivity", INVERSE: "inverse-income"}
# The rewards are a fifth of the product's. Left so small, the planner's critic would be far off.
FOR_INVERSE = {"economy.welfare": OBJECTIVES[INVERSE], "planner_policy.reward_scale": 0.05}
# At the preset's rate, the planner of split-10 wandered off to rates above 80%.
TEN_SETTINGS = {"split-10": {"phase_two.planner_learning_rate": "[1.0e-4, 3.0e-5]"}}
# Its first workers stopped trading before they had learned to profit by it, so labour starts free.
TEN_FIRST = {
    "split-10": {
        "phase_one.steps": 1_000_000,
        "phase_one.labor_warmup": 1_000_000,
        "phase_one.learning_rate": "[6.0e-4, 6.0e-4]",
        "phase_one.entropy": "[0.02, 0.02]",
        "phase_two.steps": 2_000_000,
    }
}
ELASTICITIES = (0.5, 1, 2, 3, 5, 10)
TEN_CHOOSING = {**CHOOSING, "episodes": 32}
TEN_SCORING = {**SCORING, "episodes": 128}
TEN_AUDIT = {**SCORING, "episodes": 32, "steps": 0}

# For nothing but the tax-aware workers' error. Rates in %; two rows are the first and last period.
HELD_OUT = {
    "rising": [[5, 15, 15, 35, 35, 45, 55]],
    "falling": [[65, 45, 25, 25, 15, 5, 5]],
    "humped": [[0, 5, 55, 40, 5, 15, 30]],
    "dipped": [[45, 35, 10, 15, 40, 55, 20]],
    "easing": [[30, 20, 55, 50, 35, 30, 30], [10, 5, 25, 15, 10, 5, 10]],
    "tightening": [[0, 0, 10, 10, 10, 10, 10], [20, 30, 40, 45, 45, 45, 45]],
}
HELD_OUT_STEPS = 2_000_000
CUTOFFS = load_config().tax.cutoffs


class Run(NamedTuple):
    """`start` is the run whose workers it goes on from."""

    preset: str
    seed: int = 0
    start: str | None = None
    planner: str | None = None
    changes: Mapping = {}


def shipped(planner):
    """The feedback that a planner's shipped pair had, if any."""
    planner = "saez" if planner == BEST_SAEZ else planner
    return Feedback(planner, SHIPPED_ROUNDS.get(planner, ()))


def last_of(planner):
    """The name of a planner's shipped pair."""
    return shipped(planner).last


def settled_of(planner):
    """The name of its pair after the rounds with short advantages."""
    return shipped(planner).pair(len(_SHORT))


def long_audited(planner):
    """Its pairs that have an audit of the default length."""
    feedback = shipped(planner)
    failed = [done for done, it in enumerate(feedback.rounds) if it.after_audit]
    return [feedback.pair(done) for done in (*failed, len(feedback.rounds))]


def _runs():
    runs = {"tax-aware": Run("tax-aware")}
    for seed in sorted({*SEEDS, FRESH.seed, *HEADLINE_SEEDS, *PATIENCE_SEEDS}):
        runs[f"phase-one.{seed}"] = Run("phase-one", seed)
        runs[f"taxed.{seed}"] = Run("taxed", seed, f"phase-one.{seed}")
    runs |= {f"{it}.0": Run("adapt", 0, "taxed.0", it) for it in SAEZ}
    runs |= {f"{it}.{k}": Run("adapt", k, f"taxed.{k}", it) for k in SEEDS for it in MAIN}
    for it in (FRESH, *HEADLINE):
        runs[it.pair(0)] = Run("adapt", it.seed, f"taxed.{it.seed}", it.planner)
    for it in (SEARCHED, *UNDISCOUNTED):
        runs |= {f"{it}.{k}": Run("adapt", k, f"taxed.{k}", it) for k in PATIENCE_SEEDS}
    inverse = FIRST_SETTLING | FOR_INVERSE
    runs[f"{INVERSE}.0"] = Run("settle", 0, settled_of(LEARNED), INVERSE, inverse)
    runs |= {f"{it}.0": Run("adapt", 0, "taxed.0", it) for it in OTHERS}
    brief = {"phase_two.steps": HELD_OUT_STEPS}
    runs |= {f"{it}.0": Run("adapt", 0, "taxed.0", it, brief) for it in HELD_OUT}
    for recipe, (planners, changes) in _PATIENT_RECIPES.items():
        for k, it in product(PATIENCE_SEEDS, planners):
            name = f"{it}:undiscounted{recipe}.{k}"
            runs[name] = Run("undiscounted", k, f"{it}.{k}", it, changes)
    for k, it in product(PRESET_SEEDS, UNDISCOUNTED):
        start = shipped(it)._replace(seed=k).pair(0)
        runs[f"{it}:undiscounted:preset.{k}"] = Run("undiscounted", k, start, it)
    return runs


RUNS = _runs()  # each after those that it needs


def held_out(name):
    rates = np.array(HELD_OUT[name]) / 100
    if len(rates) == 1:
        return TaxSchedule(CUTOFFS, rates[0])
    return Timetable(CUTOFFS, np.linspace(*rates, 10).round(4))


def adapted_steps(planner):
    """In which its shipped workers met it, feedback included."""
    adapt, settle = (read_settings("train", it)[0]["phase_two"] for it in ("adapt", "settle"))
    rounds = (it.changes.get("phase_two.steps", settle["steps"]) for it in shipped(planner).rounds)
    return adapt["steps"] + sum(rounds)
