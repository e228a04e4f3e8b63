"""What a reader must know of a result, as sentences and as Python warnings."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ai_economist_baselines.running import notes_to
from ai_economist_env.core.errors import ValidityWarning


class Aside(str):
    """A note that does not bear on the result's validity, and so is no warning."""


class Detail(str):
    """A note that is a warning, though not one to put at the head of a report."""


@contextmanager
def noting(notes: list[str] | None = None, subject: str = "") -> Iterator[list[str]]:
    """Turn each `ValidityWarning` raised within into a note on `subject`, once.

    They are added to `notes`, or to a new list, when the block ends. Other warnings pass on.
    """
    notes, caught = [] if notes is None else notes, list[str]()
    try:
        with notes_to(caught.append):
            yield notes
    finally:
        for text in (each.rstrip(".") for each in caught):
            if not any(text in note and note.startswith(subject) for note in notes):
                notes.append(f"{subject}: {text}." if subject else f"{text}.")


def warn(notes: Iterable[str]) -> None:
    """Raise the notes that bear on validity, at the line that called the caller."""
    for note in notes:
        if not isinstance(note, Aside):
            warnings.warn(note, ValidityWarning, stacklevel=3)


def printable(text: str) -> str:
    """A user's text without what a terminal would take for a command, or a file cannot encode."""
    return "".join(letter if letter.isprintable() else "\ufffd" for letter in text)
