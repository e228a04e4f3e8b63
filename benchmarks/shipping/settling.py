"""Feeds the deviations that searches find back into their pairs."""

from dataclasses import asdict

import numpy as np
import protocol

from ai_economist_env import load_config, make_economy, resolve_workers
from ai_economist_lab.estimates import Estimate
from ai_economist_lab.evaluation.auditing.deviating import Deviating
from ai_economist_lab.evaluation.episodes import Frozen
from ai_economist_training.policies.pretrained import FOLDER, policies_to_try
from ai_economist_training.policies.trained import load_planner, load_workers


def settle(runs, feedback, rounds=None):
    """Trains its first `rounds`, or all."""
    if runs.is_adopted(feedback.last):
        return
    for done, this in enumerate(feedback.rounds[:rounds]):
        name, following = feedback.pair(done), feedback.pair(done + 1)
        if this.after_audit:
            runs.long_audit(name)
        seats = _worth_feeding(runs, name, this, earlier=feedback not in protocol.EQUAL)
        settings = {f"imitation.seats.{rank}": policy for rank, policy in seats.items()}
        settings |= {"start_from": runs[name], **this.changes}
        against = runs.planner(feedback.planner.removesuffix(":undiscounted"))
        if against == "learned" and this.planner_learns:
            settings["planner_from"] = runs[name]
        elif against == "learned":
            against = runs[name]
        runs.launch(following, this.preset, 10 * feedback.seed + done, against, settings)


def _worth_feeding(runs, name, this, earlier):
    """Policies by seat."""
    found = runs.audit(name, this.search_steps, "search", earlier, seed=protocol.CHOOSING["seed"])
    least = protocol.WORTH_FEEDING * found["mean_return" if this.in_return else "mean_utility"]
    moves = (it | it["discounted"] if this.in_return else it for it in found["seats"])
    seats = (it for it in moves if it["gain"]["mean"] > max(it["gain"]["ci95"], least))
    policies = {seat["rank"]: _policy(runs, name, seat, this.in_return) for seat in seats}
    for rank in [rank for rank, it in policies.items() if this.impatient and _discount(it) == 1]:
        policies[rank] = _trained(runs, name, rank, in_return=True)
        if not policies[rank].exists() or _discount(policies[rank]) == 1:
            del policies[rank]
    return policies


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


def _trained(runs, name, rank, in_return):
    return runs.deviations(name, "search") / f"seat-{rank}{'-discounted' * in_return}.safetensors"


def _policy(runs, name, seat, in_return):
    trained = _trained(runs, name, seat["rank"], in_return)
    kind, _, shipped = seat["policy"].partition(" ")
    if trained.exists():
        return trained
    if kind == "deviation":
        return FOLDER / "deviations" / f"{shipped}.safetensors"
    return seat["policy"] if kind.startswith("pretrained:") else runs.root / seat["policy"]
