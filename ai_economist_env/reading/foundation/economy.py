"""Foundation's environment settings as an economy's. A key that is absent has its default there."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ai_economist_env.reading.foundation.keys import Keys
from ai_economist_env.reading.foundation.taxes import translate_tax
from ai_economist_env.reading.foundation.world import translate_world

_OUR_SECTIONS = {"world", "workers", "labor", "market", "tax", "economy"}
_COMPONENTS = ("Build", "Gather", "ContinuousDoubleAuction", "PeriodicBracketTax")
_WELFARE = {
    "coin_eq_times_productivity": "equality-times-productivity",
    "inv_income_weighted_utility": "inverse-income",
    "inv_income_weighted_coin_endowments": None,
}
_MOST_WORKERS = 1000
_QUANTILES = 512


class Translation(NamedTuple):
    economy: dict[str, Any]
    planner: str | list[float]  # a name, `learned`, or a rate for each of the economy's brackets
    env: Keys
    tax: Keys


def is_foundation(values: Mapping[Any, Any]) -> bool:
    """A training config, whose `env` has the environment's settings, or those settings alone."""
    keys = {str(key).strip().lower(): value for key, value in values.items()}
    if isinstance(keys.get("env"), Mapping):
        return not _OUR_SECTIONS & {str(key).lower() for key in (*keys, *keys["env"])}
    return bool(keys.keys() & {"components", "scenario_name"}) and not _OUR_SECTIONS & keys.keys()


def economy_values(values: Mapping[Any, Any], origin: str) -> dict[str, Any]:
    """The keys of an `EconomyConfig`. A `ValidityWarning` lists what differs or was left out."""
    keys = Keys(values, origin)
    found = translate_economy(keys)
    found.env.fixed(energy_warmup_constant=0)
    if found.planner != "learned":
        named = found.planner if isinstance(found.planner, str) else "a schedule of its fixed rates"
        keys.differences.append(f"an economy has no planner: for this config's, give {named}")
    keys.report("an economy")
    return found.economy


def translate_economy(keys: Keys) -> Translation:
    env = keys.section("env") if "env" in keys else keys
    parts = _components(env)
    listed = {name for name in (*_COMPONENTS, "WealthRedistribution") if name in parts}
    build, gather, auction, tax = (parts.section(name) for name in _COMPONENTS)
    env.fixed(multi_action_mode_agents=False, multi_action_mode_planner=True)
    env.fixed(full_observability=False, planner_gets_spatial_info=True)
    env.fixed(mixing_weight_gini_vs_coin=0, allow_observation_scaling=True)

    energy = env.number("energy_cost", 0.21)
    costs = {
        "move": gather.number("move_labor", 1),
        "gather": gather.number("collect_labor", 1),
        "trade": auction.number("order_labor", 0.25),
        "build": build.number("build_labor", 10),
    }
    life = auction.number("order_duration", 50)
    economy = {
        "episode_length": env.number("episode_length", 1000, least=1),
        "world": translate_world(env),
        "workers": _workers(env, build, gather),
        "labor": {name: round(energy * cost, 12) for name, cost in costs.items()},
        "market": {
            "enabled": "ContinuousDoubleAuction" in listed,
            "max_price": auction.take("max_bid_ask", 10),
            "order_life": life,
            "max_orders": auction.take("max_num_orders", life),
        },
    }
    welfare = env.word("planner_reward_type", *_WELFARE)
    if _WELFARE[welfare] is None:
        keys.differences.append(f"the planner seeks equality × productivity, not {welfare}")
    else:
        economy["welfare"] = _WELFARE[welfare]
    planner: str | list[float] = "free-market"
    if "PeriodicBracketTax" in listed:
        economy["tax"], planner = translate_tax(tax)
    if "WealthRedistribution" in listed:
        keys.differences.append("WealthRedistribution becomes a tax of 100% once a period")
        planner = "full-redistribution"
    return Translation(economy, planner, env, tax)


def _components(env: Keys) -> Keys:
    """They are listed as `{name: settings}`, or as `[name, settings]`."""
    given = env.take("components", [])
    found: dict[str, Any] = {}
    for entry in given if isinstance(given, list | tuple) else [given]:
        if isinstance(entry, Mapping):
            found |= {str(name): settings for name, settings in entry.items()}
        elif isinstance(entry, list | tuple) and len(entry) == 2:
            found[str(entry[0])] = entry[1]
        else:
            raise env.error("components", f"write {entry!r:.60} as a name with its settings")
    parts = env.section("components", found)
    others = [name for name in found if name not in (*_COMPONENTS, "WealthRedistribution")]
    if others and len(others) == len(found):
        raise env.error(
            "components",
            f"{others[0]!r:.60} belongs to another of Foundation's simulations; only "
            f"Gather-and-Build is read, with {', '.join(_COMPONENTS)}",
        )
    env.differences += [f"the component {name} is not played" for name in others]
    for name, lacking in (("Build", "workers build"), ("Gather", "workers move and gather")):
        if name not in parts:
            env.differences.append(f"{lacking}, though it lists no {name}")
    if "ContinuousDoubleAuction" not in parts:
        env.differences.append("there is no market, as it lists no ContinuousDoubleAuction")
    return parts


def _workers(env: Keys, build: Keys, gather: Keys) -> dict[str, Any]:
    count = env.number("n_agents", 4, least=2)
    if count % 1 or count > _MOST_WORKERS:
        raise env.error("n_agents", f"must be a whole number up to {_MOST_WORKERS}, not {count}")
    fixed = env.flag("fixed_four_skill_and_loc", False)
    pay, most = build.number("payment", 10), build.number("payment_max_skill_multiplier", 1, 1)
    skills, luck = (
        part.word("skill_dist", "none", "pareto", "lognormal") for part in (build, gather)
    )
    workers = {
        "count": count,
        "starts": "corners" if fixed else "random",
        "starting_coin": env.take("starting_agent_coin", 0),
        "eta": env.take("isoelastic_eta", 0.23),
        "gather_bonus": 0 if luck == "none" else "pareto",
    }
    if luck == "lognormal":
        env.differences.append("gathering skills follow a Pareto law, not a lognormal one")
    if skills == "none" or most == 1:
        env.differences.append(f"skills are equal, as it asks: every house pays {pay:g} coin")
        return workers | {"house_prices": pay}
    if not fixed:
        env.differences.append("building skills are the expected ones by rank, not drawn anew")
    if (skills, pay, most) == ("pareto", 10, 3):
        return workers  # the default prices
    return workers | {"house_prices": (pay * _ranked_skills(skills, int(count), most)).tolist()}


def _ranked_skills(law: str, count: int, most: float) -> Any:
    """The mean pay rate at each rank. The k-th of n uniform draws is Beta(k, n − k + 1)."""
    from scipy.special import betaincinv, ndtri

    rank = np.arange(1, count + 1)[:, None]
    draws = betaincinv(rank, count + 1 - rank, (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    skill = (1 - draws) ** -0.25 - 1 if law == "pareto" else np.exp(-1 + 0.5 * ndtri(draws))
    return np.minimum(most, 1 + (most - 1) * skill).mean(axis=1).round(3)
