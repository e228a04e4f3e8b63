"""Decides which planners play, with which workers, in which economy. Nothing here takes long."""

import warnings
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from importlib.util import find_spec
from os import PathLike
from os.path import isdir, lexists
from pathlib import Path
from typing import Any

from ai_economist_env.batched import BatchedEnv
from ai_economist_env.config import EconomyConfig, load_config
from ai_economist_env.conversion import ClippedRateWarning
from ai_economist_env.errors import InputError, MissingExtraError, require_extra
from ai_economist_env.maps.standard import QUADRANT
from ai_economist_env.planners import POLICY_SUFFIX, PlannerSpec, resolve_planner
from ai_economist_env.plugins import is_reference, registered
from ai_economist_env.protocols import LearningPlanner, Planner, Workers
from ai_economist_env.reading import read_yaml
from ai_economist_env.records import Recorder
from ai_economist_env.schedule import TaxSchedule
from ai_economist_env.settings import Source, load_settings, validate
from ai_economist_env.workers import WorkersSpec, resolve_workers
from ai_economist_lab.console import printable
from ai_economist_lab.evaluation.episodes import Frozen

MAX_PLANNERS = 32
PRETRAINED, SCRIPTED = "pretrained", "scripted"
_TAX_AWARE = "pretrained:tax-aware"
_SHIPPED = ("free-market", "us-federal", "saez", "mirrlees-ga", "olg", "belgium")
_LEARNED = ("ai-economist", "ai-economist:mean")  # the second needs no torch

Planners = Mapping[str, PlannerSpec] | Sequence[PlannerSpec] | PlannerSpec | None


@dataclass(frozen=True)
class Crew:
    """Workers, and what must be said of them beside their figures."""

    workers: Workers
    name: str
    estimate: bool = False  # tax-aware workers, which have not adapted to the planner
    estimate_error: float | None = None  # relative, of equality × productivity
    stands_in: bool = False  # trained, but perhaps not under this planner
    specialist: bool = False  # shipped, and adapted to this planner alone

    @property
    def info(self) -> Mapping[str, Any]:
        """How they were trained, if they were."""
        info = getattr(self.workers, "info", None)
        return info if isinstance(info, Mapping) else {}

    @property
    def description(self) -> str:
        if not self.estimate:
            return self.name
        error = "unmeasured here" if self.estimate_error is None else f"{self.estimate_error:.0%}"
        return f"{self.name} (estimate, error {error})"

    def to_json(self) -> dict[str, Any]:
        return {
            "workers": self.name,
            "estimate": self.estimate,
            "estimate_error": self.estimate_error,
        }


@dataclass(frozen=True)
class Entrant:
    planner: Planner | TaxSchedule
    crew: Crew
    needs_warm_up: bool


