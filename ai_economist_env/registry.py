"""Turns a name, a file or an object into an economy, a planner or workers.

It lies below the economies, which use it to find their planner, and so it imports none of them:
they register themselves. Planners and workers are named by entry points, and an
economy may bring workers of its own.
"""

import warnings
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from ai_economist_env.core.economy import Economy, EconomySettings
from ai_economist_env.core.errors import InputError, ValidityWarning, unknown_name
from ai_economist_env.core.models import FunctionWorkers, function_planner
from ai_economist_env.core.plugins import is_reference, load_object, registered
from ai_economist_env.core.protocols import Planner, Workers
from ai_economist_env.reading.choices import Choices
from ai_economist_env.reading.settings import Section, merge, read_settings, validate
from ai_economist_env.tax.conversion import ClippedRateWarning
from ai_economist_env.tax.entering import Conversion, enter
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable, load_rates

WorkersFactory = Callable[[str | None], Workers]
PlannerSpec = str | PathLike[str] | TaxSchedule | Planner | Callable[..., Any]
WorkersSpec = str | PathLike[str] | Workers | Callable[..., Any]

POLICY_SUFFIX = ".safetensors"
# This is no registered name, because names that a policy file records are resolved unasked.
UNPICKLE = "unpickle:"
_LIBRARIES = {"ray", "stable_baselines3"}
_FROM_LIBRARY = "ai_economist_training.entry_points:from_library"
DEFAULT_KIND = "gather-and-build"

_CONFIGS: dict[str, type[Section]] = {}
_ECONOMIES: dict[type, Callable[..., Economy]] = {}
_OWN_WORKERS: dict[str, WorkersFactory] = {}


def register_economy(
    kind: str,
    config: type[Section],
    economy: Callable[..., Economy],
    workers: Mapping[str, WorkersFactory] | None = None,
) -> None:
    """Make an economy known to `make_economy`, and so to every adapter.

    Args:
        kind: The value of the key `kind` that selects it in a dict or a file. Give the config a
            field `kind` with this default, so that a saved one says what it is.
        config: Its settings' class, which has what `EconomySettings` lists.
        economy: Takes `(config, num_worlds, planner, threads, auto_reset)`.
        workers: Its own workers by name. Each factory takes what follows a colon, or None.

    Example:
        >>> from ai_economist_env import BatchedEnv, EconomyConfig
        >>> class Brief(EconomyConfig):
        ...     kind: str = "brief"
        ...     episode_length: int = 100
        >>> register_economy("brief", Brief, BatchedEnv)
        >>> make_economy({"kind": "brief"}).config.episode_length
        100
    """
    _CONFIGS[kind], _ECONOMIES[config] = config, economy
    _OWN_WORKERS.update(workers or {})


def economy_config(config: Any = None, **sections: Any) -> Any:
    """The settings of any registered economy.

    Args:
        config: Such settings, a dict, a YAML file or a preset's name. The key `kind` names the
            economy, which is Gather-and-Build without it.
        **sections: Override keys of `config`.

    Returns:
        An instance of that economy's config class.

    Example:
        >>> economy_config({"kind": "gather-and-build"}, episode_length=200).episode_length
        200
    """
    own = next((base for base in type(config).__mro__ if base in _ECONOMIES), None)
    if own and not sections:
        return config
    values, origin = read_settings("economy", config)
    values = merge(values, sections)
    kind = str(values.get("kind", DEFAULT_KIND))
    if kind not in _CONFIGS:
        raise InputError(f"{origin}: {unknown_name('kind of economy', kind, _CONFIGS)}")
    model = own or _CONFIGS[kind]
    if model is _CONFIGS[kind] and "kind" not in model.model_fields:
        values.pop("kind", None)
    return validate(model, values, origin)


