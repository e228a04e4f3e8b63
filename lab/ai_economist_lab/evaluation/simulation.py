"""One episode, with the planner and the workers that `compare` would use."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ai_economist_env import records
from ai_economist_env.core.checks import whole_number
from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.core.progress import bar_if_watched
from ai_economist_env.reading.settings import Source
from ai_economist_env.reading.writing import write_csv
from ai_economist_env.registry import WorkersSpec
from ai_economist_lab.animation import Animation
from ai_economist_lab.evaluation.entries import entries_of
from ai_economist_lab.evaluation.episodes import WARM_UP_ROUNDS
from ai_economist_lab.evaluation.matchmaking import Matchmaker, economy, ready
from ai_economist_lab.evaluation.runner import OnProgress
from ai_economist_lab.evaluation.workforces import stand_in_caveats, workforce_caveats
from ai_economist_lab.notes import noting, warn
from ai_economist_lab.views import view

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

RECORD, GIF = "episode.npz", "episode.gif"
_TABLES = ("steps", "trades", "builds", "taxes", "rates", "workers")
FILES = (RECORD, GIF, *(f"{name}.csv" for name in _TABLES))


@dataclass(frozen=True, repr=False)
class PlayedEpisode:
    """What `simulate` returns.

    Attributes:
        record: All that happened.
        notes: What a reader must know before quoting the figures.

    Example:
        >>> simulate("flat:0.2", "random", {"episode_length": 5}).to_frame("workers").shape
        (4, 4)
    """

    record: records.Record
    notes: list[str]
    _trusted: bool = field(default=False, compare=False)  # the code that the record names

    def to_frame(self, table: str = "steps") -> "pd.DataFrame":
        """One of `steps`, `trades`, `builds`, `taxes`, `rates` and `workers`."""
        if table not in _TABLES:
            raise InputError(unknown_name("table", table, _TABLES))
        return self.record.tables()[table]

    def plot(self) -> "Figure":
        """Each worker's coin, labor and utility, step by step."""
        return cast("Figure", view("plot_episode", self))

    def save(self, folder: str | PathLike[str], *, gif: bool = True) -> None:
        """Write `episode.npz`, the tables as CSV and `episode.gif`, in place of earlier ones."""
        if gif:
            animation = Animation(self.record.length)
            records.replay(self.record, on_step=animation, trust_code=self._trusted)
            animation.save(Path(folder, GIF))
        elif Path(folder, RECORD).exists():
            Path(folder, GIF).unlink(missing_ok=True)
        records.save_record(self.record, Path(folder, RECORD))
        for name, table in self.record.tables().items():
            write_csv(Path(folder, f"{name}.csv"), list(table), table.itertuples(index=False))

    def _repr_html_(self) -> str:
        return str(view("episode_summary", self))

    def __repr__(self) -> str:
        return f"<PlayedEpisode of {self.record.length:,} steps, with {len(self.notes)} notes>"


def simulate(
    planner: str | None = None,
    workers: WorkersSpec | None = None,
    config: Source = None,
    *,
    seed: int = 0,
    overrides: Mapping[str, Any] | None = None,
    mean_income: float | None = None,
    replay: str | PathLike[str] | None = None,
    trust_code: bool = False,
    warm_up_rounds: int = WARM_UP_ROUNDS,
    on_progress: OnProgress | None = None,
) -> PlayedEpisode:
    """What `ai-economist simulate` does: play the first of the episodes that `compare` plays.

    Args:
        planner: A name, a schedule file, a policy file or a run's folder. Left out, no tax.
        workers: As for `compare`.
        config: The economy: a config, its values, a preset's name or a YAML file.
        seed: Of the episode.
        overrides: Values that replace the config's.
        mean_income: That of a schedule file which gives none, in its own currency.
        replay: A record's file, to play again and check in place of all the above.
        trust_code: Let `replay` import the code that the record names.
        warm_up_rounds: As for `compare`.
        on_progress: Is told what is being done, and the share done.

    Returns:
        The episode. Its `notes` that bear on validity are also raised as `ValidityWarning`.

    Example:
        >>> simulate("flat:0.2", "random", {"episode_length": 5}).record.length
        5
    """
    if replay:
        warmed_up = warm_up_rounds != WARM_UP_ROUNDS
        if planner or workers or config or overrides or seed or mean_income or warmed_up:
            raise InputError("--replay takes the planner, workers, config and seed from the record")
        record = records.load_record(replay)
        records.replay(record, trust_code=trust_code)
        return PlayedEpisode(record, [], trust_code)
    tell = on_progress or bar_if_watched() or (lambda doing, share: None)
    notes: list[str] = []
    rounds = whole_number(warm_up_rounds, "warm_up_rounds", 0)
    [entry] = entries_of("free-market" if planner is None else planner)
    settings = economy(config, overrides or {}, [entry.planner], [workers, entry.workers], notes)
    matchmaker = Matchmaker(workers, settings, notes, mean_income)
    matchmaker.require_recordable()
    [candidate] = matchmaker.candidates([entry])
    workforce = candidate.workforce
    with noting(notes):
        frozen, warmed = ready(candidate, settings, seed, rounds, partial(tell, "Warming up"))
        record = records.record_episode(
            frozen,
            workforce.workers,
            settings,
            seed=seed,
            on_step=lambda worlds: tell(
                "Playing", worlds.clock["step"][0] / settings.episode_length
            ),
        )
    notes += [*workforce_caveats([workforce]), *stand_in_caveats([(entry.label, workforce)])]
    notes += warmed.caveats(entry.label)
    warn(notes)
    about = {"planner": entry.label, **workforce.to_json(), "seed": seed}
    return PlayedEpisode(replace(record, notes=about), notes, _trusted=True)
