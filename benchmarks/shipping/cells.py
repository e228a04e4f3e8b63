"""Recorded scores and audits, as the cells of a table."""

import numpy as np
from protocol import PRODUCT

from ai_economist_lab.estimates import Estimate, format_number

SPECS = {"productivity": ",.0f", "equality": ".1%", PRODUCT: ",.0f"}
BOUND = 0.03  # of mean utility, or return
AUDIT_HEADINGS = (
    f"{BOUND:.0%} of mean utility",
    *(f"Seat {rank}" for rank in range(1, 5)),
    "At the workers' discount",
    "Objective, and the lowest after a move",
)
GAIN_HEADINGS = (
    "Gain, trained at 0.998",
    "Gain of any kind",
    "Gain in discounted return",
    AUDIT_HEADINGS[-1],
)
MISS_HEADINGS = (f"Pairs over {BOUND:.0%}, trained at 0.998", "In return")


def column(runs, metric):
    return np.array([run[metric] for run in runs])


def outcomes(runs, specs=SPECS):
    return [f"{Estimate.of_runs(column(runs, metric)):{spec}}" for metric, spec in specs.items()]


def rates(shares):
    return ", ".join(f"{100 * share:.0f}" for share in shares)


def ratio(first, second):
    return format_number(first.mean() / second.mean() - 1, "+.1%")


def median_and_range(shares):
    median, low, high = (format_number(it, ".1%") for it in np.quantile(shares, (0.5, 0, 1)))
    return f"{median} ({low} to {high})"


def lead(first, second):
    """Paired by training seed, since the planners of a seed start from the same workers."""
    return f"{Estimate.of_runs(first - second):,.0f}, or {ratio(first, second)}"


def audit(result, discount):
    seats = result["seats"]
    trained = [it["trained_at"][discount] for it in seats if result["steps"]]
    return (
        f"{BOUND * result['mean_utility']:.1f}",
        *(f"{Estimate(**seat['gain']):.1f}" for seat in seats),
        f"{_largest(trained):.1f}" if trained else "not trained",
        _objective(result),
    )


def _objective(result):
    after = min(seat["objective_after"]["mean"] for seat in result["seats"])
    return f"{result['objective_before']['mean']:,.0f}, then {after:,.0f}"


def largest_gain(result):
    return _of_mean(_of_any_kind(result), result["mean_utility"])


def largest_shares(result):
    """Of mean utility: the gain of a policy trained at 0.998, and of any."""
    return [gain.mean / result["mean_utility"] for gain in _in_utility(result)]


def largest_gains(result):
    """Under `GAIN_HEADINGS`."""
    return (
        *(_of_mean(gain, result["mean_utility"]) for gain in _in_utility(result)),
        _of_mean(_in_return(result), result["mean_return"]),
        _objective(result),
    )


def misses(results):
    """How many have a gain past the bound: of a policy trained at 0.998, and in return."""
    shares = [(largest_shares(it)[0], _in_return(it).mean / it["mean_return"]) for it in results]
    return [f"{count} of {len(results)}" for count in np.sum(np.array(shares) > BOUND, axis=0)]


def _in_return(result):
    return _largest(seat["discounted"]["gain"] for seat in result["seats"])


def _in_utility(result):
    return _largest(seat["trained_at"]["0.998"] for seat in result["seats"]), _of_any_kind(result)


def _of_any_kind(result):
    """Of all the policies that were measured, chosen or not."""
    seats = result["seats"]
    return _largest(it for seat in seats for it in (seat["gain"], *seat["trained_at"].values()))


def _of_mean(gain, mean):
    return f"{gain:.1f}, or {format_number(gain.mean / mean, '.1%')}"


def _largest(gains):
    return Estimate(**max(gains, key=lambda gain: gain["mean"]))
