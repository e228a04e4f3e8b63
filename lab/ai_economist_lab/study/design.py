"""A study's config, resolved into the treatments that its groups play."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.reading.presets import preset_path
from ai_economist_env.reading.settings import Source, load_settings, validate
from ai_economist_env.registry import is_named
from ai_economist_lab.play.fitting import Rates, as_rates, fit, on_brackets, rows_of
from ai_economist_lab.play.periods import untaxed_note
from ai_economist_lab.play.treatment import Treatment, notes_on, playable_economy
from ai_economist_lab.study.config import StudyConfig
from ai_economist_lab.study.orders import balanced_order
from ai_economist_lab.study.store import Plan, Played, Terms

# What the presets and the default name now, and what they named in version 1 of the database.
_FORMERLY = {"ai-economist:timetable": "ai-economist:mean"}


@dataclass(frozen=True)
class Design:
    config: StudyConfig
    seed: int
    economy: EconomyConfig
    treatments: Mapping[str, Treatment]
    counterbalanced: bool = True

    @classmethod
    def load(cls, source: Source, overrides: Mapping[str, Any] | None, seed: int) -> "Design":
        """Check everything that the study will need. Files are looked for beside its config."""
        config = load_settings(StudyConfig, "study", source, overrides)
        folder = preset_path("study", source).parent if isinstance(source, str | Path) else Path()

        def beside(name: str) -> str:
            for file in map(Path, (name, name.rpartition("#")[0])):  # after a #: a choice in it
                if (file.suffix or len(file.parts) > 1) and (folder / file).exists():
                    return str(folder / name)
            return name

        economy = playable_economy(beside(config.economy), config.economy_overrides)
        common = beside(config.bots), config.payment, config.mean_income
        treatments = {
            name: Treatment.resolve(economy, beside(name), *common) for name in config.planners
        }
        return cls(config, seed, economy, treatments)

    @cached_property
    def notes(self) -> list[str]:
        notes = notes_on(self.treatments)
        if not self.counterbalanced and len(self.treatments) > 1:
            notes.append(
                "This study began with an order drawn for each group by itself, and keeps that "
                "plan. Its orders are not counterbalanced: see the order effects in its analysis."
            )
        return notes

    def plan(self, group: int, turn: int | None = None) -> Plan:
        """Each round's planner and seed. `turn` is the group's place among its like, from 1."""
        chance, planners = np.random.default_rng([self.seed, group]), self.config.planners
        order = chance.permutation(len(planners)).tolist()
        if self.counterbalanced:
            order = balanced_order(len(planners), self.seed, group if turn is None else turn)
        return [(planners[index], int(chance.integers(2**31))) for index in order]

    def terms(self) -> Terms:
        played = {name: _played(each) for name, each in self.treatments.items()}
        economy = self.economy.model_dump(mode="json")
        return Terms(self.seed, self.config, economy, played, self.counterbalanced)

    def check_begins(self) -> None:
        """Refuse a study of taxes that would collect none."""
        treatments, length = self.treatments.values(), self.economy.episode_length
        if all(t.conversion and not t.conversion.given.rates.any() for t in treatments):
            return  # none is meant to
        if length < self.economy.tax.period:
            complaint = untaxed_note(length, self.economy.tax.period)
            raise InputError(f"{complaint} Both are keys of economy_overrides.")
        if not any(each.can_tax for each in treatments):
            raise InputError(
                "No tax is ever collected, since no income reaches a taxed bracket. If a schedule "
                "is in a currency, give its mean income with --mean-income, or in its file."
            )

    def continuing(self, stored: Terms, origin: Path) -> "Design":
        """This design with the orders and the rates that the study began with.

        Other rules, planners, schedule files, pay or questions are refused.
        """
        treatments = dict(self.treatments)
        if not stored.counterbalanced:
            renamed = {new: old for new, old in _FORMERLY.items() if new not in stored.treatments}
            treatments = {renamed.get(name, name): each for name, each in treatments.items()}
        before, now = _binding(stored, origin), _binding(self.terms(), origin)
        changed = [key for key in before if before[key] != now[key]]
        if list(treatments) != list(stored.treatments) or not all(
            self._is_unchanged(name, treatments[name], played)
            for name, played in stored.treatments.items()
        ):
            changed.append("planners")
        if changed:
            raise InputError(
                f"{origin} holds a study that differs in: {', '.join(changed)}. Give its config "
                f"and --seed {stored.seed} to go on with it, or choose another --out"
            )
        return replace(
            self,
            config=self.config.model_copy(update={"planners": tuple(treatments)}),
            treatments={
                name: _as_begun(name, treatments[name], played)
                for name, played in stored.treatments.items()
            },
            counterbalanced=stored.counterbalanced,
        )

    def _is_unchanged(self, name: str, treatment: Treatment, played: Played) -> bool:
        """A shipped planner may change with a release. A user's file must still give its rates."""
        if treatment.conversion is None or played.rates is None:
            return treatment.conversion is None and played.rates is None
        given = treatment.conversion.given
        return is_named(name, "planners") or any(
            _agree(fit(given, self.economy, None, own_brackets=own).played, played)
            for own in (True, False)
        )


def _played(treatment: Treatment) -> Played:
    rates = rows_of(treatment.planner) if isinstance(treatment.planner, Rates) else None
    given = treatment.conversion.to_json()["given"] if treatment.conversion else None
    return Played(list(treatment.economy.tax.cutoffs), rates, given, treatment.notes)


def _agree(rates: Rates, played: Played) -> bool:
    pairs = (rates.cutoffs, played.cutoffs), (rows_of(rates), played.rates or [])
    return all(np.shape(a) == np.shape(b) and np.allclose(a, b, 0, 1e-9) for a, b in pairs)


def _as_begun(name: str, treatment: Treatment, played: Played) -> Treatment:
    if played.rates is None or (
        isinstance(treatment.planner, Rates) and _agree(treatment.planner, played)
    ):
        return treatment
    rates = as_rates(played.cutoffs, played.rates)
    kept = "this study keeps the rates that it began with, where a new one would play others"
    notes = (*played.notes, f"{kept}; study.json in its export lists them")
    economy = on_brackets(treatment.economy, played.cutoffs)
    return Treatment(name, economy, rates, treatment.bots, treatment.payment, notes).tried()


def _binding(terms: Terms, origin: Path) -> dict[str, object]:
    config = terms.config
    return {
        "seed": terms.seed,
        "economy": validate(EconomyConfig, terms.economy, str(origin)).model_dump(mode="json"),
        "pace.steps_per_second": config.pace.steps_per_second,
        "payment": config.payment.model_dump(),
        "survey": {name: question.model_dump() for name, question in config.survey.items()},
    }
