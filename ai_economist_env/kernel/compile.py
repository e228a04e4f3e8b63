"""How the kernel's functions are compiled."""

import zlib
from pathlib import Path

import numpy as np

from ai_economist_env.jit import jit

# The kernel allocates nothing, so it runs without numba's reference counting, which would
# otherwise touch every array of the state on every call.
entry = jit(_nrt=False)
rule = jit(
    _nrt=False, cache=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
)
# For a function that returns records, which numba can hand back only by pasting in its body.
pasted = jit(cache=False, inline="always")
# An index of this type spares the test for a negative one, which keeps a loop from vectorising.
unsigned = np.uint64

# Numba notices a change only in the file of a cached function. Entry points close over this
# checksum, which is part of their cache key, so that a change to any rule recompiles them.
SOURCE_CHECKSUM = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
)
