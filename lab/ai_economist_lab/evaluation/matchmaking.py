"""Decides which planners play, with which workers, in which economy. Nothing here takes long."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ai_economist_env.core.errors import InputError, MissingExtraError, require_extra
from ai_economist_env.core.plugins import is_reference
from ai_economist_env.core.protocols import LearningPlanner, Planner, Workers
from ai_economist_env.gather_build.batched import BatchedEnv
from ai_economist_env.gather_build.config import EconomyConfig, load_config
from ai_economist_env.gather_build.maps.standard import QUADRANT
from ai_economist_env.reading import read_yaml
from ai_economist_env.reading.settings import Source, load_settings, validate
from ai_economist_env.records import Recorder
from ai_economist_env.registry import (
    POLICY_SUFFIX,
    PlannerSpec,
    WorkersSpec,
    resolve_with_conversion,
    resolve_workers,
)
from ai_economist_env.tax.entering import Conversion
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable
from ai_economist_lab.evaluation.entries import Entry, is_name, is_run, name_of
from ai_economist_lab.evaluation.episodes import NO_TAX, Frozen
from ai_economist_lab.evaluation.workforces import Crew
from ai_economist_lab.notes import Aside, Detail, noting

PRETRAINED, SCRIPTED = "pretrained", "scripted"
_TAX_AWARE = "pretrained:tax-aware"
_SHIPPED = ("free-market", "us-federal", "saez", "mirrlees-ga", "olg", "belgium")
_LEARNED = ("ai-economist", "ai-economist:mean")  # the second needs no torch
_UNAVAILABLE = (InputError, MissingExtraError, FileNotFoundError)


@dataclass(frozen=True)
class Entrant:
    planner: Planner | TaxSchedule
    crew: Crew
    needs_warm_up: bool
    conversion: Conversion | None = None  # what became of a schedule or a timetable
    name: str = ""  # the planner's, as workers trained under it record it


class Lineup:
    """`notes` gathers the choices that were made for the user, and the warnings raised."""

    def __init__(
        self,
        workers: WorkersSpec | None,
        config: EconomyConfig,
        notes: list[str],
        mean_income: float | None = None,
    ) -> None:
        self.config, self.notes = config, notes
        self._asked, self._mean_income = workers, mean_income
        with noting(notes):
            self._probe = BatchedEnv(config, 1, NO_TAX)
        self._probe.reset(0)
        self._fallen_back = False
        self._loaded: dict[Hashable, Workers] = {}

    def require_recordable(self) -> None:
        Recorder(self._probe)

    def entrants(self, entries: Sequence[Entry]) -> list[tuple[str, Entrant]]:
        """Each with its label."""
        resolved = [self._resolve(entry) for entry in entries]
        found, seen = [], set()
        for entry, (planner, conversion) in zip(entries, resolved, strict=True):
            entrant = self._entrant(entry, planner, conversion)
            spec = entry.planner
            what = Path(spec).absolute() if isinstance(spec, str | PathLike) else id(spec)
            if (same := (entry.label, planner_key(planner, what), entrant.crew.identity)) in seen:
                raise InputError(
                    f"the planner {entry.label!r} is given twice with the same workers. Training "
                    "seeds of one method must differ; to score it twice, write it as LABEL=PLANNER"
                )
            seen.add(same)
            found.append((entry.label, entrant))
        return found

    def shipped(self) -> list[Entry]:
        """All the shipped planners that fit the economy."""
        names = [*_SHIPPED, *(n for n in _with_own_workers() if n not in (*_SHIPPED, *_LEARNED))]
        usable = [name for name in (*names, "full-redistribution") if self._usable(name)]
        learned = next((name for name in _LEARNED if self._usable(name)), None)
        return [Entry(name, name) for name in (*usable, learned) if name]

    def crew(self) -> Crew:
        """The workers for schedules that none were trained under."""
        return self._crew(Entry("", NO_TAX), None)

    def untaxed_crew(self) -> Crew | None:
        """The shipped workers of the free market, if they are of this economy."""
        if "free-market" in _with_own_workers():
            with suppress(*_UNAVAILABLE), noting([]):
                from ai_economist_training.policies import pretrained

                if (choice := pretrained.choose("free-market", self.config)).adapted:
                    return Crew(choice.workers, "adapted to free-market", adapted=True)
        return None

    def _crew(self, entry: Entry, planner: Planner | TaxSchedule | None) -> Crew:
        spec = entry.planner
        asked = self._asked if entry.workers is None else entry.workers
        if asked is None and is_run(spec, "planners"):
            name = f"of {name_of(spec)}"
            return self._fitting(Crew(self._load(Path(str(spec)), name), name, adapted=True))
        if asked is None:
            return self._default_crew(spec, planner)
        if isinstance(asked, str) and asked in (PRETRAINED, _TAX_AWARE):
            return self._pretrained(spec, planner if asked == PRETRAINED else None)
        crew = Crew(self._load(asked, name_of(asked)), name_of(asked))
        under = crew.info.get("planner")
        if str(under).partition(":")[0] == "random-schedules":
            return self._fitting(replace(crew, estimate=True))
        met = None if planner is None else self._has_met(crew, asked, spec, planner)
        own = (entry.workers is not None and not crew.follows_rules) if met is None else met
        return self._fitting(replace(crew, stands_in=under is not None and not own, adapted=own))

    def _has_met(
        self, crew: Crew, asked: WorkersSpec, spec: PlannerSpec, planner: Planner | TaxSchedule
    ) -> bool | None:
        """Whether the workers were trained under the planner; None if nothing here tells."""
        under = crew.info.get("planner")
        if under is None:
            return None
        named = isinstance(spec, str) and (spec == under or asked == f"pretrained:{spec}")
        if named or _of_one_run(spec, asked):
            return True
        fixed = isinstance(planner, TaxSchedule | Timetable)
        if under == "learned":
            return False if fixed or is_name(spec, "planners") else None
        known = asked if is_run(asked, "workers") else under if is_name(under, "planners") else None
        if (trained_under := self._quietly(known)) is None:
            return None
        if fixed or is_name(spec, "planners") or type(trained_under) is not type(planner):
            return same_rates(trained_under, planner)
        return None

    def _default_crew(self, spec: PlannerSpec, planner: Planner | TaxSchedule | None) -> Crew:
        if not self._fallen_back:
            try:
                return self._pretrained(spec, planner)
            except _UNAVAILABLE as error:
                self._fallen_back = True
                self.notes.append(f"Scripted workers stand in for the pretrained ones: {error}.")
        return Crew(resolve_workers(SCRIPTED), SCRIPTED)

    def _pretrained(self, spec: PlannerSpec, planner: Planner | TaxSchedule | None) -> Crew:
        require_extra("train", "loading pretrained workers", "torch", "safetensors")
        from ai_economist_training.policies import pretrained

        name = None if planner is None else self._shipped_name(spec, planner)
        choice = pretrained.choose(name, self.config)
        if choice.adapted:
            crew = Crew(choice.workers, f"adapted to {name}", specialist=True, adapted=True)
            return self._fitting(crew)
        measured_here = _dynamics(self.config) == _dynamics(EconomyConfig())
        error = choice.estimate_error if measured_here else None
        return self._fitting(Crew(choice.workers, "tax-aware", True, error))

    def _shipped_name(self, spec: PlannerSpec, planner: Planner | TaxSchedule) -> str | None:
        """Rates that equal a shipped planner's meet its workers, by whatever name they came."""
        if isinstance(spec, str) and spec in _with_own_workers():
            return spec
        if not isinstance(planner, TaxSchedule | Timetable):
            return None
        return next((n for n, other in self._shipped_rates if same_rates(planner, other)), None)

    @cached_property
    def _shipped_rates(self) -> list[tuple[str, object]]:
        return [(name, self._quietly(name)) for name in _with_own_workers()]

    def _quietly(self, spec: Any) -> Planner | TaxSchedule | None:
        """A planner that does not take part, if it can be had."""
        if spec is not None:
            with suppress(*_UNAVAILABLE), noting([]):
                return resolve_with_conversion(spec, self.config)[0]
        return None

    def _load(self, spec: WorkersSpec, name: str) -> Workers:
        key = repr(spec) if isinstance(spec, str | PathLike) else id(spec)
        if key not in self._loaded:
            with noting(self.notes, f"Workers {name}"):
                self._loaded[key] = resolve_workers(spec)
        return self._loaded[key]

    def _fitting(self, crew: Crew) -> Crew:
        with noting(self.notes, f"Workers {crew.name}"):
            crew.workers.reset(self._probe, 0)
        return crew

    def _resolve(self, entry: Entry) -> tuple[Planner | TaxSchedule, Conversion | None]:
        with noting(self.notes, entry.label):
            planner, conversion = resolve_with_conversion(
                entry.planner, self.config, mean_income=self._mean_income
            )
            if isinstance(entry.planner, str | PathLike):
                self._try_out(planner)
        if conversion and conversion.changes:
            # A shipped schedule is meant to be carried over, unless a rate is lost on the way.
            meant = is_name(entry.planner, "planners") and "clipped" not in conversion.changes
            self.notes.append((Detail if meant else str)(f"{entry.label}: {conversion}."))
        return deepcopy(planner) if isinstance(planner, LearningPlanner) else planner, conversion

    def _entrant(
        self, entry: Entry, planner: Planner | TaxSchedule, conversion: Conversion | None
    ) -> Entrant:
        crew, spec = self._crew(entry, planner), entry.planner
        cold = isinstance(planner, LearningPlanner) and not is_run(spec, "planners")
        if cold and (crew.specialist or crew.info.get("planner") == spec):
            cold = not getattr(crew.workers, "restore", lambda _: False)(planner)
        name = name_of(spec) if isinstance(spec, str | PathLike) else f"that of {entry.label}"
        return Entrant(planner, crew, cold, conversion, name)

    def _usable(self, name: str) -> bool:
        try:
            with noting([]):
                self._try_out(resolve_with_conversion(name, self.config)[0])
        except (InputError, MissingExtraError) as error:
            self.notes.append(Aside(f"{name} is left out: {error}."))
            return False
        return True

    def _try_out(self, planner: Planner | TaxSchedule) -> None:
        """A planner that does not fit the economy fails now, before others have played."""
        if not isinstance(planner, TaxSchedule):
            worlds = BatchedEnv(self.config, 1, Frozen(planner))
            worlds.reset(0)
            worlds.step(worlds.exchange.actions.copy())


