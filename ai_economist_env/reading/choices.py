"""Choices among the things that one file holds, written after its name: `rates.csv#single`."""

import re
from collections.abc import Iterable, Sequence
from os import PathLike, fspath
from os.path import isfile, lexists
from pathlib import Path

from ai_economist_env.core.errors import InputError

_SHOWN = 12


class Choices:
    """A file's path, and the comma-separated words after its `#` that no reader has yet taken."""

    def __init__(self, path: str | PathLike[str], choose: str | None = None) -> None:
        name, words = fspath(path), ""
        if not lexists(name):
            cuts = [mark.start() for mark in re.finditer("#", name)]
            if cut := next((cut for cut in reversed(cuts) if isfile(name[:cut])), 0):  # noqa: PTH113
                name, words = name[:cut], name[cut + 1 :]
        self.path = name
        self.left = [word.strip() for word in f"{words},{choose or ''}".split(",") if word.strip()]
        self.taken: list[str] = []

    def take(self, options: Iterable[str]) -> str | None:
        """The one of `options` that was chosen, whatever its case, spaces and punctuation."""
        listed = list(options)
        spans = [(i, j) for i in range(len(self.left)) for j in range(len(self.left), i, -1)]
        for spelled in (str.strip, _plain):
            for start, end in spans:  # an option may itself hold commas
                word = ",".join(self.left[start:end])
                found = [option for option in listed if spelled(option) == spelled(word)]
                if len(found) == 1:
                    self.left[start:end] = []
                    self.taken.append(word)
                    return found[0]
        return None

    def take_like(self, pattern: str) -> str | None:
        """The first word that matches `pattern`."""
        return self.take([word for word in self.left if re.fullmatch(pattern, word)][:1])

    def one_of(self, options: Sequence[str], what: str) -> str:
        """The chosen or the only option. `what` is their plural, such as "sheets"."""
        found = self.take(options) or self._take_part(options)
        if found is None and len(options) > 1:
            listed = ", ".join(f"{option!r:.60}" for option in options[:_SHOWN])
            more = ", …" if len(options) > _SHOWN else ""
            wrong = f", and none is {self.left[0]!r:.60}" if self.left else ""
            raise InputError(
                f"{self.path}: it holds {len(options)} {what} ({listed}{more}){wrong}; choose one "
                f"after the file's name, as in {self.example(options[0])}"
            )
        return options[0] if found is None else found

    def example(self, word: str) -> str:
        """The file's name with what has been chosen so far, and `word`."""
        name = f"{Path(self.path).name}#{','.join([*self.taken, word])}"
        return f'"{name}"' if re.search(r"[^\w#,.:-]", name) else name

    def _take_part(self, options: Sequence[str]) -> str | None:
        """The only option among whose words a chosen word stands."""
        for word in self.left:
            part = re.compile(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])", re.IGNORECASE)
            if len(found := [option for option in options if part.search(option)]) == 1:
                self.take([word])
                return found[0]
        return None

    def require_all_taken(self) -> None:
        if self.left:
            raise InputError(
                f"{self.path}: it holds nothing called {self.left[0]!r:.60} to choose; take that "
                "off its name"
            )


def _plain(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold()) or text
