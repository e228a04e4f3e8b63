"""Scores seeds side by side through Ray Tune, each on one core."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ai_economist_env.core.errors import InputError, SolverError
from ai_economist_lab.benchmark.results import write_stored
from ai_economist_lab.benchmark.scoring import Seed, score
from ai_economist_training.rllib.failures import cause_of
from ai_economist_training.rllib.session import ray_session
from ai_economist_training.rllib.trials import run_trials


def score_through_tune(
    due: Mapping[Path, Seed],
    logs: Path,
    jobs: int,
    address: str | None,
    on_share: Callable[[float], object],
) -> None:
    """Each score is written to its path, which all nodes must share."""
    here, seeds = Path.cwd(), {str(path): seed for path, seed in due.items()}

    def trial(path: str, go_on: Callable[[Any], None]) -> dict[str, Any]:
        if here.is_dir():  # so that the entries' relative paths hold
            os.chdir(here)
        try:
            write_stored(Path(path), score(seeds[path], lambda *_: go_on(None)))
        except InputError as error:
            return {"refused": f"{seeds[path].entry.label}: {error}"}
        except Exception as error:
            return {"out": path, "cause": cause_of(error, logs / f"{Path(path).stem}.txt")}
        return {}

    def count() -> None:
        on_share(sum(path.exists() for path in due) / len(due))

    count()
    with ray_session(address, cpus=jobs):
        bundles = {path: [{"CPU": 1.0}] for path in seeds}
        reported = run_trials(trial, bundles, logs, lambda _: False, count)
    for result in reported:
        if "refused" in result:
            raise InputError(result["refused"])
    causes = {Path(it["out"]): it["cause"] for it in reported if "cause" in it}
    failed = {seed.entry.label: path for path, seed in due.items() if not path.exists()}
    if failed:
        unknown = f"see {logs} for the error"
        named = (f"{label} ({causes.get(path, unknown)})" for label, path in failed.items())
        raise SolverError(
            f"some seeds were not scored, of {', '.join(named)}. --resume goes on with them"
        )
