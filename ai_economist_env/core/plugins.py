"""Finds users' code: by `module:name`, or through an entry-point group."""

import importlib
import sys
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from ai_economist_env.core.errors import InputError


def is_reference(text: str) -> bool:
    """Whether `text` has the form `package.module:name`."""
    module, _, name = text.partition(":")
    return all(part.isidentifier() for part in (*module.split("."), *name.split(".")))


def load_object(reference: Any, key: str) -> Any:
    """Import `module:name` from the installed packages or the working folder.

    Anything that is not text is returned as it is. `key` names the setting in errors.
    """
    if not isinstance(reference, str):
        return reference
    if not is_reference(reference):
        raise InputError(f"{key}: {reference!r} is not of the form module:name")
    module, _, name = reference.partition(":")
    searched_here = str(Path.cwd()) in sys.path
    if not searched_here:
        sys.path.append(str(Path.cwd()))
    try:
        found: Any = importlib.import_module(module)
        for part in name.split("."):
            found = getattr(found, part)
    except (ModuleNotFoundError, AttributeError) as error:
        raise InputError(f"{key}: cannot load {reference!r}: {error}") from None
    finally:
        if not searched_here:
            sys.path.remove(str(Path.cwd()))
    return found


def reference_to(value: Any) -> str:
    """The `module:name` of a function or class, or of an instance's class."""
    named = value if hasattr(value, "__qualname__") else type(value)
    return f"{named.__module__}:{named.__qualname__}"


@cache
def registered(group: str) -> dict[str, EntryPoint]:
    """The entry points of `ai_economist_env.<group>`, by name."""
    return {point.name: point for point in entry_points(group=f"ai_economist_env.{group}")}
