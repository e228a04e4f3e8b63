"""Scores those of the protocol's runs that are finished, into scores.json."""

import json
from dataclasses import asdict

import protocol
import settling
from protocol import BEST_SAEZ, LEARNED, PRODUCT, RUNS, SCORING, last_of, settled_of
from runs import SCORES, recorded
from ten_workers import TenWorkers

from ai_economist_env.reading.writing import write_atomic
from ai_economist_env.tax.welfare import equality
from ai_economist_lab.evaluation import evaluate

DIGITS = {"productivity": 0, "equality": 3, PRODUCT: 0, "inverse_income": 1}
SETTLED = [settled_of(LEARNED), protocol.FRESH.last, settled_of("saez")]
REPEATED = [it.last for it in protocol.EQUAL]
LONG_AUDITED = [
    pair for it in (*protocol.MAIN, *protocol.PATIENT) for pair in protocol.long_audited(it)
]
PAIRS = {name for name, run in RUNS.items() if run.planner} | {*LONG_AUDITED, *SETTLED, *REPEATED}
AUDITED = [f"{it}.0" for it in protocol.MAIN]
AUDITED += [f"{it}.{seed}" for it in (BEST_SAEZ, LEARNED) for seed in protocol.SEEDS[1:]]
AUDITED += [*SETTLED, f"{protocol.INVERSE}.0"]
ESTIMATED = (*protocol.MAIN, "mirrlees-ga", "olg", protocol.MEAN)
ESTIMATED += (protocol.SEARCHED, *protocol.HELD_OUT)
FLAT_RATES = (0, 20, 40, 60, 80, 100)
IMPATIENT = ("free-market", "us-federal", "saez", "saez:10", LEARNED)


def summary(result):
    """Each episode's headline figures, and the means of what explains them."""
    episodes, accounts = result.episodes, result.episodes.by_skill
    sales = accounts["trade_income"].clip(0).sum() / max(accounts["sold"].sum(), 1)
    return {
        **{name: episodes.outcomes[name].round(n).tolist() for name, n in DIGITS.items()},
        "rates": episodes.rates.mean(axis=0).round(3).tolist(),
        "rates_by_period": episodes.periods.rates.mean(axis=0).round(3).tolist(),
        "first_incomes": episodes.periods.incomes[:, 0].mean(axis=0).round().tolist(),
        "equality_before_tax": round(float(equality(accounts["income"].clip(0)).mean()), 4),
        "price": round(float(sales), 3),
        **{k: accounts[k].mean(axis=0).round(2).tolist() for k in ("utility", "houses", "net_tax")},
    }


def score_run(runs, name):
    return runs.kept(f"score-{name}", lambda: summary(evaluate(runs[name], **SCORING)))


def estimates(runs):
    """What the tax-aware workers make of fixed planners, and of evading no tax."""
    aware = runs["tax-aware"]

    def of(planner, **options):
        return evaluate(planner, aware, "paper", **{**SCORING, **options})

    def measured():
        planners = {it: runs.planner(it) for it in ESTIMATED}
        planners |= {it: runs[last_of(it)] for it in (BEST_SAEZ, LEARNED)}  # as they were trained
        [evasion, _] = of("free-market", compliance=[0.5]).evasions
        return {
            "products": {name: asdict(of(it)[PRODUCT]) for name, it in planners.items()},
            "flat": [asdict(of(f"flat:{it}%", episodes=64)["productivity"]) for it in FLAT_RATES],
            "evading_no_tax": asdict(evasion.change("productivity")),
        }

    return runs.kept("estimates", measured)


def reasons(runs):
    """The learned planner's lead in parts, with workers who heed the rates."""

    def parts():
        result = evaluate(
            runs[last_of(LEARNED)], runs["tax-aware"], "paper", explain=True, **SCORING
        )
        split = {part: asdict(size) for part, size in result.explanation.split(PRODUCT).items()}
        return {**split, "elasticities": list(map(asdict, result.explanation.elasticities()))}

    return runs.kept("reasons", parts)


def impatient(runs, released):
    """The first release's pairs, whose workers discount by 0.99."""
    folder = released / "training" / "ai_economist_training" / "shipped"

    def scored(name):
        planner = folder / "planner.safetensors" if name == LEARNED else name
        workers = folder / "workers" / f"{name.replace(':', '+')}.safetensors"
        return summary(evaluate(planner, workers, **SCORING))

    return runs.kept("impatient", lambda: {name: scored(name) for name in IMPATIENT})


def _due(runs, kind, names):
    """The finished runs, but for adopted ones that have a recorded audit of this kind."""
    known = recorded()[kind]
    return [it for it in runs.finished(names) if not (it in known and runs.is_adopted(it))]


def audits(runs):
    """Seed 0's and the settled pairs' train. The rest only try the policies known by then."""
    return {
        name: runs.audit(name, protocol.AUDIT_STEPS * (name.endswith(".0") or name in SETTLED))
        for name in _due(runs, "audits", AUDITED)
    }


def last_audits(runs):
    due = _due(runs, "last_audits", [*LONG_AUDITED, *REPEATED])
    return {name: runs.long_audit(name, earlier=name not in REPEATED) for name in due}


def default_audits(runs):
    """Of the main pairs that ship, knowing only the shipped policies, as a user's audit does."""
    due = _due(runs, "default_audits", map(last_of, protocol.MAIN))
    return {name: runs.audit(name, protocol.LONG_STEPS, "default", earlier=False) for name in due}


def score(runs, released=None):
    """What the folder has no runs for stays as it was recorded."""
    scored = runs.finished(sorted(PAIRS))
    new = {
        BEST_SAEZ: runs.best_saez(),
        "saez_choice": runs.saez_choice(),
        "runs": {name: score_run(runs, name) for name in scored},
        "audits": audits(runs),
        "last_audits": last_audits(runs),
        "default_audits": default_audits(runs),
        **{economy: TenWorkers(runs, economy).scores() for economy in protocol.TEN},
    }
    if runs.finished(["tax-aware"]):
        new |= {"estimates": estimates(runs), "reasons": reasons(runs)}
    if settled_of("saez") in scored:
        new["bunching_gains"] = runs.kept("bunching", lambda: settling.bunching_gains(runs))
    if released:
        new["impatient"] = impatient(runs, released)
    record(new)


def record(new):
    scores = _updated(recorded(), new)
    compact = {"separators": (",", ":"), "ensure_ascii": False}
    lines = (f"{json.dumps(key)}: {json.dumps(value, **compact)}" for key, value in scores.items())
    write_atomic(SCORES, "{\n" + ",\n".join(lines) + "\n}\n")


def _updated(old, new):
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {key: _updated(old.get(key), value) for key, value in new.items()}
