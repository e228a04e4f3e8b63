"""Loads and checks any of the project's configs: a preset, a YAML file or a dict."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from os import PathLike
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, ValidationError, model_validator

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.core.plugins import is_reference, reference_to
from ai_economist_env.reading import parse_yaml, read_yaml
from ai_economist_env.reading.foundation import economy_values, is_foundation
from ai_economist_env.reading.paths import files_here_or_beside
from ai_economist_env.reading.presets import preset_path

CONFIG_VERSION = 1

_SYNONYMS = {
    **dict.fromkeys(["n_agents", "num_agents", "agents", "n_workers"], "count"),
    "world_size": "size",
    "env_layout_file": "layout",
    "isoelastic_eta": "eta",
    "starting_agent_coin": "starting_coin",
    "resource_regen_prob": "regrowth",
    "lr": "learning_rate",
}

Source = BaseModel | Mapping[str, Any] | str | PathLike[str] | None
Model = TypeVar("Model", bound=BaseModel)


def _stored(value: Any) -> Any:
    return reference_to(value) if callable(value) else value


AS_TEXT = PlainSerializer(_stored, when_used="json")
Code = Annotated[str | Callable[..., Any], AS_TEXT]
Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0, le=1e9)]


class Section(BaseModel):
    """A frozen part of a config, in which an unknown key is an error that names the nearest."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, given: Any) -> Any:
        if given is None:  # a YAML section with every key commented out
            return {}
        if not isinstance(given, Mapping):
            return given
        names = {name.lower(): name for name in cls.model_fields}
        matched: dict[str, Any] = {}
        for key, value in given.items():
            name = names.get(str(key).strip().lower())
            if name is None:
                raise ValueError(_unknown_key(cls, key))
            if name in matched:
                raise ValueError(f"the key '{name}' is given twice")
            if isinstance(value, bool) and cls.model_fields[name].annotation in (int, float):
                raise ValueError(f"'{name}' must be a number, not {value}")
            value = value.tolist() if hasattr(value, "tolist") else value
            twice = _is_number(value) and _is_pair(cls.model_fields[name].annotation)
            matched[name] = (value, value) if twice else value
        return matched


def known_code(value: Any, kind: str, names: list[str]) -> Any:
    """For validators: `value` if it is one of `names`, a function or a `module:name`."""
    if isinstance(value, str) and value not in names and not is_reference(value):
        raise ValueError(f"{unknown_name(kind, value, names)}, or module:name")
    return value


def load_settings(
    model: type[Model], kind: str, source: Source, overrides: Mapping[str, Any] | None = None
) -> Model:
    """Read `source`, a preset of `configs/<kind>/` or a file or values, and apply `overrides`."""
    values, origin = read_settings(kind, source)
    return validate(model, merge(values, overrides or {}), origin)


def read_settings(kind: str, source: Source) -> tuple[dict[str, Any], str]:
    """The unchecked values of `source`, and what to call it in an error."""
    origin = f"{kind} config"
    values: Any = {} if source is None else source
    if isinstance(source, BaseModel):
        values = source.model_dump(exclude_unset=True)
    elif isinstance(source, str | PathLike):
        origin, values = str(source), read_yaml(preset_path(kind, source))
    if not isinstance(values, Mapping):
        raise InputError(f"{origin}: expected keys with values, such as 'key: 1'")
    if kind == "economy" and is_foundation(values):
        values = economy_values(values, origin)
    if kind == "train":  # now, since a key such as economy.workers.eta makes `merge` read the file
        values = files_here_or_beside(source, values, "economy")
    values = merge({}, values)
    if kind == "economy":
        values = files_here_or_beside(source, values, "world.layout", "workers.skills")
    version = values.pop("version", CONFIG_VERSION)
    if str(version).strip() not in (f"{CONFIG_VERSION}", f"{CONFIG_VERSION}.0"):
        raise InputError(
            f"{origin}: version {version!r} is not one that this release reads "
            f"({CONFIG_VERSION}); upgrade ai-economist-env"
        )
    return values, origin


def validate(model: type[Model], values: Mapping[str, Any], origin: str) -> Model:
    """Build `model`, or raise a one-line `InputError` that names `origin` and the key."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        # Of a union's branches, the one that got furthest is the one the user meant.
        problem = max(error.errors(), key=lambda item: len(item["loc"]))
        place = [part for part in problem["loc"] if _is_key(part)]
        if problem["type"] == "missing" and place and isinstance(place[-1], int):
            place.pop()  # an entry of a list that is too short
        key = ".".join(map(str, place))
        raise InputError(": ".join(filter(None, (origin, key, _worded(problem))))) from None


def merge(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `overrides` laid over it, section by section and whatever the keys' case.

    A key of `overrides` may be a path, such as `workers.eta`.
    """
    paths = {key: x for key, x in overrides.items() if isinstance(key, str) and "." in key}
    merged = _merge(base, {key: x for key, x in overrides.items() if key not in paths})
    for path, value in paths.items():
        merged = _merge(merged, nested(path, value))
    return merged


