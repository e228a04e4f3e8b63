"""One episode, with the planner and the workers that `compare` would use."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ai_economist_env.reading.settings import Source
from ai_economist_env.records import Record, record_episode
from ai_economist_env.registry import WorkersSpec
from ai_economist_lab.evaluation.entries import entries_of
from ai_economist_lab.evaluation.matchmaking import Matchmaker, economy, ready
from ai_economist_lab.evaluation.runner import OnProgress
from ai_economist_lab.evaluation.workforces import stand_in_caveats, workforce_caveats
from ai_economist_lab.notes import noting


def first_episode(
    planner: str | None,
    workers: WorkersSpec | None,
    config: Source,
    overrides: Mapping[str, Any],
    seed: int,
    on_progress: OnProgress,
    mean_income: float | None = None,
) -> tuple[Record, list[str]]:
    """The first episode of `seed`, and what a reader must know of it."""
    notes: list[str] = []
    [entry] = entries_of("free-market" if planner is None else planner)
    settings = economy(config, overrides, [entry.planner], [workers, entry.workers], notes)
    matchmaker = Matchmaker(workers, settings, notes, mean_income)
    matchmaker.require_recordable()
    [candidate] = matchmaker.candidates([entry])
    workforce = candidate.workforce
    with noting(notes):
        frozen, _ = ready(
            candidate, settings, seed, on_share=lambda s: on_progress("Warming up", s)
        )
        record = record_episode(
            frozen,
            workforce.workers,
            settings,
            seed=seed,
            on_step=lambda worlds: on_progress(
                "Playing", worlds.clock["step"][0] / settings.episode_length
            ),
        )
    notes += [*workforce_caveats([workforce]), *stand_in_caveats([(entry.label, workforce)])]
    return replace(
        record, notes={"planner": entry.label, **workforce.to_json(), "seed": seed}
    ), notes
