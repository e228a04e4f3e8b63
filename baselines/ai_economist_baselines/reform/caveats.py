"""What a reader must know about the tax in force, and about the incomes that it leaves."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ai_economist_baselines.reform.config import ReformConfig, TaxRules
from ai_economist_baselines.reform.currencies import currency_code
from ai_economist_baselines.reform.households import Households
from ai_economist_baselines.reform.model import LabourSupply
from ai_economist_baselines.reform.tax_code import TaxCode
from ai_economist_baselines.schedules import find_schedule

_IMPRECISE = 0.25  # half the 95% interval of the weight on income, as a share of it


class RevenueParts(NamedTuple):
    """Net revenue is the income tax and contributions, less the benefits."""

    income_tax: float  # less the schedule's grants
    contributions: float
    benefits: float
    schedule_alone: float  # what it would raise with no contributions, deductions or benefits


def revenue_parts(code: TaxCode, households: Households) -> RevenueParts:
    rules, weight, earnings = code.rules, households.weight, households.earnings
    contributions = rules.contribution_rate * float(np.maximum(earnings, 0).sum(axis=0) @ weight)
    benefits = rules.benefit * float((households.adults - (earnings > 0).sum(axis=0)) @ weight)
    bare = rules.model_copy(update={"contribution_rate": 0, "expense_rate": 0, "benefit": 0})
    net, alone = (
        float(each.net_tax_of(households) @ weight) for each in (code, TaxCode(code.schedule, bare))
    )
    return RevenueParts(net - contributions + benefits, contributions, benefits, alone)


def schedule_name(spec: object, unnamed: str = "the schedule") -> str:
    return spec if isinstance(spec, str) else unnamed


def tax_notes(
    config: ReformConfig, code: TaxCode, scales: Mapping[str, float], households: Households
) -> list[str]:
    """`scales` has the schedules in use, as `Assessment.scales` does."""
    return [
        *_as_singles(code, households),
        *_belgian_rules(config, code, households),
        *_conversions(config, scales),
        *_other_currency(config, households),
        *_large_benefit(code.rules, households),
    ]


def model_notes(model: LabourSupply | None) -> Iterator[str]:
    if model is None:
        return
    if model.fit is None:
        yield (
            "The labour-supply model has assumed parameters. 'ai-economist estimate' fits them to "
            "a table."
        )
    elif not model.fit.converged:
        yield (
            f"The labour-supply model's estimate did not converge ({model.fit.message}). Do not "
            "rely on the behavioural effects."
        )
    elif loose := [
        f"{name} is {value:.3g} ± {1.96 * error:.2g}"
        for name, error in model.fit.standard_errors.items()
        if name.endswith(".income")
        and 1.96 * error > _IMPRECISE * abs(value := model.parameters.get(name, 0.0))
    ]:
        yield (
            "Responses are about proportional to the model's weight on income, which is imprecise: "
            f"{', '.join(loose)} (95%). The effects' intervals leave that out."
        )


def negative_incomes(households: Households, codes: Mapping[str, TaxCode]) -> Iterator[str]:
    """Under the first of `codes`, by their descriptions, that leaves any."""
    for under, code in codes.items():
        income = households.gross_income - code.net_tax_of(households)
        negative = (income < -1e-6) & (households.weight > 0)
        if negative.any():
            worst = int(np.where(negative, income, 0).argmin())
            yield (
                f"Disposable income is negative under {under} in {negative.sum():,} of "
                f"{len(households):,} rows, down to {income[worst]:,.0f} in row "
                f"{households.rows[worst]}. Negative incomes count as they stand, so the Gini can "
                "exceed 1, and welfare then has no meaning."
            )
            return


def _as_singles(code: TaxCode, households: Households) -> Iterator[str]:
    """What hangs on the rows whose partner is nothing but zeros."""
    if households.reading and households.reading.phantom_rows.size:
        couple = households.couple & ~np.isin(households.rows, households.reading.phantom_rows)
        read, single = (
            code.net_tax_of(each) @ households.weight
            for each in (households, replace(households, couple=couple))
        )
        if not np.isclose(read, single):
            yield (
                f"If the rows with only zeros for a partner are singles, net revenue is "
                f"{single:,.0f}, and not {read:,.0f}."
            )


def _belgian_rules(config: ReformConfig, code: TaxCode, households: Households) -> Iterator[str]:
    """Defaults that nobody asked for, around a schedule or in a currency that is not Belgium's."""
    if config.schedule == "belgium" and currency_code(config.currency) == "EUR":
        return
    rules = code.rules
    defaults = {
        "contribution_rate": f"contributions of {rules.contribution_rate:.2%}",
        "expense_rate": "deduction for expenses",
        "benefit": f"benefit of {rules.benefit:,.0f} for an adult without earnings",
    }
    unasked = [text for key, text in defaults.items() if key not in rules.model_fields_set]
    if unasked:
        parts, name = revenue_parts(code, households), schedule_name(config.schedule)
        listed = " and ".join(filter(None, [", ".join(unasked[:-1]), unasked[-1]]))
        yield (
            f"Besides {name}, Belgium's rules apply by default: its {listed}. On its own, {name} "
            f"raises {parts.schedule_alone:,.0f}; --config schedule-only switches the rules off."
        )


def _conversions(config: ReformConfig, scales: Mapping[str, float]) -> Iterator[str]:
    specs = [config.schedule, *(reform.schedule for reform in config.reforms.values())]
    for key, spec in {str(spec): spec for spec in specs if spec is not None}.items():
        if key not in scales:
            continue
        if scales[key] != 1:
            yield (
                f"One unit of {schedule_name(spec)} is taken as {scales[key]:,.6g} "
                f"{config.currency}; --scale sets another worth."
            )
            continue
        own = find_schedule(spec).source.get("currency")
        if own and config.scale is None and currency_code(own) != currency_code(config.currency):
            yield (
                f"{schedule_name(spec)} is in {own} and the table in {config.currency}, and one is "
                "taken as worth the other. --currency names the table's, and --scale sets a rate."
            )


def _other_currency(config: ReformConfig, households: Households) -> Iterator[str]:
    heading = households.reading.used.get("earnings", "") if households.reading else ""
    unit = re.search(r"[€$£¥]|\b(eur|usd|gbp|chf)\b", heading.replace("_", " "), re.IGNORECASE)
    if unit and currency_code(unit[0]) != currency_code(config.currency):
        yield (
            f"The heading {heading!r:.60} names another currency than {config.currency}, in which "
            f"the table is taken to be; give --currency {currency_code(unit[0])}."
        )


def _large_benefit(rules: TaxRules, households: Households) -> Iterator[str]:
    earnings = households.earnings[households.earnings > 0]
    if earnings.size and (median := float(np.median(earnings))) < rules.benefit:
        yield (
            f"The benefit of {rules.benefit:,.0f} is more than the median earnings, {median:,.0f}. "
            "Check that earnings are yearly and in the rules' currency, or set rules.benefit."
        )
