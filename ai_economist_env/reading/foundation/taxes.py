"""Foundation's PeriodicBracketTax as an economy's brackets, and a planner."""

from typing import Any

import numpy as np

from ai_economist_env.reading.foundation.keys import Keys

_US_CUTOFFS = np.array([0, 9_700, 39_475, 84_200, 160_725, 204_100, 510_300])
_DOLLARS_A_COIN = 1000
_PLANNERS = {
    "model_wrapper": "learned",
    "us-federal-single-filer-2018-scaled": "us-federal",
    "saez": "saez",
    "fixed-bracket-rates": "fixed",
}
_MOST_BRACKETS = 64


def translate_tax(tax: Keys) -> tuple[dict[str, Any], str | list[float]]:
    """The economy's section `tax`, and a planner's name or its fixed rates."""
    values = {
        "period": tax.number("period", 100, least=1),
        "rate_step": tax.take("rate_disc", 0.05),
    }
    tax.fixed(rate_min=0, rate_max=1, pareto_weight_type="inverse_income")
    count, top = tax.number("n_brackets", 5, least=2), tax.number("top_bracket_cutoff", 100, 1)
    if count % 1 or count > _MOST_BRACKETS:
        raise tax.error("n_brackets", f"must be a whole number up to {_MOST_BRACKETS}, not {count}")
    dollars = tax.number("usd_scaling", _DOLLARS_A_COIN, least=1e-3)
    spacing = tax.word("bracket_spacing", "us-federal", "linear", "log")
    if spacing == "us-federal":
        cutoffs = _US_CUTOFFS / dollars
        values["schedule_scale"] = _DOLLARS_A_COIN / dollars
    elif spacing == "linear":
        cutoffs = np.linspace(0, top, int(count))
    else:
        cutoffs = np.append(0, top / 2.0 ** np.arange(count - 2, -1, -1))
    values["cutoffs"] = cutoffs.tolist()

    planner = _PLANNERS[tax.word("tax_model", *_PLANNERS)]
    if tax.flag("disable_taxes", False):
        return values, "free-market"
    if planner == "saez" and (elasticity := tax.take("saez_fixed_elas")) is not None:
        return values, f"saez:{elasticity}"
    if planner != "fixed":
        return values, planner
    rates = tax.take("fixed_bracket_rates")
    listed = isinstance(rates, list | tuple) and len(rates) == cutoffs.size
    if not listed or not all(isinstance(rate, int | float) and 0 <= rate <= 1 for rate in rates):
        raise tax.error("fixed_bracket_rates", f"give {cutoffs.size} rates, each from 0 to 1")
    return values, f"flat:{rates[0]}" if len(set(rates)) == 1 else list(rates)
