"""The effects of reforms as JSON, and the summary that the terminal and the page share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ai_economist_baselines.reform import Assessment, Effects, Households, LabourSupply, TaxCode
from ai_economist_baselines.reform.blocks import wages_over_offers
from ai_economist_baselines.reform.distribution import PERCENTILES
from ai_economist_lab.console import out, printable
from ai_economist_lab.report.page import Estimate, Table
from ai_economist_lab.solving.output import print_rows

VERSION = 1
_WAGE_MISFIT = 2.0  # a factor between observed and offered wages that suggests other units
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

    def notes(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        notes = []
        if self.households.synthetic:
            notes.append("The households are synthetic, and describe no real population.")
        if self.model is None:
            notes.append("Only mechanical effects are shown: nobody changes jobs.")
        elif self.model.fit is None:
            notes.append(
                f"The labour-supply model '{self.model_name}' has assumed parameters. "
                "'ai-economist estimate' fits them to a table."
            )
        elif not self.model.fit.converged:
            notes.append(
                f"The estimate in {self.model_name} did not converge ({self.model.fit.message}). "
                "Do not rely on the behavioural effects."
            )
        misfit = wages_over_offers(self.model, self.households) if self.model else 1.0
        if not 1 / _WAGE_MISFIT < misfit < _WAGE_MISFIT:
            notes.append(
                f"The table's wages are {misfit:.3g} times those that the model offers. Check that "
                "they are hourly and in the model's currency, or estimate a model on this table."
            )
        return notes + [
            f"One unit of {name} is taken as {scale:,.6g} {self.result.config.currency}; "
            "--scale sets another worth."
            for name, scale in self.result.scales.items()
            if scale != 1
        ]

    def describe(self) -> dict[str, Any]:
        """The document of `--json`."""
        result = self.result
        return {
            "version": VERSION,
            "households": len(self.households),
            "synthetic": self.households.synthetic,
            "model": self.model_name if self.model else None,
            "seed": self.seed,
            "currency": result.config.currency,
            "scales": result.scales,
            "notes": self.notes(),
            "percentiles": PERCENTILES,
            "baseline": {
                **result.baseline._asdict(),
                "by_decile": result.by_decile._asdict(),
                "tax_code": _code(result.code),
            },
            "reforms": {name: _effects(each) for name, each in result.reforms.items()},
        }

    def headline(self) -> str:
        base, currency = self.result.baseline, self.result.config.currency
        optimal = [name for name, each in self.result.reforms.items() if each.optimal_direction]
        verdict = (
            f"In an optimal direction: {', '.join(optimal)}."
            if optimal
            else "No reform raises welfare without lowering revenue or hours."
        )
        return (
            f"Over {len(self.households):,} {'synthetic ' * self.households.synthetic}households, "
            f"{self.result.config.schedule} raises {base.revenue:,.0f} {currency} net, and leaves "
            f"{base.mean_income:,.0f} an adult with a Gini of {base.gini:.4f}. {verdict}"
        )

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
        rows = [
            [label, *(cell.partition(" ± ")[0] for cell in cells)]
            for table in self.summaries()
            for label, *cells in list(zip(table.columns, *table.shown(), strict=True))[1:]
        ]
        names = [printable(name) for name in self.result.reforms]
        for first in range(0, len(names), _REFORMS_ACROSS):
            part = slice(first, first + _REFORMS_ACROSS)
            print_rows(["", *names[part]], ([label, *cells[part]] for label, *cells in rows))
        out.print(printable(self.headline()))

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
