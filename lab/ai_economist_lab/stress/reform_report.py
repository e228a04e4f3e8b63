"""The effects of reforms as JSON, and the summary that the terminal and the page share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ai_economist_baselines.reform import Assessment, Effects, Households, LabourSupply, TaxCode
from ai_economist_baselines.reform.caveats import model_notes, revenue_parts
from ai_economist_baselines.reform.distribution import PERCENTILES
from ai_economist_lab.console import out, printable
from ai_economist_lab.estimates import format_number
from ai_economist_lab.reports.page import Estimate, Table
from ai_economist_lab.solving.output import print_rows
from ai_economist_lab.stress.fit_table import describe_fit, show_fit
from ai_economist_lab.stress.reform_words import changes
from ai_economist_lab.stress.understood import Understood, counted

VERSION = 1
_REFORMS_NAMED = 8  # in the headline
_REFORMS_ACROSS = 4  # that fit a terminal side by side

Measures = dict[str, tuple[str, Callable[[Effects], Any]]]  # by label: a format, and the figure


@dataclass(frozen=True)
class Run:
    """An assessment, and what went into it."""

    result: Assessment
    households: Households
    model: LabourSupply | None
    model_name: str
    seed: int
    warned: Sequence[str] = ()  # while the files were read

    @property
    def understood(self) -> Understood:
        config = self.result.config
        return Understood(self.households, self.result.code, str(config.schedule), config.currency)

    def notes(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        notes = []
        if self.households.synthetic:
            notes.append("The households are synthetic, and describe no real population.")
        if self.model is None:
            notes.append("Only mechanical effects are shown: nobody changes jobs.")
        notes += [*self.warned, *self.result.notes, *model_notes(self.model)]
        return list(dict.fromkeys(notes))

    def changes(self) -> dict[str, str]:
        """What each reform does."""
        return {name: changes(reform) for name, reform in self.result.config.reforms.items()}

    def describe(self) -> dict[str, Any]:
        """The document of `--json`."""
        result = self.result
        return {
            "version": VERSION,
            "understood": self.understood.describe(),
            "households": len(self.households),
            "synthetic": self.households.synthetic,
            "model": self.model_name if self.model else None,
            "seed": self.seed,
            "currency": result.config.currency,
            "scales": result.scales,
            "notes": self.notes(),
            "hours_fit": describe_fit(result.fit),
            "percentiles": PERCENTILES,
            "baseline": {
                **result.baseline._asdict(),
                "revenue_parts": revenue_parts(result.code, self.households)._asdict(),
                "by_decile": result.by_decile._asdict(),
                "tax_code": _code(result.code),
            },
            "reforms": {
                name: {"changes": text, **_effects(result.reforms[name])}
                for name, text in self.changes().items()
            },
        }

    def headline(self) -> str:
        doubts = " Read the notes on the table first." * bool(self.households.notes)
        return f"{self._baseline()} {self._reforms()} {self._verdict()}{doubts}"

    def _baseline(self) -> str:
        base, config, table = self.result.baseline, self.result.config, self.households
        parts = revenue_parts(self.result.code, table)
        opening = (
            f"Over {counted(len(table), 'row')}, weighted to stand for "
            f"{counted(table.weight.sum(), 'synthetic ' * table.synthetic + 'household')}, "
            f"{config.schedule} raises {format_number(parts.income_tax, ',.0f')} {config.currency}"
        )
        if parts.contributions or parts.benefits:
            opening += (
                f" in income tax. With contributions of {parts.contributions:,.0f} and benefits of "
                f"{parts.benefits:,.0f}, net revenue is {format_number(base.revenue, ',.0f')}"
            )
        gini = "no Gini" if math.isnan(base.gini) else f"a Gini of {base.gini:.4f}"
        return f"{opening}. That leaves {base.mean_income:,.0f} an adult, with {gini}."

    def _reforms(self) -> str:
        phrases = [f"“{name}” {text}" for name, text in self.changes().items()]
        if len(phrases) > _REFORMS_NAMED:
            phrases[_REFORMS_NAMED:] = [f"{len(phrases) - _REFORMS_NAMED} more are in the report"]
        return f"{'The reform' if len(phrases) == 1 else 'Of the reforms,'} {'; '.join(phrases)}."

    def _verdict(self) -> str:
        if not self.result.baseline.gini <= 1:
            return "Incomes are negative or nil, so the Gini and welfare allow no verdict."
        optimal = [name for name, each in self.result.reforms.items() if each.optimal_direction]
        verdict = (
            f"In an optimal direction: {', '.join(optimal)}."
            if optimal
            else "No reform raises welfare without lowering revenue or hours."
        )
        if self.result.fit and not self.result.fit.fits:
            verdict += " The labour-supply model does not fit this table: distrust the responses."
        return verdict

    def summaries(self) -> tuple[Table, Table]:
        """The changes from the baseline: in revenue and work, and in incomes."""
        base = self.result.baseline
        unit, word = (1e6, ", millions") if abs(base.revenue) >= 1e8 else (1.0, "")
        money = "+,.1f" if word else "+,.0f"

        def behavioural(name: str, per: float) -> Callable[[Effects], Estimate | None]:
            def read(each: Effects) -> Estimate | None:
                if self.model is None or not per > 0:
                    return None
                return Estimate(getattr(each.behavioural, name) / per, each.ci95[name] / per)

            return read

        work: Measures = {
            f"Revenue{word}": (money, lambda each: each.total.revenue / unit),
            "Mechanical": (money, lambda each: each.mechanical.revenue / unit),
            "Behavioural": (money, behavioural("revenue", unit)),
            "Hours": ("+.3%", behavioural("hours", base.hours)),
            "Participation, points": ("+.3f", behavioural("participation", 0.01)),
        }
        incomes: Measures = {
            "Mean income": ("+,.1f", lambda each: each.total.mean_income),
            "Gini": ("+.5f", lambda each: each.total.gini),
            "Welfare": ("+,.1f", lambda each: each.total.welfare),
            "Adults who gain": (".1%", lambda each: each.winners),
            "Adults who lose": (".1%", lambda each: each.losers),
            "Dominance": ("", lambda each: each.curves.dominance),
            "Optimal direction": ("", lambda each: "yes" if each.optimal_direction else "no"),
            "The same by dominance": (
                "",
                lambda each: "yes" if each.optimal_by_dominance else "no",
            ),
        }
        return (
            self._table("revenue", "Changes in revenue and work", work),
            self._table("welfare", "Changes in incomes and welfare", incomes),
        )

    def show(self) -> None:
        """The summaries on their side, and without intervals, so that they fit."""
        if self.result.fit:
            show_fit(self.result.fit)
        rows = [
            [label, *(cell.partition(" ± ")[0] for cell in cells)]
            for table in self.summaries()
            for label, *cells in list(zip(table.columns, *table.shown(), strict=True))[1:]
        ]
        names = [printable(name) for name in self.result.reforms]
        for first in range(0, len(names), _REFORMS_ACROSS):
            part = slice(first, first + _REFORMS_ACROSS)
            print_rows(["", *names[part]], ([label, *cells[part]] for label, *cells in rows))
        out.print(printable(self.headline()), soft_wrap=not out.is_terminal)

    def _table(self, name: str, caption: str, measures: Measures) -> Table:
        columns = {"Reform": ""} | {label: spec for label, (spec, _) in measures.items()}
        rows = [
            [reform, *(read(each) for _, read in measures.values())]
            for reform, each in self.result.reforms.items()
        ]
        return Table(name, caption, columns, rows)


def _code(code: TaxCode) -> dict[str, Any]:
    terms = {name: getattr(code.schedule, name) for name in ("cutoffs", "rates", "grant")}
    return terms | code.rules.model_dump()


def _effects(each: Effects) -> dict[str, Any]:
    return {
        "total": each.total._asdict(),
        "mechanical": each.mechanical._asdict(),
        "behavioural": each.behavioural._asdict(),
        "ci95": each.ci95,
        "optimal_direction": each.optimal_direction,
        "optimal_by_dominance": each.optimal_by_dominance,
        "winners": each.winners,
        "losers": each.losers,
        "by_decile": {
            "mechanical": each.mechanical_by_decile._asdict(),
            "behavioural": each.behavioural_by_decile._asdict(),
        },
        **each.curves._asdict(),
        "tax_code": _code(each.code),
    }
