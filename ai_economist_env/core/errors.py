"""The errors and warnings that the project raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec


class InputError(ValueError):
    """A user's mistake. The message is one line that names the cause and the fix.

    Example:
        >>> from ai_economist_env import TaxSchedule
        >>> try:
        ...     TaxSchedule([0, 10], [0.1])
        ... except InputError as error:
        ...     print(error)
        rates: there are 1 for 2 cutoffs; give one for each bracket
    """


class MissingExtraError(ImportError):
    """A feature needs an optional part of the distribution that is not installed."""


class SolverError(RuntimeError):
    """A solver or an estimator did not reach an answer."""


class ValidityWarning(UserWarning):
    """Something was assumed or changed that bears on a result. Commands show it as a note.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", ValidityWarning)  # stop at any such note
    """


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> str:
    """Word the complaint about a name that is not among `valid`, with the nearest one."""
    names = sorted(valid)
    nearest = get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    hint = f"did you mean '{nearest[0]}'? " if nearest else ""
    return f"unknown {kind} {name!r}: {hint}Valid: {', '.join(names)}"


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Raise `MissingExtraError` unless all `modules` are installed. Imports none of them."""
    for module in modules:
        if find_spec(module) is None:
            raise MissingExtraError(
                f"{purpose} needs {module}: install the extra [{extra}], "
                f"with pip install '.[{extra}]' in a clone of ai-economist-env"
            )
