"""Loads and checks any of the project's configs: a preset, a YAML file or a dict."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from ai_economist_env.errors import InputError, unknown_name
from ai_economist_env.presets import preset_path
from ai_economist_env.reading import parse_yaml, read_yaml

CONFIG_VERSION = 1

Source = BaseModel | Mapping[str, Any] | str | PathLike[str] | None
Model = TypeVar("Model", bound=BaseModel)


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
                raise ValueError(unknown_name("key", key, names.values()))
            if name in matched:
                raise ValueError(f"the key '{name}' is given twice")
            if isinstance(value, bool) and cls.model_fields[name].annotation in (int, float):
                raise ValueError(f"'{name}' must be a number, not {value}")
            matched[name] = value.tolist() if hasattr(value, "tolist") else value
        return matched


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
    values = merge({}, values)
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
        key = ".".join(str(part) for part in problem["loc"] if _is_key(part))
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] not in ("value_error", "missing"):
            message += f", not {problem['input']!r:.60}"
        raise InputError(": ".join(filter(None, (origin, key, message)))) from None


def merge(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `overrides` laid over it, section by section and whatever the keys' case."""
    merged = dict(base)
    for key, value in overrides.items():
        name = next((known for known in base if str(known).lower() == str(key).lower()), key)
        if isinstance(value, Section):
            value = value.model_dump(exclude_unset=True)
        if isinstance(value, Mapping) and isinstance(merged.get(name), Mapping):
            value = merge(merged[name], value)
        merged[name] = value
    return merged


def parse_overrides(assignments: Iterable[str] | None) -> dict[str, Any]:
    """Turn `--set a.b=1` options into nested values."""
    overrides: dict[str, Any] = {}
    for assignment in assignments or ():
        path, equals, text = assignment.partition("=")
        if not equals or not path.strip():
            raise InputError(f"--set {assignment}: write it as key=value, such as a.b=1")
        overrides = merge(overrides, nested(path, parse_yaml(text, f"--set {path}")))
    return overrides


def nested(path: str, value: Any) -> dict[str, Any]:
    """`{"a": {"b": value}}` for the path `a.b`."""
    key, dot, rest = path.strip().partition(".")
    return {key: nested(rest, value) if dot else value}


def _is_key(part: int | str) -> bool:
    """False for the labels that pydantic gives the branches of a union."""
    return isinstance(part, int) or (
        part.isidentifier() and part not in ("str", "int", "float", "callable")
    )
