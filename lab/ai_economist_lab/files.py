"""Leaves a folder of results fit for a spreadsheet, and with nothing of an earlier run."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterable
from pathlib import Path

from ai_economist_env.reading.writing import write_atomic


def mark_encoding(path: Path) -> None:
    """Excel reads accents as UTF-8 only after a byte-order mark. Plain ASCII needs none."""
    content = path.read_bytes()
    if not (content.isascii() or content.startswith(BOM_UTF8)):
        write_atomic(path, BOM_UTF8 + content)


def remove_others(folder: Path, pattern: str, written: Iterable[str]) -> None:
    """Remove the files whose names are of the kind just `written`, but are not among them."""
    kept = set(written)
    for path in folder.glob("*"):
        if path.name not in kept and re.fullmatch(pattern, path.name) and path.is_file():
            path.unlink()