def planner_key(planner: object, otherwise: Hashable = None) -> Hashable:
    """Equal for schedules and timetables that set the same rates, short of rounding."""
    if not isinstance(planner, TaxSchedule | Timetable):
        return id(planner) if otherwise is None else otherwise
    rates = np.atleast_2d(planner.rates).round(9) + 0.0
    if (rates == rates[0, 0]).all():
        return (float(rates[0, 0]),)
    return (rates[0] if (rates == rates[0]).all() else rates).tobytes()


def same_rates(first: object, second: object) -> bool:
    return planner_key(first) == planner_key(second)


def economy(
    config: Source,
    overrides: Mapping[str, Any] | None,
    planners: Sequence[PlannerSpec],
    workers: WorkersSpec | Sequence[WorkersSpec | None] | None,
    notes: list[str],
) -> EconomyConfig:
    """`config`, which may be a run's folder; left out, the economy of the runs that take part."""
    runs: list[object] = [spec for spec in planners if is_run(spec, "planners")]
    crews = workers if isinstance(workers, list) else [workers]
    runs += [spec for spec in crews if is_run(spec, "workers")]
    if isinstance(config, str | PathLike) and Path(config, "config.yaml").is_file():
        config = _economy_of(config)
    elif config is None and (runs := [r for r in runs if Path(str(r), "config.yaml").is_file()]):
        config, *others = (_economy_of(run) for run in runs)
        if any(_dynamics(other) != _dynamics(config) for other in others):
            raise InputError("the runs were trained in different economies: choose one by --config")
        code = (config.welfare, config.tax.redistribution, config.world.layout, *config.mechanics)
        if any(isinstance(each, str) and is_reference(each) for each in code):
            raise InputError(
                f"the economy of {runs[0]} names code to import; if you trust it, pass "
                f"--config {runs[0]}"
            )
        if _dynamics(config) != _dynamics(EconomyConfig()):
            notes.append(Aside(f"The economy is the one that {runs[0]} was trained in."))
    with noting(notes):
        if not overrides:
            return load_config(config)
        return load_settings(EconomyConfig, "economy", config, overrides)


def _economy_of(run: object) -> EconomyConfig:
    path = Path(str(run), "config.yaml")
    values = read_yaml(path)
    if not isinstance(values, Mapping) or "economy" not in values:
        raise InputError(f"{path}: it has no key 'economy', so {run} is not a run's folder")
    config = validate(EconomyConfig, values["economy"], str(path))
    if config.world.layout == QUADRANT:  # a run stores its map's rows, whatever their name
        return load_config(config, world={"layout": "quadrant", "seed": 0})
    return config


def _dynamics(config: EconomyConfig) -> dict[str, Any]:
    return config.model_dump(exclude={"welfare"})


def _with_own_workers() -> list[str]:
    """The planners to which shipped workers have adapted."""
    if not (find_spec("torch") and find_spec("safetensors")):
        return []
    from ai_economist_training.policies import pretrained

    return [name for name in pretrained.shipped_names() if is_name(name, "planners")]


def _of_one_run(*specs: object) -> bool:
    """Whether all are the same run's folder, or policy files in it."""
    paths = [Path(spec).absolute() for spec in specs if isinstance(spec, str | PathLike)]
    folders = {path.parent if path.suffix == POLICY_SUFFIX else path for path in paths}
    return len(paths) == len(specs) and len(folders) == 1
