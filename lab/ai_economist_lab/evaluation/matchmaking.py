"""Decides which planners play, with which workers, in which economy."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import Any, cast

import numpy as np

from ai_economist_env.core.economy import EconomySettings
from ai_economist_env.core.errors import InputError, MissingExtraError, require_extra
from ai_economist_env.core.protocols import LearningPlanner, Planner, Workers
from ai_economist_env.gather_build.maps.standard import QUADRANT
from ai_economist_env.reading import read_yaml
from ai_economist_env.reading.settings import Source
from ai_economist_env.records import Recorder
from ai_economist_env.registry import (
    POLICY_SUFFIX,
    PlannerSpec,
    WorkersSpec,
    economy_config,
    exact_workers_of,
    is_named,
    make_economy,
    resolve_with_conversion,
    resolve_workers,
)
from ai_economist_env.tax.entering import Conversion
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable
from ai_economist_lab.evaluation.cores import OnShare, code_in, twin
from ai_economist_lab.evaluation.entries import Entry, is_run, name_of
from ai_economist_lab.evaluation.episodes import NO_TAX, WARM_UP_ROUNDS, Frozen, WarmUp, warm_up
from ai_economist_lab.evaluation.measures import PRODUCT, objective
from ai_economist_lab.evaluation.workforces import Workforce
from ai_economist_lab.notes import Aside, Detail, noting

PRETRAINED, SCRIPTED = "pretrained", "scripted"
_TAX_AWARE = "pretrained:tax-aware"
_SHIPPED = ("free-market", "us-federal", "saez", "mirrlees-ga", "olg", "belgium")
_LEARNED = ("ai-economist", "ai-economist:mean")  # the second needs no torch
_UNDISCOUNTED = ":undiscounted"
_PATIENT_PLANNER = f"ai-economist{_UNDISCOUNTED}"
_FOR_INVERSE_INCOME = "ai-economist:inverse-income"
_UNAVAILABLE = (InputError, MissingExtraError, FileNotFoundError)


@dataclass(frozen=True)
class Candidate:
    label: str
    planner: Planner | TaxSchedule
    workforce: Workforce
    needs_warm_up: bool
    conversion: Conversion | None = None  # what became of a schedule or a timetable
    name: str = ""  # the planner's, as workers trained under it record it


class Matchmaker:
    """`notes` gathers the choices that were made for the user, and the warnings raised."""

    def __init__(
        self,
        workers: WorkersSpec | None,
        config: Any,
        notes: list[str],
        mean_income: float | None = None,
    ) -> None:
        self.config, self.notes = config, notes
        self._asked, self._mean_income = workers, mean_income
        with noting(notes):
            self._probe = make_economy(config, 1, NO_TAX)
        self._probe.reset(0)
        self._fallen_back = False
        self._loaded: dict[Hashable, Workers] = {}

    def require_recordable(self) -> None:
        Recorder(cast(Any, self._probe))

    def candidates(self, entries: Sequence[Entry]) -> list[Candidate]:
        resolved = [self._resolve(entry) for entry in entries]
        found, seen = [], set()
        for entry, (planner, conversion) in zip(entries, resolved, strict=True):
            candidate = self._candidate(entry, planner, conversion)
            spec = entry.planner
            what = Path(spec).absolute() if isinstance(spec, str | PathLike) else id(spec)
            same = entry.label, planner_key(planner, what), candidate.workforce.identity
            if same in seen:
                raise InputError(
                    f"the planner {entry.label!r} is given twice with the same workers. Training "
                    "seeds of one method must differ; to score it twice, write it as LABEL=PLANNER"
                )
            seen.add(same)
            found.append(candidate)
        return found

    def shipped(self) -> list[Entry]:
        """The shipped planners that fit the economy, but for that of undiscounted workers."""
        apart = (*_SHIPPED, *_LEARNED, _PATIENT_PLANNER, _FOR_INVERSE_INCOME)
        names = [*_SHIPPED, *(name for name in self._with_own_workers if name not in apart)]
        usable = [name for name in (*names, "full-redistribution") if self._usable(name)]
        suited = [_FOR_INVERSE_INCOME] * (self.config.welfare == "inverse-income")
        learned = next((name for name in (*suited, *_LEARNED) if self._usable(name)), None)
        return [Entry(name, name) for name in (*usable, learned) if name]

    def workforce(self) -> Workforce:
        """The workers for schedules that none were trained under."""
        return self._workforce(Entry("", NO_TAX), None)

    def untaxed_workforce(self) -> Workforce | None:
        """The shipped workers of the free market, if they are of this economy."""
        if "free-market" in self._with_own_workers:
            with suppress(*_UNAVAILABLE), noting():
                from ai_economist_training.policies import pretrained

                if (choice := pretrained.choose("free-market", self.config)).adapted:
                    return Workforce(choice.workers, "adapted to free-market", adapted=True)
        return None

    def seed_error(self) -> float | None:
        """As `Comparison.seed_error`. The runs behind the shipped policies measured it."""
        if objective(self.config) != PRODUCT or not self._with_own_workers:
            return None
        from ai_economist_training.policies import pretrained

        return pretrained.seed_error(self.config)

    def _workforce(self, entry: Entry, planner: Planner | TaxSchedule | None) -> Workforce:
        spec = entry.planner
        asked = self._asked if entry.workers is None else entry.workers
        if asked is None and is_run(spec, "planners"):
            name = f"of {name_of(spec)}"
            return self._fitting(Workforce(self._load(Path(str(spec)), name), name, adapted=True))
        if asked is None:
            return self._default_workforce(spec, planner)
        if isinstance(asked, str) and asked in (PRETRAINED, _TAX_AWARE):
            return self._pretrained(spec, planner, asked)
        workforce = Workforce(self._load(asked, name_of(asked)), name_of(asked))
        under = workforce.info.get("planner")
        if str(under).partition(":")[0] == "random-schedules":
            return self._fitting(replace(workforce, estimate=True))
        met = None if planner is None else self._has_met(workforce, asked, spec, planner)
        own = (entry.workers is not None and not workforce.follows_rules) if met is None else met
        return self._fitting(
            replace(workforce, stands_in=under is not None and not own, adapted=own)
        )

    def _has_met(
        self,
        workforce: Workforce,
        asked: WorkersSpec,
        spec: PlannerSpec,
        planner: Planner | TaxSchedule,
    ) -> bool | None:
        """Whether the workers were trained under the planner; None if nothing here tells."""
        under = workforce.info.get("planner")
        if under is None:
            return None
        under_fixed = under != "learned" and is_run(asked, "workers")
        network = getattr(planner, "fingerprint", None) if under_fixed else None
        if network and (kept := getattr(self._quietly(asked), "fingerprint", None)):
            return bool(kept == network)  # the planner's name may have come to mean another
        named = isinstance(spec, str) and spec in (under, _shipped_for(asked))
        if named or _of_one_run(spec, asked):
            return True
        fixed = isinstance(planner, TaxSchedule | Timetable)
        if under == "learned":
            return False if fixed or is_named(spec, "planners") else None
        known = (
            asked if is_run(asked, "workers") else under if is_named(under, "planners") else None
        )
        if (trained_under := self._quietly(known)) is None:
            return None
        if fixed or is_named(spec, "planners") or type(trained_under) is not type(planner):
            return same_rates(trained_under, planner)
        return None

    def _default_workforce(
        self, spec: PlannerSpec, planner: Planner | TaxSchedule | None
    ) -> Workforce:
        if exact := exact_workers_of(self.config):
            return self._fitting(Workforce(self._load(exact, exact), exact))
        if not self._fallen_back:
            try:
                return self._pretrained(spec, planner)
            except _UNAVAILABLE as error:
                self._fallen_back = True
                self.notes.append(f"Scripted workers stand in for the pretrained ones: {error}.")
        return Workforce(resolve_workers(SCRIPTED), SCRIPTED)

    def _pretrained(
        self, spec: PlannerSpec, planner: Planner | TaxSchedule | None, asked: str = PRETRAINED
    ) -> Workforce:
        require_extra("train", "loading pretrained workers", "torch", "safetensors")
        from ai_economist_training.policies import pretrained

        name = None if planner is None or asked == _TAX_AWARE else self._shipped_name(spec, planner)
        home = economy_config() if asked == _TAX_AWARE else self.config
        choice, prefix = pretrained.choose(name, home), pretrained.prefix_of(home)
        if choice.adapted:
            workforce = Workforce(
                choice.workers, f"adapted to {name}", specialist=True, adapted=True
            )
            return self._fitting(workforce)
        measured_here = _dynamics(self.config) == _dynamics(economy_config())
        error = choice.estimate_error if measured_here else None
        return self._fitting(Workforce(choice.workers, f"{prefix}tax-aware", True, error))

    def _shipped_name(self, spec: PlannerSpec, planner: Planner | TaxSchedule) -> str | None:
        """Rates that equal a shipped planner's meet its workers, by whatever name they came."""
        if isinstance(spec, str) and spec in self._with_own_workers:
            return spec
        if not isinstance(planner, TaxSchedule | Timetable):
            return None
        return next((n for n, other in self._shipped_rates if same_rates(planner, other)), None)

    @cached_property
    def _shipped_rates(self) -> list[tuple[str, object]]:
        return [(name, self._quietly(name)) for name in self._with_own_workers]

    @cached_property
    def _with_own_workers(self) -> list[str]:
        """The planners to which shipped workers have adapted."""
        if not (find_spec("torch") and find_spec("safetensors")):
            return []
        from ai_economist_training.policies import pretrained

        names = [name for name in pretrained.names_for(self.config) if is_named(name, "planners")]
        # `saez:undiscounted` names workers alone: their planner is `saez`.
        return [it for it in names if not it.endswith(_UNDISCOUNTED) or it == _PATIENT_PLANNER]

    def _quietly(self, spec: Any) -> Planner | TaxSchedule | None:
        """A planner that does not take part, if it can be had."""
        if spec is not None:
            with suppress(*_UNAVAILABLE), noting():
                return resolve_with_conversion(spec, self.config)[0]
        return None

    def _load(self, spec: WorkersSpec, name: str) -> Workers:
        key = repr(spec) if isinstance(spec, str | PathLike) else id(spec)
        if key not in self._loaded:
            with noting(self.notes, f"Workers {name}"):
                self._loaded[key] = resolve_workers(spec)
        return self._loaded[key]

    def _fitting(self, workforce: Workforce) -> Workforce:
        with noting(self.notes, f"Workers {workforce.name}"):
            workforce.workers.reset(self._probe, 0)
        return workforce

    def _resolve(self, entry: Entry) -> tuple[Planner | TaxSchedule, Conversion | None]:
        with noting(self.notes, entry.label):
            planner, conversion = resolve_with_conversion(
                entry.planner, self.config, mean_income=self._mean_income
            )
            if isinstance(entry.planner, str | PathLike):
                self._try_out(planner)
        if conversion and conversion.changes:
            # A shipped schedule is meant to be carried over, unless a rate is lost on the way.
            meant = is_named(entry.planner, "planners") and "clipped" not in conversion.changes
            self.notes.append((Detail if meant else str)(f"{entry.label}: {conversion}."))
        return deepcopy(planner) if isinstance(planner, LearningPlanner) else planner, conversion

    def _candidate(
        self, entry: Entry, planner: Planner | TaxSchedule, conversion: Conversion | None
    ) -> Candidate:
        workforce, spec = self._workforce(entry, planner), entry.planner
        cold = isinstance(planner, LearningPlanner) and not is_run(spec, "planners")
        if cold and (workforce.specialist or workforce.info.get("planner") == spec):
            cold = not getattr(workforce.workers, "restore", lambda _: False)(planner)
        name = name_of(spec) if isinstance(spec, str | PathLike) else f"that of {entry.label}"
        return Candidate(entry.label, planner, workforce, cold, conversion, name)

    def _usable(self, name: str) -> bool:
        try:
            with noting():
                self._try_out(resolve_with_conversion(name, self.config)[0])
        except (InputError, MissingExtraError) as error:
            self.notes.append(Aside(f"{name} is left out: {error}."))
            return False
        return True

    def _try_out(self, planner: Planner | TaxSchedule) -> None:
        """A planner that does not fit the economy fails now, before others have played."""
        if not isinstance(planner, TaxSchedule):
            worlds = make_economy(self.config, 1, Frozen(planner))
            worlds.reset(0)
            worlds.step(np.zeros((1, worlds.num_workers), int))


