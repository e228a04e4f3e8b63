"""Feeds the deviations that searches find back into their pairs."""

import shutil
from dataclasses import asdict

import numpy as np
import protocol
from protocol import round_of

from ai_economist_env import load_config, make_economy, resolve_workers
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.auditing.deviating import Deviating
from ai_economist_lab.evaluation.episodes import Frozen
from ai_economist_training.policies.pretrained import FOLDER, policies_to_try
from ai_economist_training.policies.trained import PLANNER_FILE, load_planner, load_workers


def worth_feeding(runs, name, steps):
    """Policies by seat, from an audit on the seed for choosing."""
    found = runs.audit(name, steps, "search", seed=protocol.CHOOSING["seed"])
    least = protocol.WORTH_FEEDING * found["mean_utility"]
    seats = (it for it in found["seats"] if it["gain"]["mean"] > max(it["gain"]["ci95"], least))
    return {seat["rank"]: _policy(runs, name, seat) for seat in seats}


def _discounting(runs, name):
    """The same, but one trained without a discount gives way to the best by return."""
    policies = worth_feeding(runs, name, protocol.AUDIT_STEPS)
    for rank in [rank for rank, it in policies.items() if _discount(it) == 1]:
        policies[rank] = runs.deviations(name, "search") / f"seat-{rank}-discounted.safetensors"
        if not policies[rank].exists() or _discount(policies[rank]) == 1:
            del policies[rank]
    return policies


def feed_back(runs, planner, rounds, seed):
    """Trains the next round's pair, unless the first search finds too little."""
    seats = _discounting(runs, round_of(planner, rounds, seed))
    if seats or rounds:
        steps = {"phase_two.steps": protocol.ROUND_STEPS[rounds]}
        recipe = "settle", protocol.FIRST_SETTLING | steps
        _train_round(runs, (planner, rounds, seed), seats, recipe, planner_learns=bool(rounds))
    return bool(seats or rounds)


def _train_round(runs, place, seats, recipe, planner_learns):
    (planner, rounds, seed), (preset, changes) = place, recipe
    start, following = runs[round_of(planner, rounds, seed)], round_of(planner, rounds + 1, seed)
    settings = {f"imitation.seats.{rank}": policy for rank, policy in seats.items()}
    settings |= {"start_from": start, **changes}
    against, network = runs.planner(planner.removesuffix(":undiscounted")), start / PLANNER_FILE
    if against == "learned":
        against, settings["planner_from"] = against if planner_learns else network, network
    runs.launch(following, preset, 10 * seed + rounds, against, settings)
    if against == network:
        shutil.copyfile(network, runs[following] / PLANNER_FILE)


def settle(runs, planner, seed=0):
    if runs.is_adopted(protocol.last_of(planner, seed)):
        return
    for rounds in range(len(protocol.ROUND_STEPS)):
        if not feed_back(runs, planner, rounds, seed):
            break


def settle_last(runs, planner):
    """Each search only tries known policies, among them those of the pair's long audit."""
    if runs.is_adopted(protocol.last_of(planner)):
        return
    for done, name in [*protocol.last_rounds(planner).items()][:-1]:
        runs.long_audit(name)
        seats = worth_feeding(runs, name, 0)
        _train_round(runs, (planner, done, 0), seats, ("settle", {}), planner_learns=False)


def settle_patient(runs, planner):
    if runs.is_adopted(protocol.last_of(planner)):
        return
    for done, changes in enumerate(protocol.PATIENT_ROUNDS):
        seats = worth_feeding(runs, round_of(planner, done), protocol.AUDIT_STEPS * done)
        recipe = "undiscounted", changes
        _train_round(runs, (planner, done, 0), seats, recipe, planner_learns=True)


def bunching_gains(runs, episodes=128):
    """What that deviation adds to the top seat's rewards under Saez after two rounds."""
    run, config = runs[protocol.settled_of("saez")], load_config()
    own, top, returns = load_workers(run), config.workers.count - 1, []
    for workers in (own, Deviating(own, top, policies_to_try()["deviation bunching"])):
        worlds = make_economy(config, episodes, Frozen(load_planner(run, config)), auto_reset=False)
        observation, _ = worlds.reset(protocol.SCORING["seed"])
        workers.reset(worlds, protocol.SCORING["seed"])
        seat, rewards = worlds.outcomes()["role"] == top, []
        for _ in range(config.episode_length):
            observation, reward, *_ = worlds.step(workers.act(observation))
            rewards.append(reward[seat])
        returns.append(np.array(rewards))
    steps, gains = np.arange(config.episode_length), returns[1] - returns[0]
    return {f"{it:g}": asdict(Estimate.of(it**steps @ gains)) for it in (1, 0.998)}


def _discount(policy):
    return resolve_workers(policy).info["recipe"]["workers_policy"]["gamma"]


def _policy(runs, name, seat):
    trained = runs.deviations(name, "search") / f"seat-{seat['rank']}.safetensors"
    kind, _, shipped = seat["policy"].partition(" ")
    if trained.exists():
        return trained
    if kind == "deviation":
        return FOLDER / "deviations" / f"{shipped}.safetensors"
    return seat["policy"] if kind.startswith("pretrained:") else runs.root / seat["policy"]
