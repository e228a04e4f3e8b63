"""One episode, with the planner and the workers that `compare` would use."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ai_economist_env.records import Record, record_episode
from ai_economist_env.settings import Source
from ai_economist_env.workers import WorkersSpec
from ai_economist_lab.evaluation.comparison import OnProgress, ready
from ai_economist_lab.evaluation.lineup import Lineup, economy, labelled
from ai_economist_lab.evaluation.tables import estimate_caveat


def first_episode(
    planner: str | None,
    workers: WorkersSpec | None,
    config: Source,
    overrides: Mapping[str, Any],
    seed: int,
    on_progress: OnProgress,
) -> tuple[Record, list[str]]:
    """The first episode of `seed`, and what a reader must know of it."""
    notes: list[str] = []
    specs = labelled("free-market" if planner is None else planner)
    settings = economy(config, overrides, list(specs.values()), workers, notes)
    lineup = Lineup(workers, settings, notes)
    lineup.require_recordable()
    [(label, entrant)] = lineup.entrants(specs).items()
    frozen, _ = ready(entrant, settings, seed, on_share=lambda s: on_progress("Warming up", s))
    record = record_episode(
        frozen,
        entrant.crew.workers,
        settings,
        seed=seed,
        on_step=lambda worlds: on_progress(
            "Playing", worlds.state.clock["step"][0] / settings.episode_length
        ),
    )
    about = {"planner": label, **entrant.crew.to_json(), "seed": seed}
    return replace(record, notes=about), notes + estimate_caveat([entrant.crew])
