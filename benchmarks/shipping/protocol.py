"""The protocol behind the shipped policies and docs/findings.md. Runs were fixed before scoring.

Each of three seeds trains its own workers from nothing, and every planner of that seed starts
from those. Seed 0 ships, whatever it scores. Saez's elasticity and the constant schedule are chosen
on `CHOOSING`, and nothing is chosen on `SCORING`.
"""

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

# Seed 0's pairs are searched on `CHOOSING`. A seat whose gain is clear, and above this share of
# mean utility, is fed back by the preset `settle`. A pair that needed this is searched again, and
# gets a second round with whatever that finds. A learned planner is frozen in the first, which
# shows what its score rested on, and learns on in the second. The last pair is audited.
SETTLED = (LEARNED, "saez")  # those that needed it
SETTLING = (*SETTLED, "us-federal")
WORTH_FEEDING, ROUND_STEPS = 0.02, (3_000_000, 6_000_000)
SHORT_ADVANTAGES = {  # those of `adapt`
    "sampling.worlds": 200,
    "sampling.rollout": 40,
    "workers_policy.gae_lambda": 0.95,
    "workers_policy.minibatches": 8,
}
FIRST_SETTLING = SHORT_ADVANTAGES | {
    "phase_two.learning_rate": "[3.5e-4, 2.0e-5]",
    "phase_two.entropy": "[0.005, 0.005]",
}
# Those rounds were designed on seed 0. One more seed, from nothing, repeats the learned planner's.
FRESH_SEED = 3
FED_BACK = (*((it, 0) for it in SETTLED), (LEARNED, FRESH_SEED))  # (planner, seed)

# Seed 0's taxed pairs then get `settle` as it stands, with any learned planner frozen, and ship.
# These rounds copy every clear gain in utility, at whatever discount its policy was trained. Their
# number was not fixed beforehand: a pair that failed its audit got one more, and two at most.
LAST_ROUNDS = {"us-federal": 1, "saez": 2, LEARNED: 1}

# The undiscounted pairs begin with the short advantages of `adapt`. Each then gets two rounds of
# the preset `undiscounted`, with feedback as above. The first search only tries known policies.
PATIENT = tuple(f"{it}:undiscounted" for it in UNDISCOUNTED)
FIRST_PATIENT = SHORT_ADVANTAGES | {"phase_two.entropy": "[0.008, 0.005]"}
# Output dips while the first round's learning rate is high, so the second goes gently.
PATIENT_ROUNDS = (
    {"phase_two.steps": 12_000_000},
    {
        "phase_two.steps": 9_000_000,
        "phase_two.learning_rate": "[1.2e-4, 1.0e-5]",
        "phase_two.planner_learning_rate": "[2.0e-4, 3.0e-5]",
        "phase_two.planner_entropy": "[0.0, 0.0]",
    },
)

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
    steps: int | None = None


def round_of(planner, rounds, seed=0):
    """The name of a pair after so many rounds of feedback."""
    return f"{planner}:settled-{rounds}.{seed}" if rounds else f"{planner}.{seed}"


def last_rounds(planner, seed=0):
    """A planner's pairs by their rounds of feedback, from the start of `LAST_ROUNDS` on."""
    if planner in PATIENT:
        return {len(PATIENT_ROUNDS): round_of(planner, len(PATIENT_ROUNDS), seed)}
    planner = planner.replace(BEST_SAEZ, "saez")
    first, more = len(ROUND_STEPS) * (planner in SETTLED), LAST_ROUNDS.get(planner, 0) * (seed == 0)
    return {rounds: round_of(planner, rounds, seed) for rounds in range(first, first + more + 1)}


def settled_of(planner, seed=0):
    """The name of a planner's pair before `LAST_ROUNDS`."""
    return next(iter(last_rounds(planner, seed).values()))


def last_of(planner, seed=0):
    """The name of a planner's last pair. Seed 0's ships."""
    return [*last_rounds(planner, seed).values()][-1]


def _runs():
    runs = {"tax-aware": Run("tax-aware")}
    for seed in (*SEEDS, FRESH_SEED):
        runs[f"phase-one.{seed}"] = Run("phase-one", seed)
        runs[f"taxed.{seed}"] = Run("taxed", seed, f"phase-one.{seed}")
    runs |= {f"{it}.0": Run("adapt", 0, "taxed.0", it) for it in SAEZ}
    runs |= {f"{it}.{k}": Run("adapt", k, f"taxed.{k}", it) for k in SEEDS for it in MAIN}
    runs[f"{LEARNED}.{FRESH_SEED}"] = Run("adapt", FRESH_SEED, f"taxed.{FRESH_SEED}", LEARNED)
    runs[f"{INVERSE}.0"] = Run("settle", 0, settled_of(LEARNED), INVERSE)
    runs |= {f"{it}.0": Run("adapt", 0, "taxed.0", it) for it in (*OTHERS, SEARCHED)}
    runs |= {f"{it}.0": Run("adapt", 0, "taxed.0", it, HELD_OUT_STEPS) for it in HELD_OUT}
    runs |= {f"{it}:undiscounted.0": Run("undiscounted", 0, f"{it}.0", it) for it in UNDISCOUNTED}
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
    rounds = [*last_rounds(planner)]
    return adapt["steps"] + sum(ROUND_STEPS[: rounds[0]]) + settle["steps"] * len(rounds[1:])
