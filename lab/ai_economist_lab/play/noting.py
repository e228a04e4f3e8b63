"""Turns warnings into notes, which a server can show on its pages and keep."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ai_economist_env.errors import ValidityWarning


@contextmanager
def noted() -> Iterator[list[str]]:
    """A list that ends up with the text of each `ValidityWarning`. Other warnings pass."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ValidityWarning)
        yield notes
    notes[:0] = [str(w.message) for w in caught if issubclass(w.category, ValidityWarning)]
    for each in caught:
        if not issubclass(each.category, ValidityWarning):
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
