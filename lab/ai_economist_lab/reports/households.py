"""What `reform` and `estimate` both report: how they understood a table, and the model's fit."""

import textwrap
from dataclasses import dataclass
from typing import Any

from ai_economist_baselines.reform import HoursFit, Households, TaxCode
from ai_economist_baselines.reform.model_fit import GROUPS, MEASURES
from ai_economist_lab.console import out, print_wide
from ai_economist_lab.notes import printable
from ai_economist_lab.tables import Table

_INDENT = " " * 17
_MOST_IGNORED, _MOST_BRACKETS = 30, 8  # that are spelled out


@dataclass(frozen=True)
class Understood:
    households: Households
    code: TaxCode
    schedule: str
    currency: str

    def describe(self) -> dict[str, Any]:
        """For `--json`. All but `rows` and `couple_rows` are weighted."""
        table, weight, reading = self.households, self.households.weight, self.households.reading
        adults, earners = weight @ table.adults, weight @ (table.earnings > 0).sum(axis=0)
        return {
            "rows": len(table),
            "households": weight.sum(),
            "adults": adults,
            "couple_rows": table.couple.sum(),
            "couples": weight @ table.couple,
            "mean_earnings": weight @ table.earnings.sum(axis=0) / adults,
            "earning": earners / adults,
            "mean_other_income": weight @ table.other_income / weight.sum(),
            "columns_used": reading.used if reading else {},
            "columns_ignored": reading.ignored if reading else (),
            "rules": self.code.rules.model_dump(),
        }

    def table(self) -> Table:
        facts, reading = self.describe(), self.households.reading
        why = f": {reading.couples}" if reading else ""
        rows = {
            "Table": f"{self.households.origin}, {counted(facts['rows'], 'row')}",
            "Weighted": f"{counted(facts['households'], 'household')}, "
            f"{counted(facts['adults'], 'adult')}",
            "Couples": f"{counted(facts['couple_rows'], 'row')}, "
            f"{facts['couples'] / facts['households']:.1%} of the households{why}",
            "Mean earnings": f"{facts['mean_earnings']:,.0f} {self.currency} a year for each "
            f"adult; {facts['earning']:.1%} have any",
        }
        if self.households.other_income.any():
            rows["Other income"] = f"{facts['mean_other_income']:,.0f} a household"
        if reading:
            more = len(reading.ignored) - _MOST_IGNORED
            ignored = ", ".join(f"{heading:.60}" for heading in reading.ignored[:_MOST_IGNORED])
            rows["Columns used"] = ", ".join(
                name if name == source else f"{name}={source}"
                for name, source in reading.used.items()
            )
            rows["Columns ignored"] = f"{ignored} and {more:,} more" if more > 0 else ignored
        rows["Schedule"] = f"{self.schedule}: {brackets(self.code)}"
        rows["Rules besides"] = self._rules()
        lines = [(label, text or "none") for label, text in rows.items()]
        return Table("understood", "The table and the tax", {"Of": "", "Understood": ""}, lines)

    def show(self) -> None:
        for label, text in self.table().rows:
            line = f"{label:{len(_INDENT)}}{printable(text)}"
            if out.is_terminal:
                line = textwrap.fill(line, max(out.width, 40), subsequent_indent=_INDENT)
            out.print(line, soft_wrap=True)
        out.print()

    def _rules(self) -> str:
        rules = self.code.rules
        parts = [
            f"contributions of {rules.contribution_rate:.2%} of earnings"
            if rules.contribution_rate
            else "no contributions",
            f"{rules.expense_rate:.0%} deducted for expenses, up to {rules.expense_cap:,.0f}"
            if rules.expense_rate and rules.expense_cap
            else "no deduction",
            f"a benefit of {rules.benefit:,.0f} for an adult without earnings"
            if rules.benefit
            else "no benefit",
            f"partners are taxed {'separately' if rules.unit == 'adult' else 'jointly'}",
            f"other income is {'taxed' if rules.tax_other_income else 'not taxed'}",
        ]
        return "; ".join(parts)


def counted(count: float, noun: str) -> str:
    figure = f"{count:,.0f}" if count >= 100 else f"{count:.3g}"
    return f"{figure} {noun}{'' if figure == '1' else 's'}"


def brackets(code: TaxCode) -> str:
    """The schedule in words, in the table's currency."""
    cutoffs, rates, grant = code.schedule.cutoffs, code.schedule.rates, code.schedule.grant
    if rates.size > _MOST_BRACKETS:
        text = f"{rates.size} brackets with rates from {rates.min():.1%} to {rates.max():.1%}"
    else:
        pairs = zip(cutoffs, rates, strict=True)
        text = ", ".join(f"{100 * rate:.4g}% from {cutoff:,.0f}" for cutoff, rate in pairs)
    return f"{text}, with a grant of {grant:,.0f}" if grant else text


def describe_fit(fit: HoursFit | None) -> dict[str, Any] | None:
    if fit is None:
        return None
    groups = {
        role: {name: match._asdict() for name, match in matches.items()}
        for role, matches in fit.groups.items()
    }
    return {"fits": fit.fits, "groups": groups}


def fit_table(fit: HoursFit) -> Table:
    """For each group, a row of the table's figures and one of the model's."""
    columns = {"Group": "", "In the": ""} | {each.label: each.spec for each in MEASURES.values()}
    rows: list[list[Any]] = []
    for role, matches in fit.groups.items():
        group, each = GROUPS[role].capitalize(), matches.values()
        verdict = "yes" if all(match.fits for match in each) else "no"
        rows.append([group, "table", *(match.observed for match in each), ""])
        rows.append([group, "model", *(match.predicted for match in each), verdict])
    return Table("fit", "Hours and earnings, of all adults", columns | {"Fits": ""}, rows)


def show_fit(fit: HoursFit) -> None:
    """On its side, so that it fits a terminal. A miss has a star."""
    rows = [
        [
            label,
            *(
                f"{m.observed:{spec}} / {m.predicted:{spec}}{'' if m.fits else '*'}"
                for m in (group[name] for group in fit.groups.values())
            ),
        ]
        for name, (label, spec, _) in MEASURES.items()
    ]
    heading = "Fit: table / model" + ("" if fit.fits else ", * a miss")
    print_wide([heading, *(GROUPS[role].capitalize() for role in fit.groups)], rows, 2)