class Lineup:
    """`notes` gathers the choices that were made for the user."""

    def __init__(
        self, workers: WorkersSpec | None, config: EconomyConfig, notes: list[str]
    ) -> None:
        self.config, self.notes = config, notes
        self._asked = workers
        self._probe = BatchedEnv(config, 1, TaxSchedule([0], [0]))
        self._probe.reset(0)
        self._fallen_back = False

    def require_recordable(self) -> None:
        Recorder(self._probe)

    def entrants(self, planners: Mapping[str, PlannerSpec]) -> dict[str, Entrant]:
        """Of `planners`, or of all the shipped ones if there are none."""
        planners = planners or {name: name for name in self._shipped()}
        resolved = {label: self._resolve(label, spec) for label, spec in planners.items()}
        return {label: self._entrant(spec, resolved[label]) for label, spec in planners.items()}

    def crew(self, planner: object = None) -> Crew:
        """The workers for a planner; without one, for schedules that none were trained under."""
        asked = self._asked
        if asked is None and _is_run(planner, "planners"):
            return self._fitting(Crew(resolve_workers(Path(str(planner))), f"of {_name(planner)}"))
        if asked is None:
            return self._default_crew(planner)
        if isinstance(asked, str) and asked in (PRETRAINED, _TAX_AWARE):
            return self._pretrained(planner if asked == PRETRAINED else None)
        crew = Crew(resolve_workers(asked), _name(asked))
        under = crew.info.get("planner")
        if str(under).partition(":")[0] == "random-schedules":
            return self._fitting(replace(crew, estimate=True))
        named = isinstance(planner, str) and (planner == under or asked == f"pretrained:{planner}")
        own = named or _of_one_run(planner, asked)
        return self._fitting(replace(crew, stands_in=under is not None and not own))

    def _default_crew(self, planner: object) -> Crew:
        if not self._fallen_back:
            try:
                return self._pretrained(planner)
            except (InputError, MissingExtraError, FileNotFoundError) as error:
                self._fallen_back = True
                self.notes.append(f"Scripted workers stand in for the pretrained ones: {error}.")
        return Crew(resolve_workers(SCRIPTED), SCRIPTED)

    def _pretrained(self, planner: object) -> Crew:
        require_extra("train", "loading pretrained workers", "torch", "safetensors")
        from ai_economist_training import pretrained

        choice = pretrained.choose(planner, self.config)
        if choice.adapted:
            return self._fitting(Crew(choice.workers, f"adapted to {planner}", specialist=True))
        measured_here = _dynamics(self.config) == _dynamics(EconomyConfig())
        error = choice.estimate_error if measured_here else None
        return self._fitting(Crew(choice.workers, "tax-aware", True, error))

    def _fitting(self, crew: Crew) -> Crew:
        crew.workers.reset(self._probe, 0)
        return crew

    def _resolve(self, label: str, spec: PlannerSpec) -> Planner | TaxSchedule:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ClippedRateWarning)
            planner = resolve_planner(spec, self.config)
        if isinstance(spec, str | PathLike):
            self._try_out(planner)
        self.notes += [f"{label}: {warning.message}." for warning in caught]
        return deepcopy(planner) if isinstance(planner, LearningPlanner) else planner

    def _entrant(self, spec: PlannerSpec, planner: Planner | TaxSchedule) -> Entrant:
        crew = self.crew(spec)
        cold = isinstance(planner, LearningPlanner) and not _is_run(spec, "planners")
        if cold and (crew.specialist or crew.info.get("planner") == spec):
            cold = not getattr(crew.workers, "restore", lambda _: False)(planner)
        return Entrant(planner, crew, cold)

    def _shipped(self) -> list[str]:
        names = list(_SHIPPED)
        if find_spec("torch") and find_spec("safetensors"):
            from ai_economist_training import pretrained

            known = registered("planners")
            adapted = (name for name in pretrained.shipped_names() if name.split(":")[0] in known)
            names += [name for name in adapted if name not in (*names, *_LEARNED)]
        usable = [name for name in (*names, "full-redistribution") if self._usable(name)]
        learned = next((name for name in _LEARNED if self._usable(name)), None)
        return [*usable, learned] if learned else usable

    def _usable(self, name: str) -> bool:
        try:
            with warnings.catch_warnings(action="ignore", category=ClippedRateWarning):
                self._try_out(resolve_planner(name, self.config))
        except (InputError, MissingExtraError) as error:
            self.notes.append(f"{name} is left out: {error}.")
            return False
        return True

    def _try_out(self, planner: Planner | TaxSchedule) -> None:
        """A planner that does not fit the economy fails now, before others have played."""
        if not isinstance(planner, TaxSchedule):
            worlds = BatchedEnv(self.config, 1, Frozen(planner))
            worlds.reset(0)
            worlds.step(worlds.exchange.actions.copy())


def labelled(planners: Planners) -> dict[str, PlannerSpec]:
    """Planners by label. Text of the form `LABEL=PLANNER` names its own."""
    if isinstance(planners, Mapping):
        pairs = [(str(label), spec) for label, spec in planners.items()]
    elif isinstance(planners, Sequence) and not isinstance(planners, str):
        pairs = [_with_label(spec, place) for place, spec in enumerate(planners, start=1)]
    else:
        pairs = [] if planners is None else [_with_label(planners, 1)]
    if len(pairs) > MAX_PLANNERS:
        raise InputError(f"{len(pairs)} planners are more than the limit of {MAX_PLANNERS}")
    found: dict[str, PlannerSpec] = {}
    for given, spec in pairs:
        label = printable(given).strip()
        if label in found or not label:
            raise InputError(
                f"the planner {label!r} needs a name of its own: write it as LABEL=PLANNER"
            )
        found[label] = spec
    return found


def economy(
    config: Source,
    overrides: Mapping[str, Any] | None,
    planners: Sequence[PlannerSpec],
    workers: WorkersSpec | None,
    notes: list[str],
) -> EconomyConfig:
    """`config`, which may be a run's folder; left out, the economy of the runs that take part."""
    runs: list[object] = [spec for spec in planners if _is_run(spec, "planners")]
    runs += [workers] if _is_run(workers, "workers") else []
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
            notes.append(f"The economy is the one that {runs[0]} was trained in.")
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


def _is_run(spec: object, group: str) -> bool:
    named = isinstance(spec, str) and spec.partition(":")[0] in registered(group)
    return isinstance(spec, str | PathLike) and not named and isdir(spec)  # noqa: PTH112


def _of_one_run(*specs: object) -> bool:
    """Whether all are the same run's folder, or policy files in it."""
    paths = [Path(spec).absolute() for spec in specs if isinstance(spec, str | PathLike)]
    folders = {path.parent if path.suffix == POLICY_SUFFIX else path for path in paths}
    return len(paths) == len(specs) and len(folders) == 1


def _with_label(spec: PlannerSpec, place: int) -> tuple[str, PlannerSpec]:
    if isinstance(spec, str) and "=" in spec and not lexists(spec):
        label, _, planner = spec.partition("=")
        return label, planner
    return (str(spec) if isinstance(spec, str | PathLike) else f"{_name(spec)} {place}"), spec


def _name(spec: object) -> str:
    if isinstance(spec, str | PathLike):
        return printable(str(spec))
    return spec.__name__ if isinstance(spec, type) else type(spec).__name__