def ready(
    candidate: Candidate,
    config: EconomySettings,
    seed: int,
    rounds: int = WARM_UP_ROUNDS,
    on_share: OnShare | None = None,
) -> tuple[Planner | TaxSchedule, WarmUp]:
    """The planner as it is scored, and how it first learned."""
    planner, workers = candidate.planner, candidate.workforce.workers
    if not isinstance(planner, LearningPlanner):
        return planner, WarmUp()
    rounds *= candidate.needs_warm_up
    return Frozen(planner), warm_up(
        planner, twin(workers) or workers, config, rounds, seed, on_share
    )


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
) -> Any:
    """`config`, which may be a run's folder; left out, the economy of the runs that take part."""
    runs: list[object] = [spec for spec in planners if is_run(spec, "planners")]
    workforces = workers if isinstance(workers, list) else [workers]
    runs += [spec for spec in workforces if is_run(spec, "workers")]
    if isinstance(config, str | PathLike) and Path(config, "config.yaml").is_file():
        config = _economy_of(config)
    elif config is None and (runs := [r for r in runs if Path(str(r), "config.yaml").is_file()]):
        config, *others = (_economy_of(run) for run in runs)
        if any(_dynamics(other) != _dynamics(config) for other in others):
            raise InputError("the runs were trained in different economies: choose one by --config")
        if code_in(config):
            raise InputError(
                f"the economy of {runs[0]} names code to import; if you trust it, pass "
                f"--config {runs[0]}"
            )
        if _dynamics(config) != _dynamics(economy_config()):
            notes.append(Aside(f"The economy is the one that {runs[0]} was trained in."))
    if "config" in (overrides := overrides or {}):
        raise InputError("config is not a key of the economy: give a file or a preset by --config")
    with noting(notes):
        return economy_config(config, **overrides)


