"""The named planners. Each takes the economy's config and what follows the colon in its name."""

from ai_economist_baselines.planners.saez_formula import (
    SaezPlanner,
    estimate_elasticity,
    saez_rates,
)
from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.reading import parse_yaml
from ai_economist_env.reading.presets import preset_path
from ai_economist_env.tax.schedule import TaxSchedule

__all__ = ["SaezPlanner", "estimate_elasticity", "saez_rates"]

US_FEDERAL = TaxSchedule(
    cutoffs=[0, 9.7, 39.475, 84.2, 160.725, 204.1, 510.3],
    rates=[0.10, 0.12, 0.22, 0.24, 0.32, 0.35, 0.37],
    source={"paper": "Zheng et al. 2020, US single filers, at 1,000 dollars a coin"},
)

MAX_ELASTICITY = 100


def free_market(config: EconomyConfig, argument: str | None) -> TaxSchedule:
    """No tax."""
    _refuse("free-market", argument)
    return TaxSchedule([0], [0])


def us_federal(config: EconomyConfig, argument: str | None) -> TaxSchedule:
    """The US federal schedule, as the AI Economist's authors put it into coin."""
    _refuse("us-federal", argument)
    return US_FEDERAL


def flat(config: EconomyConfig, argument: str | None) -> TaxSchedule:
    """One rate on all income: `flat:0.3` or `flat:30%`."""
    usage = "write a rate from 0 to 1, as in flat:0.3 or flat:30%"
    return TaxSchedule([0], [_number("flat", argument, 1, usage)])


def full_redistribution(config: EconomyConfig, argument: str | None) -> TaxSchedule:
    """All income is taxed away and shared equally."""
    _refuse("full-redistribution", argument)
    return TaxSchedule([0], [1])


def saez(config: EconomyConfig, argument: str | None) -> SaezPlanner | TaxSchedule:
    """Saez's formula, with the elasticity estimated online, or fixed as in `saez:0.5`.

    `saez:mean` is the fixed schedule of its mean rates over workers adapted to it.
    """
    if argument == "mean":
        return _solved("saez-mean")
    usage = f"write saez, saez:mean, or an elasticity from 0 to {MAX_ELASTICITY} as in saez:0.5"
    elasticity = None if argument is None else _number("saez", argument, MAX_ELASTICITY, usage)
    return SaezPlanner(config.tax.cutoffs, elasticity=elasticity)


def mirrlees_ga(config: EconomyConfig, argument: str | None) -> TaxSchedule:
    """The optimum of the Mirrlees model, as `solve mirrlees` found it."""
    _refuse("mirrlees-ga", argument)
    return _solved("mirrlees-ga")


def olg(config: EconomyConfig, argument: str | None) -> TaxSchedule:
    """The optimum that `solve olg` found, or the thesis's with `olg:published`."""
    if argument not in (None, "published"):
        raise InputError(f"planner 'olg:{argument}': write olg or olg:published")
    return _solved("olg-published" if argument else "olg")


def belgium(config: EconomyConfig, argument: str | None) -> TaxSchedule:
    """Belgium's income tax."""
    _refuse("belgium", argument)
    return _solved("belgium")


def _solved(name: str) -> TaxSchedule:
    return TaxSchedule.load(preset_path("schedules", name))


def _refuse(name: str, argument: str | None) -> None:
    if argument is not None:
        raise InputError(f"planner '{name}:{argument}': it takes no argument; write {name}")


def _number(name: str, argument: str | None, highest: float, usage: str) -> float:
    spec = name if argument is None else f"{name}:{argument}"
    try:
        value = parse_yaml(argument or "", spec)
    except InputError:
        value = None
    if type(value) not in (int, float) or not 0 <= value <= highest:
        raise InputError(f"planner '{spec}': {usage}")
    return float(value)
