"""Holds a command's notes back, so that they follow its opening and reach its report."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ai_economist_env.core.errors import ValidityWarning


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """A list that has each `ValidityWarning` once, when the block ends. Other warnings pass on."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ValidityWarning)
        yield notes
    for each in caught:
        if not issubclass(each.category, ValidityWarning):
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
        elif str(each.message) not in notes:
            notes.append(str(each.message))
