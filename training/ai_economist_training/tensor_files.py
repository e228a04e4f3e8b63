"""Versioned safetensors files with a JSON header, for policies and checkpoints."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from ai_economist_env.errors import InputError
from ai_economist_env.kernel.state import Array
from ai_economist_env.spaces import OBSERVATION_VERSION
from ai_economist_env.writing import write_atomic

FORMAT_VERSION = 1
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
    write_atomic(path, save(arrays, {**metadata, "format": f"ai-economist-{kind}"}))


def read_tensors(path: str | PathLike[str], kind: str) -> tuple[dict[str, Arrays], dict[str, Any]]:
    """The groups and the header that `write_tensors` wrote."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such {kind} file")
    if Path(path).stat().st_size > MAX_BYTES:
        raise InputError(
            f"{path}: larger than {MAX_BYTES // 2**30} GiB, the limit of a {kind} file"
        )
    groups: dict[str, Arrays] = {}
    try:
        with safe_open(path, "numpy") as file:
            metadata = dict(file.metadata() or {})
            if metadata.pop("format", None) != f"ai-economist-{kind}":
                raise ValueError("it was not written as one by `ai-economist train`")
            header = {key: json.loads(value) for key, value in metadata.items()}
            for key in file.keys():  # noqa: SIM118 (not a dict)
                group, _, name = key.partition("/")
                groups.setdefault(group, {})[name] = file.get_tensor(key)
    except (SafetensorError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not a {kind} file, or damaged: {error}") from None
    for key, known in (("version", FORMAT_VERSION), ("observation_version", OBSERVATION_VERSION)):
        if header.get(key) != known:
            raise InputError(
                f"{path}: its {key} is {header.get(key)} and this release reads {known}; "
                "upgrade ai-economist-env"
            )
    return groups, header