def make_economy(
    config: Any = None,
    num_worlds: int = 1,
    planner: PlannerSpec | None = "free-market",
    *,
    threads: int = 1,
    auto_reset: bool = True,
    **sections: Any,
) -> Economy:
    """The economy of a config, of whichever kind.

    Args:
        config: Whatever `economy_config` takes.
        num_worlds: The size of the batch.
        planner: Whatever `resolve_planner` takes, or None for a planner that acts through `step`.
        threads: How many may share each step.
        auto_reset: Reset a world in the step that ends it.
        **sections: Override keys of `config`.

    Returns:
        The worlds, ready for `reset`.

    Example:
        >>> worlds = make_economy(num_worlds=2)
        >>> observation, info = worlds.reset(seed=0)
        >>> worlds.outcomes()["coin"].shape
        (2, 4)
    """
    settings = economy_config(config, **sections)
    make = next(_ECONOMIES[base] for base in type(settings).__mro__ if base in _ECONOMIES)
    return make(settings, num_worlds, planner, threads, auto_reset)


def planner_names() -> list[str]:
    """The names in the entry-point group `ai_economist_env.planners`."""
    return sorted(registered("planners"))


def is_named(spec: object, group: str) -> bool:
    """Whether `spec` is a name among the `planners` or the `workers`, with or without `:…`."""
    return isinstance(spec, str) and spec.partition(":")[0] in _names(group)


def resolve_planner(
    spec: PlannerSpec, config: EconomySettings, *, mean_income: float | None = None
) -> TaxSchedule | Planner:
    """The planner that `spec` stands for in an economy.

    A schedule that is not played as given raises a `ValidityWarning` that says what became of it.

    Args:
        spec: A `Planner`, a `TaxSchedule`, a registered name (`flat:0.3` passes 0.3 to `flat`), a
            schedule file, a policy file, a run's folder, or the `module:name` of a planner or of
            its class. Also a function from its observation to its actions, a model of
            Stable-Baselines3 or an algorithm of RLlib, or `unpickle:PATH` for a saved one.
        config: The economy's settings.
        mean_income: That of a schedule file or object which gives none, in its own currency.

    Returns:
        A `Planner` or a `TaxSchedule`. That and a `Timetable` are on the economy's own brackets.

    Example:
        >>> resolve_planner("flat:0.3", economy_config()).tax(10)
        3.0
    """
    planner, conversion = resolve_with_conversion(spec, config, mean_income=mean_income)
    if conversion is not None and conversion.changes:
        category = ClippedRateWarning if "clipped" in conversion.changes else ValidityWarning
        warnings.warn(str(conversion), category, stacklevel=2)
    return planner


def resolve_with_conversion(
    spec: PlannerSpec, config: EconomySettings, *, mean_income: float | None = None
) -> tuple[TaxSchedule | Planner, Conversion | None]:
    """Like `resolve_planner`, but what that would warn of is returned as data.

    Args:
        spec: Whatever `resolve_planner` takes.
        config: The economy's settings.
        mean_income: That of a schedule which gives none, in its own currency.

    Returns:
        The planner, and its `Conversion`, which is None unless it is a schedule or a timetable.

    Example:
        >>> list(resolve_with_conversion(TaxSchedule([0], [1.5]), economy_config())[1].changes)
        ['clipped']
    """
    planner = find_planner(spec, config)
    if isinstance(planner, type):
        planner = planner()
    if _is_of_library(planner):
        planner = load_object(_FROM_LIBRARY, "planner")(planner, config)
    elif callable(planner) and not isinstance(planner, TaxSchedule | Planner):
        planner = function_planner(planner, config.tax.rate_step)
    if isinstance(planner, TaxSchedule | Timetable):
        own = planner_source(spec) not in ("name", "policy")
        conversion = enter(planner, config, mean_income if own else None)
        return conversion.played, conversion
    if isinstance(planner, Planner):
        getattr(planner, "check_economy", lambda config: None)(config)
        return planner, None
    raise InputError(
        f"{planner!r:.60} is not a planner: give a name ({', '.join(planner_names())}), a schedule "
        "file, a TaxSchedule, an object with set_rates(view), or a function of the observation"
    )


def planner_source(spec: object) -> Literal["object", "name", "policy", "code", "schedule"]:
    """What kind of thing `spec` is, without loading it. A run's folder counts as a policy."""
    if not isinstance(spec, str | PathLike):
        return "object"
    if is_named(spec, "planners"):
        return "name"
    if _is_of_library(spec):
        return "code"
    _refuse_pickle(spec)
    path, (name, colon, _) = Path(spec), str(spec).partition(":")
    if str(spec) and (path.is_dir() or path.suffix == POLICY_SUFFIX):
        return "policy"
    exists = Path(Choices(spec).path).is_file()
    if not exists and is_reference(str(spec)):
        return "code"
    if exists or (not colon and (path.suffix or len(path.parts) > 1)):
        return "schedule"
    raise InputError(f"{unknown_name('planner', name, planner_names())}; or give a schedule file")


