"""Feeds the deviations that searches find back into seed 0's pairs."""

import shutil

import protocol

from ai_economist_training.policies.pretrained import FOLDER
from ai_economist_training.policies.trained import PLANNER_FILE


def name_of(planner, rounds):
    return f"{planner}:settled-{rounds}.0" if rounds else f"{planner}.0"


def search(runs, name):
    """Nothing is chosen by the last round's, so that alone is on the scoring seed."""
    last = name.endswith(name_of("", len(protocol.ROUND_STEPS)))
    seed = (protocol.SCORING if last else protocol.CHOOSING)["seed"]
    return runs.audit(name, purpose="search", seed=seed)


def worth_feeding(found):
    """What was trained without a discount is left out: these workers would unlearn it."""
    least = protocol.WORTH_FEEDING * found["mean_utility"]
    seats = (it for it in found["seats"] if not it["policy"].endswith("trained at 1"))
    return [it for it in seats if it["gain"]["mean"] > max(it["gain"]["ci95"], least)]


def feed_back(runs, planner, rounds):
    """Trains the next round's pair, unless the first search finds too little."""
    name, following = name_of(planner, rounds), name_of(planner, rounds + 1)
    seats = worth_feeding(search(runs, name))
    if not (seats or rounds):
        return False
    settings = {f"imitation.seats.{it['rank']}": _policy(runs, name, it) for it in seats}
    settings |= {"start_from": runs[name], "phase_two.steps": protocol.ROUND_STEPS[rounds]}
    against, network = planner, runs[name] / PLANNER_FILE
    if planner == protocol.LEARNED:
        against, settings["planner_from"] = "learned" if rounds else network, network
    runs.launch(following, "settle", rounds, against, settings)
    if against == network:
        shutil.copyfile(network, runs[following] / PLANNER_FILE)
    return True


def settle(runs, planner):
    for rounds in range(len(protocol.ROUND_STEPS)):
        if not feed_back(runs, planner, rounds):
            break


def pairs(runs, planner):
    """The names of the planner's pairs, round by round."""
    names = (name_of(planner, rounds) for rounds in range(len(protocol.ROUND_STEPS) + 1))
    return [name for name in names if runs[name].exists()]


def _policy(runs, name, seat):
    trained = runs.deviations(name, "search") / f"seat-{seat['rank']}.safetensors"
    kind, _, shipped = seat["policy"].partition(" ")
    if trained.exists():
        return trained
    if kind == "deviation":
        return FOLDER / "deviations" / f"{shipped}.safetensors"
    return seat["policy"] if kind.startswith("pretrained:") else runs.root / seat["policy"]
