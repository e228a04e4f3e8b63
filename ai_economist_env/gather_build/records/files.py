"""A record on disk: NumPy's `.npz`, with a JSON header and nothing pickled."""

import json
import re
import zipfile
import zlib
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.config import EconomyConfig
from ai_economist_env.gather_build.kernel.state import RESOURCES
from ai_economist_env.gather_build.maps import load_layout
from ai_economist_env.gather_build.records.record import ARRAYS, Record
from ai_economist_env.reading.settings import Section, validate
from ai_economist_env.reading.writing import atomic_path

FORMAT, VERSION = "ai-economist-episode", 1
MAX_BYTES = 2**30

_DAMAGE = (ValueError, KeyError, TypeError, EOFError, RuntimeError, MemoryError, OverflowError)


class _Header(Section):
    config: EconomyConfig
    stream: int = Field(ge=0, lt=2**64)
    episode: int = Field(ge=1, lt=2**63)
    labor_weight: float = Field(ge=0, le=1)
    action_names: tuple[str, ...]
    notes: dict[str, Any]


def save_record(record: Record, path: str | PathLike[str]) -> None:
    """Write a record in one step.

    Args:
        record: What to write.
        path: The `.npz` file. Any that is there is replaced.

    Example:
        >>> from ai_economist_env.records import record_episode
        >>> record = record_episode(workers="random", config={"episode_length": 5})
        >>> from pathlib import Path
        >>> path = Path("episode.npz")
        >>> save_record(record, path)
    """
    header = {name: getattr(record, name) for name in _Header.model_fields}
    header = {"format": FORMAT, "version": VERSION, **header, "config": _plain(record.config)}
    try:
        text = json.dumps(header, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{path}: a record's notes must be plain JSON values: {error}") from None
    arrays = {name: getattr(record, name) for name in ARRAYS}
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, header=np.frombuffer(text.encode(), np.uint8), **arrays)


def load_record(path: str | PathLike[str]) -> Record:
    """Read a record. No code that it names is imported.

    Args:
        path: A file that `save_record` wrote.

    Returns:
        The `Record`.

    Example:
        >>> from ai_economist_env.records import record_episode
        >>> record = record_episode(workers="random", config={"episode_length": 5})
        >>> from pathlib import Path
        >>> path = Path("episode.npz")
        >>> save_record(record, path)
        >>> load_record(path) == record
        True
    """
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path}: it unpacks to more than the limit of 1 GiB")
            header = _read_header(json.loads(_member(archive, "header").tobytes()), str(path))
            arrays: dict[str, Any] = {name: _member(archive, name) for name in ARRAYS}
        record = Record(**dict(header), **arrays)
        _check(record)
    except InputError:
        raise
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: not an episode record, or a damaged one ({error})") from None
    return record


def _member(archive: zipfile.ZipFile, name: str) -> Array:
    with archive.open(f"{name}.npy") as file:
        return np.asarray(np.lib.format.read_array(file, allow_pickle=False))


def _read_header(values: Any, origin: str) -> _Header:
    if not isinstance(values, dict) or values.pop("format", None) != FORMAT:
        raise ValueError("its header names another format")
    if (version := values.pop("version")) != VERSION:
        raise InputError(
            f"{origin}: record version {version!r:.20} is not one that this release reads "
            f"({VERSION}); upgrade ai-economist-env"
        )
    return validate(_Header, values, origin)


def _check(record: Record) -> None:
    config, length = record.config, record.length
    if not isinstance(config.world.layout, tuple):
        raise ValueError("it does not hold its map")
    rows = load_layout(config.world.layout)
    workers, period = config.workers.count, config.tax.period
    sources = sum(row.count("W") + row.count("S") for row in rows)
    shapes = {
        "skills": (workers,),
        "steps": (min(max(length, 0), config.episode_length) + 1, workers),
        "trades": (record.trades.size,),
        "taxes": (length // period, workers),
        "rates": (-(-length // period), len(config.tax.cutoffs)),
        "stocked": (length + 1, -(-sources // 8)),
    }
    for name, shape in shapes.items():
        if (getattr(record, name).shape, getattr(record, name).dtype) != (shape, ARRAYS[name]):
            raise ValueError(f"its {name} do not fit its config")
    for codes, count in (
        (record.steps["action"], len(record.action_names)),
        (record.trades["resource"], RESOURCES),
    ):
        if ((codes < 0) | (codes >= count)).any():
            raise ValueError("it holds an unknown action or resource")


def _plain(config: EconomyConfig) -> dict[str, Any]:
    """A lambda's or a local function's name is stored in a form that a config accepts."""
    values = config.model_dump(mode="json")
    for section, key in ((values, "welfare"), (values["tax"], "redistribution")):
        section[key] = re.sub("[<>]", "_", section[key])
    return values
