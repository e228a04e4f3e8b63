"""Versioned safetensors files with a JSON header, for policies and checkpoints."""

import hashlib
import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from ai_economist_env.core.arrays import Array
from ai_economist_env.core.errors import InputError
from ai_economist_env.gather_build.spaces import OBSERVATION_VERSION
from ai_economist_env.reading.writing import write_atomic

FORMAT_VERSION = 2  # version 1 has no checksum
MAX_BYTES = 2**30

Arrays = dict[str, Array]


def write_tensors(
    path: str | PathLike[str], kind: str, groups: Mapping[str, Arrays], header: Mapping[str, Any]
) -> None:
    """Write named groups of arrays; each value of `header` is stored as JSON."""
    arrays = {
        f"{group}/{name}": np.array(array, order="C")
        for group, members in groups.items()
        for name, array in members.items()
    }
    header = {**header, "version": FORMAT_VERSION, "observation_version": OBSERVATION_VERSION}
    metadata = {key: json.dumps(value) for key, value in header.items()}
    metadata["checksum"] = _checksum(arrays, metadata)
    write_atomic(path, save(arrays, {**metadata, "format": f"ai-economist-{kind}"}))


def read_tensors(path: str | PathLike[str], kind: str) -> tuple[dict[str, Arrays], dict[str, Any]]:
    """The groups and the header that `write_tensors` wrote."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such {kind} file")
    if Path(path).stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path}: larger than {MAX_BYTES // 2**30} GiB, the limit of a {kind} file"
        )
    try:
        with safe_open(path, "numpy") as file:
            metadata = dict(file.metadata() or {})
            if metadata.pop("format", None) != f"ai-economist-{kind}":
                raise ValueError("it was not written as one by `ai-economist train`")
            checksum = metadata.pop("checksum", None)
            header = {key: json.loads(value) for key, value in metadata.items()}
            arrays = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118 (not a dict)
    except (SafetensorError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not a {kind} file, or damaged: {error}") from None
    for key, latest in (("version", FORMAT_VERSION), ("observation_version", OBSERVATION_VERSION)):
        if header.get(key) not in range(1, latest + 1):
            raise InputError(
                f"{path}: its {key} is {header.get(key)} and this release reads up to {latest}; "
                "upgrade ai-economist-env"
            )
    if (header["version"] > 1 or checksum) and checksum != _checksum(arrays, metadata):
        raise InputError(f"{path}: damaged: its contents do not match its checksum; copy it again")
    groups: dict[str, Arrays] = {}
    for key, array in arrays.items():
        group, _, name = key.partition("/")
        groups.setdefault(group, {})[name] = array
    return groups, header


def _checksum(arrays: Arrays, metadata: Mapping[str, str]) -> str:
    digest = hashlib.sha256(json.dumps(metadata, sort_keys=True).encode())
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
        digest.update(array.tobytes())
    return digest.hexdigest()
