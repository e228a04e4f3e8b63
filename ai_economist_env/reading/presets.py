"""Finds the files of `configs/` by name, in a checkout and in an installed wheel."""

from os import PathLike
from pathlib import Path

from ai_economist_env.core.errors import InputError, unknown_name

_PACKAGE = Path(__file__).parents[1]
_ROOT = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def preset_names(kind: str) -> list[str]:
    """The presets in `configs/<kind>/`."""
    return sorted(path.stem for path in (_ROOT / kind).glob("*.yaml"))


def preset_path(kind: str, name: str | PathLike[str]) -> Path:
    """The preset of that name in `configs/<kind>/`, or else the user's file at that path."""
    names = preset_names(kind)
    if isinstance(name, str) and name in names:
        return _ROOT / kind / f"{name}.yaml"
    path = Path(name)
    if path.is_file():
        return path
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{path}: no such file. The {kind} presets are: {', '.join(names)}")
    raise InputError(unknown_name(f"{kind} preset", str(name), names))
