"""Runs trials through Ray Tune, and stops them cleanly however the caller ends."""

import os
import socket
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from filelock import FileLock, Timeout

from ai_economist_training.rllib.stopping import stop_requests

# Takes the trial's name, and a function that raises KeyboardInterrupt once it is time to stop.
Trial = Callable[[str, Callable[[Any], None]], dict[str, Any]]


def run_trials(
    trial: Trial,
    bundles: Mapping[str, list[dict[str, float]]],
    folder: Path,
    is_busy: Callable[[str], bool],
    on_done: Callable[[], object] = lambda: None,
) -> list[dict[str, Any]]:
    """What the trials returned, with Tune's own entries. `bundles` are their needs, by name."""
    from ray import tune

    def guarded(parameters: dict[str, str]) -> dict[str, Any]:
        with suppress(KeyboardInterrupt):
            permit.require()
            return trial(parameters["name"], permit.require)
        return {}

    class OnceStopped(tune.Stopper):  # type: ignore[misc]
        """Leaves the waiting trials unstarted, once those under way have saved."""

        def __call__(self, trial_id: str, result: dict[str, Any]) -> bool:
            return False

        def stop_all(self) -> bool:
            return not permit.path.exists() and not any(map(is_busy, bundles))

    class Counter(tune.Callback):  # type: ignore[misc]
        def on_trial_complete(self, **_: Any) -> None:
            on_done()

        def __deepcopy__(self, memo: object) -> "Counter":
            return self

        def __reduce__(self) -> tuple[Any, ...]:
            """Tune stores its settings, and `on_done` need not be fit to pickle."""
            return tune.Callback, ()

    with (
        _permit(folder) as permit,
        stop_requests(permit.withdraw) as stop,
        mock.patch.dict(os.environ, TUNE_DISABLE_SIGINT_HANDLER="1"),
    ):
        results = tune.Tuner(
            tune.with_resources(
                guarded, lambda it: tune.PlacementGroupFactory(bundles[it["name"]])
            ),
            param_space={"name": tune.grid_search(list(bundles))},
            tune_config=tune.TuneConfig(trial_dirname_creator=lambda trial: trial.trial_id),
            run_config=tune.RunConfig(
                storage_path=str(folder), stop=OnceStopped(), callbacks=[Counter()], verbose=0
            ),
        ).fit()
    if stop.is_set():
        raise KeyboardInterrupt
    return [result.metrics or {} for result in results]


class _Permit(NamedTuple):
    """A file that is there, and locked by the sweep, for as long as its runs may go on."""

    path: Path
    host: str

    def withdraw(self) -> None:
        self.path.unlink(missing_ok=True)

    def holds(self) -> bool:
        """Another machine may not see the lock. There Ray ends a killed sweep's runs itself."""
        if self.host == socket.gethostname() and self.path.exists():
            with suppress(Timeout), FileLock(self.path, timeout=0):
                self.withdraw()
        return self.path.exists()

    def require(self, _: object = None) -> None:
        if not self.holds():
            raise KeyboardInterrupt


@contextmanager
def _permit(folder: Path) -> Iterator[_Permit]:
    folder.mkdir(parents=True, exist_ok=True)
    permit = _Permit(folder / f".running-{uuid.uuid4().hex}", socket.gethostname())
    with FileLock(permit.path):
        try:
            yield permit
        finally:
            permit.withdraw()