def find_planner(spec: Any, config: EconomySettings) -> Any:
    """What `spec` stands for, before it is put on the economy's brackets."""
    source = planner_source(spec)
    if _is_of_library(spec):
        return spec
    if source in ("name", "policy"):
        return _call("planners", spec if source == "name" else f"trained:{Path(spec)}", config)
    if source == "schedule":
        return load_rates(spec)
    return load_object(str(spec), "planner") if source == "code" else spec


def resolve_workers(spec: WorkersSpec) -> Workers:
    """The workers that `spec` stands for.

    Args:
        spec: `Workers`, a name, a policy file, a run's folder, or `module:name`. Names come from
            the entry-point group `ai_economist_env.workers`, whose factories take what follows a
            colon, or None: `pretrained:saez` are the shipped workers adapted to `saez`. Also a
            function from their observation to their actions, a model of Stable-Baselines3 or an
            algorithm of RLlib, or `unpickle:PATH` for a saved one.

    Returns:
        An object with `reset(worlds, seed)` and `act(observation)`.

    Example:
        >>> isinstance(resolve_workers("random"), Workers)
        True
    """
    workers: Any = _find_workers(spec) if isinstance(spec, str | PathLike) else spec
    if isinstance(workers, type):
        workers = workers()
    if _is_of_library(workers):
        workers = load_object(_FROM_LIBRARY, "workers")(workers, None)
    elif callable(workers) and not any(hasattr(workers, name) for name in ("reset", "act")):
        workers = FunctionWorkers(workers)
    if not isinstance(workers, Workers):
        raise InputError(f"workers: {spec!r:.80} lacks reset(worlds, seed) and act(observation)")
    return workers


def exact_workers_of(config: EconomySettings) -> str | None:
    """The name of the workers who take their best responses, if the economy has any."""
    return getattr(config, "exact_workers", None)


def given_or_untrained(spec: WorkersSpec | None, config: EconomySettings) -> Workers:
    """Without a `spec`, the economy's exact workers, or else the scripted ones."""
    return resolve_workers(exact_workers_of(config) or "scripted" if spec is None else spec)


def _find_workers(spec: str | PathLike[str]) -> Any:
    text, path = str(spec), Path(spec)
    if is_named(spec, "workers"):
        return _call("workers", text)
    if _is_of_library(spec):
        return spec
    _refuse_pickle(spec)
    if text and (path.exists() or path.suffix == POLICY_SUFFIX or len(path.parts) > 1):
        return _call("workers", f"trained:{path}")
    if is_reference(text):
        return load_object(text, "workers")
    complaint = unknown_name("workers", text.partition(":")[0], _names("workers"))
    raise InputError(f"{complaint}; or give a policy file or a run")


def _names(group: str) -> list[str]:
    return [*registered(group), *(_OWN_WORKERS if group == "workers" else ())]


def _is_of_library(spec: object) -> bool:
    """Whether it is another library's model, or the request to unpickle one."""
    if isinstance(spec, str):
        return spec.startswith(UNPICKLE)
    libraries = {base.__module__.partition(".")[0] for base in type(spec).__mro__}
    return bool(libraries & _LIBRARIES) and not isinstance(spec, Planner | Workers)


def _refuse_pickle(spec: str | PathLike[str]) -> None:
    path = Path(spec)
    if (path / "rllib_checkpoint.json").is_file() or (path.suffix == ".zip" and path.is_file()):
        raise InputError(
            f"{spec} looks like another library's saved model. That holds pickles, which can run "
            f"any code; if you trust it, write {UNPICKLE}{spec}"
        )


def _call(group: str, text: str, *first: Any) -> Any:
    name, colon, argument = text.partition(":")
    point = registered(group).get(name)
    factory: Any = point.load() if point else _OWN_WORKERS[name]
    return factory(*first, argument if colon else None)