def _economy_of(run: object) -> Any:
    path = Path(str(run), "config.yaml")
    values = read_yaml(path)
    if not isinstance(values, Mapping) or not isinstance(values.get("economy"), Mapping):
        raise InputError(f"{path}: it has no key 'economy', so {run} is not a run's folder")
    try:
        config = economy_config(values["economy"])
    except InputError as error:
        raise InputError(str(error).replace("economy config", str(path))) from None
    if getattr(getattr(config, "world", None), "layout", None) == QUADRANT:
        # A run stores its map's rows, whatever their name.
        return economy_config(config, world={"layout": "quadrant", "seed": 0})
    return config


def _dynamics(config: Any) -> Any:
    return config.model_dump(exclude={"welfare"})


def _shipped_for(workers: WorkersSpec) -> str | None:
    """The planner in a name such as `pretrained:saez` or `pretrained:split-10/saez`."""
    kind, _, name = workers.partition(":") if isinstance(workers, str) else ("", "", "")
    return name.rpartition("/")[2] if kind == PRETRAINED else None


def _of_one_run(*specs: object) -> bool:
    """Whether all are the same run's folder, or policy files in it."""
    paths = [Path(spec).absolute() for spec in specs if isinstance(spec, str | PathLike)]
    folders = {path.parent if path.suffix == POLICY_SUFFIX else path for path in paths}
    return len(paths) == len(specs) and len(folders) == 1
