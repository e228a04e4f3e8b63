"""The conditions of an episode, checked before anyone waits for it."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, cast

from ai_economist_env.core.arrays import Observation
from ai_economist_env.core.errors import InputError
from ai_economist_env.core.protocols import LearningPlanner, Planner, Workers
from ai_economist_env.gather_build.batched import BatchedEnv
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.reading.settings import Source, load_settings
from ai_economist_env.records import Recorder
from ai_economist_env.registry import find_planner, is_named, resolve_planner
from ai_economist_env.tax.entering import Conversion, income_ceiling
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable
from ai_economist_lab.notes import noting
from ai_economist_lab.play.bots import can_play, idle_note, resolve_bots, seated
from ai_economist_lab.play.fitting import (
    MOST_BRACKETS,
    Rates,
    fit,
    is_averaged,
    on_brackets,
    spread,
)
from ai_economist_lab.play.payment import Payment
from ai_economist_lab.play.periods import untaxed_note

MAX_SEATS = 10
MAX_MAP_SIDE = 64
MAX_EPISODE_LENGTH = 36_000


def playable_economy(source: Source, overrides: Mapping[str, Any] | None = None) -> EconomyConfig:
    """An economy that fits on a page, with its map as rows."""
    config = load_settings(EconomyConfig, "economy", source, overrides).portable()
    rows = cast(Sequence[str], config.world.layout)
    for key, value, limit in (
        ("workers.count", config.workers.count, MAX_SEATS),
        ("world.size", max(len(rows), len(rows[0])), MAX_MAP_SIDE),
        ("episode_length", config.episode_length, MAX_EPISODE_LENGTH),
    ):
        if value > limit:
            raise InputError(f"{key}: a game in the browser allows up to {limit:,}, not {value:,}")
    return config


@dataclass(frozen=True)
class Treatment:
    name: str
    economy: EconomyConfig  # with the brackets that are played
    planner: TaxSchedule | Planner
    bots: Workers
    payment: Payment
    notes: tuple[str, ...] = ()  # on what became of the planner
    conversion: Conversion | None = None  # of a schedule or a timetable

    @classmethod
    def resolve(
        cls,
        economy: EconomyConfig,
        planner: str,
        bots: str,
        payment: Payment,
        mean_income: float | None = None,
    ) -> "Treatment":
        """Also makes a trial run, so that nothing compiles or misfits while people play."""
        workers = resolve_bots(bots, economy)
        with noting() as notes:
            given = find_planner(planner, economy)
            if is_named(planner, "planners"):
                mean_income = None
                if isinstance(given, Timetable):
                    given = _spread(given, economy, notes)
            if isinstance(given, Rates):
                conversion = _fitted(given, economy, mean_income, workers, notes)
                rates: TaxSchedule | Planner = conversion.played
                economy = on_brackets(economy, conversion.played.cutoffs.tolist())
            else:
                rates, conversion = resolve_planner(given, economy), None
        if isinstance(rates, LearningPlanner):
            notes.append(
                "it learns from the incomes of one episode only, and may need many more; "
                "saez:mean is a fixed schedule that Saez's formula has learned"
            )
        return cls(planner, economy, rates, workers, payment, tuple(notes), conversion).tried()

    def tried(self) -> "Treatment":
        worlds, policy, observation = self.start(0)
        Recorder(worlds).record().metrics()
        worlds.step(policy.act(observation))
        return self

    @property
    def can_tax(self) -> bool:
        """False if every income that can be earned is known to be free of tax."""
        if not isinstance(self.planner, Rates):
            return True
        reached = self.planner.cutoffs < income_ceiling(self.economy)
        return bool(self.planner.rates[..., reached].any())

    def notes_on_bots(self) -> list[str]:
        return seated(self.bots, self.start(0)[0], 0)[1]

    def start(self, seed: int) -> tuple[BatchedEnv, Workers, Observation]:
        """A new world with its own planner and bots, so that no episode affects another."""
        worlds = BatchedEnv(self.economy, 1, deepcopy(self.planner), auto_reset=False)
        observation, _ = worlds.reset(seed)
        return worlds, seated(self.bots, worlds, seed)[0], observation


def notes_on(treatments: Mapping[str, Treatment]) -> list[str]:
    """All that whoever runs a game must know of its taxes and its bots."""
    first = next(iter(treatments.values()))
    notes = [
        untaxed_note(first.economy.episode_length, first.economy.tax.period),
        *(note for each in treatments.values() for note in each.notes_on_bots()),
        idle_note(first.bots, first.economy),
        *(f"{name}: {note}" for name, each in treatments.items() for note in each.notes),
    ]
    return list(dict.fromkeys(filter(None, notes)))


def _spread(timetable: Timetable, economy: EconomyConfig, notes: list[str]) -> Timetable:
    rows, periods = len(timetable.schedules), economy.episode_length // economy.tax.period
    if periods != rows:
        notes.append(
            f"its {rows} periods are spread over the game's {max(periods, 1)}, each of which has "
            "the mean rates of its part of the timetable"
        )
    return spread(timetable, economy)


def _fitted(
    given: Rates, economy: EconomyConfig, mean_income: float | None, bots: Workers, notes: list[str]
) -> Conversion:
    conversion = fit(given, economy, mean_income, own_brackets=True)
    cutoffs, why = tuple(conversion.played.cutoffs.tolist()), ""
    if is_averaged(conversion):
        why = f"A page has room for {MOST_BRACKETS} brackets."
    elif cutoffs != economy.tax.cutoffs and not can_play(bots, on_brackets(economy, cutoffs)):
        conversion = fit(given, economy, mean_income, own_brackets=False)
        why = "These bots know no other number of brackets; scripted ones play it on its own."
    if conversion.changes:
        notes.append(f"{conversion}. {why}".strip())
    return conversion
