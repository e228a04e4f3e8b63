"""From whatever a config gives as its layout to checked rows."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.core.plugins import is_reference, load_object
from ai_economist_env.gather_build.maps.files import read_map
from ai_economist_env.gather_build.maps.generators import Generator, quadrant, split, uniform
from ai_economist_env.gather_build.maps.standard import QUADRANT

MAX_SIDE = 256
DEFAULT_SIZE = (25, 25)

Layout = str | PathLike[str] | Sequence[str] | Generator

_KEY = "world.layout"
_GENERATORS: dict[str, Generator] = {"quadrant": quadrant, "split": split, "uniform": uniform}
_AS_LAND = str.maketrans(" \u00a0A", "...")  # Foundation's spaces, and its unused mark A


def load_layout(
    layout: Layout, *, size: Sequence[int] | None = None, seed: int = 0
) -> tuple[str, ...]:
    """A checked map. At 25×25 and seed 0, `quadrant` is a fixed one.

    Args:
        layout: A built-in name, a map file, rows, or a generator: a callable `(height, width, rng)
            -> rows`, or its `module:name`.
        size: The (height, width) that a generator gets.
        seed: Of the stream that a generator gets.

    Returns:
        Equal rows of `. W S @`.

    Example:
        >>> load_layout(["w.", "@s"])
        ('W.', '@S')
    """
    shape = None if size is None else _checked_size(size)
    origin = _KEY
    if isinstance(layout, str) and not _is_file(layout, unless_in=_GENERATORS):
        layout = _named(layout)
    if layout is quadrant and shape in (None, DEFAULT_SIZE) and seed == 0:
        return QUADRANT
    if callable(layout):
        if not _is_whole(seed) or seed < 0:
            raise InputError(f"world.seed: must be a whole number from 0 up, not {seed!r}")
        origin = f"{_KEY}: {getattr(layout, '__name__', 'the generator')}"
        shape = shape or DEFAULT_SIZE
        layout = layout(*shape, np.random.default_rng(seed))
    elif isinstance(layout, str | PathLike):
        origin, layout = str(layout), read_map(layout)
    rows = _checked_rows(layout, origin)
    if shape not in (None, (len(rows), len(rows[0]))):
        raise InputError(
            f"{origin}: the map is {len(rows)}×{len(rows[0])}, but world.size is {shape}; "
            "only a generator can change a map's size"
        )
    return rows


def _is_file(name: str, unless_in: Iterable[str]) -> bool:
    try:
        return name not in unless_in and Path(name).is_file()
    except OSError:  # too long for a path
        return False


def _named(name: str) -> Layout:
    """What a text that is no file's name stands for."""
    if name.strip().lower() in _GENERATORS:
        return _GENERATORS[name.strip().lower()]
    if "\n" in name.strip():  # a YAML block of rows
        return name.strip("\n").split("\n")
    if is_reference(name):
        generator: Generator = load_object(name, _KEY)
        if not callable(generator):
            raise InputError(f"{_KEY}: {name} must be a function of (height, width, rng)")
        return generator
    if re.search(r"[./\\]", name):
        raise InputError(f"{_KEY}: {name:.200}: no such file")
    raise InputError(f"{_KEY}: {unknown_name('map', name[:60], _GENERATORS)}, or a map file")


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _checked_size(size: Any) -> tuple[int, int]:
    sides = list(size) if isinstance(size, Iterable) else []
    if len(sides) != 2 or not all(_is_whole(side) and 1 <= side <= MAX_SIDE for side in sides):
        raise InputError(
            f"world.size: expected [height, width], each from 1 to {MAX_SIDE}, not {size!r:.60}"
        )
    return int(sides[0]), int(sides[1])


def _checked_rows(given: Any, origin: str) -> tuple[str, ...]:
    try:
        if isinstance(given, str):
            given = given.strip("\n").split("\n")
        height, width = len(given), max(map(len, given), default=0)
        if max(height, width) > MAX_SIDE:
            raise InputError(
                f"{origin}: the map is {height}×{width}, and the limit is {MAX_SIDE}×{MAX_SIDE}"
            )
        rows = tuple("".join(row).upper().translate(_AS_LAND) for row in given)
    except TypeError:
        raise InputError(f"{origin}: expected rows of . W S @, not {given!r:.60}") from None
    if not width:
        raise InputError(f"{origin}: the map is empty; it needs rows of . W S @")
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    for number, row in enumerate(rows, start=1):
        if stray := re.search(r"[^.WS@]", row):
            raise InputError(
                f"{origin}: map row {number}, column {stray.start() + 1}: {stray[0]!r} is none of "
                ". (land), W (wood), S (stone) and @ (water)"
            )
        if len(row) != usual:
            raise InputError(
                f"{origin}: map row {number} has {len(row)} cells and others have {usual}; "
                "fill it with . for land"
            )
    return rows
