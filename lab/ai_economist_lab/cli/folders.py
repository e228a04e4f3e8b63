"""Where a command's files go. All is checked before the work starts."""

import os
import tempfile
import time
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from ai_economist_env.core.errors import InputError

REPORTS = Path("reports")


def check_folder(out: Path | None, names: Iterable[str], force: bool) -> None:
    """Refuse an --out that cannot be written, or unless `force` one that has any of `names`."""
    if out is None:
        return
    nearest = _nearest(out)
    if not nearest.is_dir():
        raise InputError(f"--out {out}: {nearest} is a file; name a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"--out {out}: cannot write in {nearest}; choose another folder")
    for path in (out / name for name in names):
        if path.is_dir():
            raise InputError(f"{path} is a folder: choose another --out")
        if path.exists() and not force:
            raise InputError(f"{path} exists: choose another --out, or pass --force to replace it")


def new_folder(command: str) -> Path:
    """A folder that did not exist: in `reports/`, or a temporary one if that cannot be written."""
    stem = f"{command}-{time.strftime('%Y%m%d-%H%M%S')}"
    try:
        REPORTS.mkdir(exist_ok=True)
        for attempt in count(1):
            folder = REPORTS / (stem if attempt == 1 else f"{stem}-{attempt}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            return folder
    except OSError:
        pass
    return Path(tempfile.mkdtemp(prefix=f"{stem}-"))


def _nearest(path: Path) -> Path:
    return next(each for each in (path, *path.absolute().parents) if os.path.lexists(each))