class _Whole(dict[str, Any]):
    """An economy that was given whole. It takes another's place, and keeps none of its keys."""


def _merge(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    merged = _Whole(base) if isinstance(base, _Whole) else dict(base)
    for key, value in overrides.items():
        name = next((known for known in base if str(known).lower() == str(key).lower()), key)
        under = merged.get(name)
        if isinstance(value, Section):
            value = value.model_dump(exclude_unset=True)
            value = _Whole(value) if _is_economy(key) else value
        if isinstance(value, Mapping) and not isinstance(value, _Whole):
            if _is_economy(key) and isinstance(under, str | PathLike):
                under = _Whole(read_settings("economy", under)[0])
            value = _merge(under, value) if isinstance(under, Mapping) else value
        merged[name] = value
    return merged


def _is_economy(key: object) -> bool:
    return str(key).lower() == "economy"


def combined(overrides: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Several overrides as one. An economy's keys change the one that is named, in any order."""

    def names_none(values: Mapping[str, Any]) -> bool:
        return not any(_is_economy(k) and isinstance(x, str | PathLike) for k, x in values.items())

    return reduce(merge, sorted(overrides, key=names_none), {})


def parse_overrides(assignments: Iterable[str] | None) -> dict[str, Any]:
    """Turn `--set a.b=1` options into nested values."""
    overrides = []
    for assignment in assignments or ():
        path, equals, text = assignment.partition("=")
        if not equals or not path.strip():
            raise InputError(f"--set {assignment}: write it as key=value, such as a.b=1")
        overrides.append(nested(path, parse_yaml(text, f"--set {path}")))
    return combined(overrides)


def nested(path: str, value: Any) -> dict[str, Any]:
    """`{"a": {"b": value}}` for the path `a.b`."""
    key, dot, rest = path.strip().partition(".")
    return {key: nested(rest, value) if dot else value}


def _is_key(part: int | str) -> bool:
    """False for the labels that pydantic gives the branches of a union."""
    return isinstance(part, int) or (
        part.isidentifier() and part not in ("str", "int", "float", "callable")
    )


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_pair(annotation: Any) -> bool:
    """Whether a field takes two values, and not also one."""
    union = get_origin(annotation) in (Union, UnionType)
    kinds = [
        kind for kind in (get_args(annotation) if union else [annotation]) if kind is not NoneType
    ]
    return all(
        get_origin(kind) is tuple and len(get_args(kind)) == 2 and ... not in get_args(kind)
        for kind in kinds
    )


def _unknown_key(section: type[BaseModel], key: object) -> str:
    name = str(key).strip().lower()
    paths = list(_paths(section))
    if homes := [path for path in paths if path.endswith(f".{_SYNONYMS.get(name, name)}")]:
        return f"unknown key {key!r} here: write it as {' or '.join(homes[:4])}"
    return unknown_name("key", key, section.model_fields)


def _paths(section: type[BaseModel]) -> Iterator[str]:
    for name, field in section.model_fields.items():
        yield name
        kind = field.annotation
        if kind is Any:  # a section of any kind, such as an economy
            kind = type(field.get_default(call_default_factory=True))
        if isinstance(kind, type) and issubclass(kind, Section):
            yield from (f"{name}.{path}" for path in _paths(kind))


def _worded(problem: Mapping[str, Any]) -> str:
    """Pydantic's complaint, with the fix where it gives none."""
    kind, given = problem["type"], problem["input"]
    if kind == "missing" and isinstance(given, list | tuple):
        return f"{list(given)!r:.60} has too few values; write a pair as [first, second]"
    message: str = problem["msg"].removeprefix("Value error, ")
    if kind in ("value_error", "missing"):
        return message
    if kind in ("tuple_type", "list_type"):
        return f"expected a list, not {given!r:.60}; write it in brackets, as in [1, 2]"
    if kind in ("model_type", "dict_type"):
        return f"expected keys with values, not {given!r:.60}; write them as in {{key: 1}}"
    if kind == "int_from_float" and round(given, 3) == given and 1 <= given < 1000:
        return f"{message}, not {given}; if the point marks thousands, write {1000 * given:.0f}"
    if kind == "less_than_equal" and problem["ctx"]["le"] == 1 and 1 < float(given) <= 100:
        return f"{message}, not {given}; if it is a percentage, write {given}%"
    return f"{message}, not {given!r:.60}"
