"""Tells numba's cache when the kernel's source has changed."""

import zlib
from inspect import getfile
from pathlib import Path

from ai_economist_env.core import jit, sorting
from ai_economist_env.tax import compiled

# Numba notices a change only in the file of a cached function. Entry points close over this
# checksum, which is part of their cache key, so that a change to any rule recompiles them.
_FILES = [*sorted(Path(__file__).parent.glob("*.py"))]
_FILES += [Path(getfile(module)) for module in (jit, sorting, compiled)]
SOURCE_CHECKSUM = zlib.crc32(b"".join(path.read_bytes() for path in _FILES))
