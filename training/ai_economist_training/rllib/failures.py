"""Brings an error in a remote process to the user, once. RLlib would hide it and try again."""

import pickle
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from ai_economist_env.core.errors import InputError, SolverError
from ai_economist_env.reading.writing import write_atomic

Result = TypeVar("Result")


def returning_errors(call: Callable[[Any], Result]) -> Callable[[Any], Result | Exception]:
    """`call`, with what it raises as its answer."""

    def guarded(worker: Any) -> Result | Exception:
        try:
            return call(worker)
        except (InputError, SolverError) as error:
            return error
        except Exception as error:
            try:
                portable: Exception = pickle.loads(pickle.dumps(error))
            except Exception:
                portable = RuntimeError(repr(error))
            portable.add_note(f"In a remote process:\n{traceback.format_exc()}")
            return portable

    return guarded


def raising_errors(answers: Iterable[Result | Exception]) -> list[Result]:
    results = []
    for answer in answers:
        if isinstance(answer, Exception):
            raise answer
        results.append(answer)
    return results


def cause_of(error: Exception, log: Path) -> str:
    """Why a trial ended, in words. The traceback of a crash is written to `log`."""
    if isinstance(error, InputError | SolverError):
        return str(error)
    write_atomic(log, "".join(traceback.format_exception(error)))
    return f"{type(error).__name__}: {error}; its traceback is in {log}"
