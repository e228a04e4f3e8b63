"""Where a command's files go. All is checked before the work starts."""

import os
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.writing import atomic_path
from ai_economist_lab.console import err

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORTS = Path("reports")
PLOTS = (".png", ".svg", ".pdf")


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


def check_file(
    path: Path | None, suffixes: Sequence[str], force: bool, flag: str = "--out"
) -> None:
    """Refuse a file that could not be written, or unless `force` one that exists."""
    if path is None:
        return
    if path.is_dir() or path.suffix.lower() not in suffixes:
        raise InputError(f"{flag} {path}: name a file that ends in {' or '.join(suffixes)}")
    folder = _nearest(path.parent)
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{flag} {path}: cannot write in {folder}; choose another folder")
    if path.exists() and not force:
        raise InputError(f"{path} exists: choose another {flag}, or pass --force to replace it")


def save_plot(figure: "Figure", path: Path) -> None:
    """Write the figure in the format of the path's suffix."""
    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=110)
    err.print(f"Wrote {path}.")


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


@contextmanager
def folder_to_train_in(out: Path | None, command: str = "compare") -> Iterator[Path]:
    """Results are saved as they come, so the folder is chosen first."""
    folder = out or new_folder(command)
    try:
        yield folder
    except BaseException:
        with suppress(OSError):  # it stays if anything was saved
            if out is None:
                folder.rmdir()
        raise


def _nearest(path: Path) -> Path:
    return next(each for each in (path, *path.absolute().parents) if os.path.lexists(each))
