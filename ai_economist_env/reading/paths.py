"""Finds the files that a config file names, whatever the working folder is."""

from collections.abc import Callable, Mapping
from os import PathLike
from os.path import expanduser, lexists
from pathlib import Path
from typing import Any

from ai_economist_env.reading.choices import Choices


def files_beside(
    source: object, values: Any, *keys: str, names_a_file: Callable[[str], bool] = bool
) -> Any:
    """`values`, with the paths at `keys` taken relative to `source`, if that is a file's path.

    A key is a path such as `population.incomes`, in which `*` stands for any name.
    """
    if not isinstance(source, str | PathLike):
        return values

    def placed(value: Any, parts: list[str]) -> Any:
        if parts and isinstance(value, Mapping):
            return {
                key: placed(item, parts[1:])
                if parts[0] in ("*", str(key).strip().lower())
                else item
                for key, item in value.items()
            }
        if not parts and isinstance(value, str) and names_a_file(value):
            return str(Path(source).parent / expanduser(value))  # noqa: PTH111
        return value

    for key in keys:
        values = placed(values, key.split("."))
    return values


def files_here_or_beside(source: Any, values: Any, *keys: str) -> Any:
    """The same for a config that may name a file in the working folder, which then comes first."""

    def only_beside(name: str) -> bool:
        here, there = (lexists(Choices(path).path) for path in (name, Path(source).parent / name))
        return there and not here and ("." in name or len(Path(name).parts) > 1)

    return files_beside(source, values, *keys, names_a_file=only_beside)
