"""What the functions that run a model share: how they report progress, notes and results."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, cast

from ai_economist_env.core.errors import ValidityWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OnProgress = Callable[[str, float | None], None]  # what is being done, and the share done if known


class Reported:
    """A result that a module of the lab's reports draws and lays out.

    That lies above this package, so it is named here and loaded on first use, as pandas does with
    its plotting backend.
    """

    _report: ClassVar[str]

    def plot(self) -> "Figure":
        """Its main figures as a matplotlib figure, which a notebook shows."""
        return cast("Figure", self._view("draw"))

    def _repr_html_(self) -> str:
        return str(self._view("summary"))

    def _view(self, name: str) -> Any:
        return resolve_name(f"ai_economist_lab.reports.{self._report}:{name}")(self)


def counter(on_progress: OnProgress | None, doing: str, total: int) -> Callable[[int], None]:
    """A function that is told each further amount of `total` that is done."""
    done = 0

    def advance(amount: int) -> None:
        nonlocal done
        done += amount
        if on_progress:
            on_progress(doing, done / total if total else None)

    advance(0)
    return advance


@contextmanager
def notes_to(take: Callable[[str], None]) -> Iterator[None]:
    """Hand each `ValidityWarning`'s text to `take`. Other warnings show as they do elsewhere."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, ValidityWarning):
            take(str(message))
        else:
            usual(message, category, *place, **more)

    with warnings.catch_warnings(action="always", category=ValidityWarning):
        warnings.showwarning = show
        yield


def warned(notes: Iterable[str]) -> list[str]:
    """Each of `notes` once, raised as a warning at the line that called the caller."""
    distinct = list(dict.fromkeys(notes))
    for note in distinct:
        warnings.warn(note, ValidityWarning, stacklevel=3)
    return distinct
