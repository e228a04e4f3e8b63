"""Checks that an economy keeps the promises of the `Economy` protocol."""

import copy
from typing import Any

import numpy as np

from ai_economist_env.core.economy import OUTCOMES, Economy
from ai_economist_env.registry import economy_config, make_economy
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.welfare import WELFARE_FUNCTIONS

_CAP = 0.2


def check_economy(config: Any = None, **sections: Any) -> None:
    """Play a few episodes of an economy at random, and check what training and evaluation rely on.

    It checks the protocol's members, that observations lie in their spaces, that rewards add up to
    the change in utility and in a built-in welfare, the rates, the clock, the seeding and the
    automatic reset. It takes as long as four episodes do, so choose a short `episode_length`.

    Args:
        config: Whatever `make_economy` takes. Register your economy first.
        **sections: Override keys of `config`.

    Raises:
        AssertionError: Names the first promise that is broken.

    Example:
        >>> check_economy(episode_length=20, tax={"period": 10})
    """
    config = economy_config(config, **sections)
    schedule = TaxSchedule(config.tax.cutoffs, [0.3] * len(config.tax.cutoffs))
    worlds = make_economy(config, 3, schedule, auto_reset=False)
    members = [name for name in (*Economy.__annotations__, *vars(Economy)) if name[0] != "_"]
    missing = [name for name in members if not hasattr(worlds, name)]
    missing += ["config.fingerprint"] * (not hasattr(config, "fingerprint"))
    _require(not missing, f"it lacks {', '.join(missing)}")
    whole = _play(worlds, first_world=0, rate=0.3)
    part = _play(make_economy(config, 2, schedule), first_world=1, rate=0.3, restarts=True)
    same = all(np.array_equal(whole[name][1:], part[name]) for name in OUTCOMES)
    _require(same, "a world's outcomes must depend on the seed and its number alone")
    worlds.set_rates([0.5] * len(config.tax.cutoffs))
    worlds.rate_cap = _CAP
    _play(worlds, first_world=0, rate=_CAP)
    _play(make_economy(config, 1, None, auto_reset=False), 0, rate=config.tax.rate_step)


def _play(worlds: Economy, first_world: int, rate: float, restarts: bool = False) -> Any:
    """One episode in which `rate` should be in force. Returns its outcomes."""
    config, shape = worlds.config, (worlds.num_worlds, worlds.num_workers)
    rngs = [np.random.default_rng(first_world + world) for world in range(shape[0])]
    choice = None if worlds.planner is not None else np.full(worlds.rates.shape, 2)
    observation, _ = worlds.reset(0, first_world=first_world)
    start = worlds.outcomes()
    for name in OUTCOMES:
        _require(
            np.shape(start.get(name, ())) == shape, f"the outcome {name} must be shaped {shape}"
        )
    kept, earned, planner_earned = copy.deepcopy(start), np.zeros(shape), np.zeros(shape[0])
    for step in range(1, config.episode_length + 1):
        _check_views(worlds, observation)
        noise = np.array([1 + rng.random(observation["action_mask"].shape[1:]) for rng in rngs])
        actions = (noise * observation["action_mask"]).argmax(axis=-1)
        observation, reward, terminated, _, info = worlds.step(actions, choice)
        earned, planner_earned = earned + reward, planner_earned + info["planner_reward"]
        last, taxed = step == config.episode_length, step % config.tax.period == 0
        ended = np.all(info["ended"] == last) and np.all(terminated == last)
        _require(ended, "an episode must end after episode_length steps")
        _require(np.all(info["taxed"] == taxed), "a period must end after tax.period steps")
        anew = last and restarts
        _require(np.all(worlds.clock["step"] == step * (not anew)), "the clock must count steps")
        _require(anew or np.allclose(worlds.rates, rate), f"the rates in force must be {rate}")
        _require(not taxed or np.allclose(worlds.settlement_gain(), 0), "tax paid must not be owed")
    end = worlds.outcomes(before_reset=True)
    _require(all(np.array_equal(start[n], kept[n]) for n in kept), "outcomes must be new arrays")
    gained = end["utility"] - start["utility"]
    _require(np.allclose(earned, gained), "rewards must add up to the change in utility")
    balance = start["coin"] + end["income"] - end["tax"] + end["transfer"]
    _require(np.allclose(end["coin"], balance), "coin must change by income − tax + transfer")
    if config.welfare in list(WELFARE_FUNCTIONS):
        by = "weighting_income" if config.welfare == "inverse-income" else "coin"
        first, final = (
            WELFARE_FUNCTIONS[config.welfare](x[by], x["utility"]) for x in (start, end)
        )
        adds_up = np.allclose(planner_earned, final - first)
        _require(adds_up, "the planner's rewards must add up to the change in welfare")
    return end


def _check_views(worlds: Economy, observation: Any) -> None:
    planner = {key: part[-1] for key, part in worlds.planner_view().observation.items()}
    planner["action_mask"] = tuple(planner["action_mask"])
    for who in range(worlds.num_workers):
        seen = {key: part[-1, who] for key, part in observation.items()}
        _require(
            worlds.observation_space.contains(seen), "a worker's observation must be in its space"
        )
    sizes = observation["observation"].shape[-1], worlds.action_space.n
    named = sizes == (len(worlds.feature_names), len(worlds.action_names))
    _require(named, "each feature and each action must have a name")
    _require(observation["action_mask"][..., 0].all(), "action 0 must always be legal")
    inside = worlds.planner_observation_space.contains(planner)
    _require(inside, "the planner's view must be in its space")
    _require(worlds.critic_state()[-1] in worlds.state_space, "critic_state must be in state_space")


def _require(holds: object, promise: str) -> None:
    if not holds:
        raise AssertionError(f"not a valid Economy: {promise}")
