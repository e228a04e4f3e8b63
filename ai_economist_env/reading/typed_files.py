"""Reads the tables whose columns have types: Parquet and Stata."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.grids import Grid

_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")  # before 13: format, byte order, 1


@contextmanager
def parsing(origin: str, kind: str) -> Iterator[None]:
    """Libraries report a damaged file by all kinds of errors."""
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        reason = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"{origin}: damaged {kind}: {reason:.200}") from None


def read_parquet(content: bytes, origin: str) -> Grid:
    from pyarrow import parquet

    with parsing(origin, "Parquet"):
        file = parquet.ParquetFile(pa.BufferReader(content))
        headings = file.schema_arrow.names

    @cache
    def column(position: int) -> Any:
        with parsing(origin, "Parquet"):
            return file.read([headings[position]]).column(0)

    kinds = [getattr(kind, "value_type", kind) for kind in file.schema_arrow.types]
    textual = [
        i
        for i, kind in enumerate(kinds)
        if kind in (pa.string(), pa.large_string())
        and not pa.types.is_nested(file.schema_arrow.types[i])
    ]
    rows = np.arange(1, file.metadata.num_rows + 1)
    return Grid(origin, headings, column, rows, ".", True, textual)


def is_stata(content: bytes) -> bool:
    return bool(_STATA.match(content))


def read_stata(content: bytes, origin: str) -> Grid:
    """Codes are read, not their value labels, and every kind of missing value is missing."""
    import pandas as pd

    with parsing(origin, "Stata file"):
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False, convert_dates=False)

    def column(position: int) -> Any:
        cells = pa.array(frame.iloc[:, position], from_pandas=True)
        if cells.type == pa.float32():  # Stata's usual type; by way of text, its 0.1 stays 0.1
            return cells.cast(pa.string()).cast(pa.float64())
        return cells

    textual = [i for i, kind in enumerate(frame.dtypes) if kind.kind == "O"]
    rows = np.arange(1, len(frame) + 1)
    return Grid(origin, list(frame.columns), column, rows, ".", True, textual)
