"""`ai-economist simulate`: one episode as a record, tables and a GIF."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ai_economist_env.core.errors import InputError
from ai_economist_lab.cli import options
from ai_economist_lab.cli.folders import check_folder, new_folder
from ai_economist_lab.console import err, print_json, print_notes, print_rows, progress
from ai_economist_lab.notes import printable

if TYPE_CHECKING:
    from ai_economist_env.records import Record

_RECORD, _GIF = "episode.npz", "episode.gif"
_TABLES = ("steps", "trades", "builds", "taxes", "rates", "workers")


def simulate(
    planner: Annotated[
        str | None,
        typer.Argument(help="A name, a schedule file, a policy file or a run. Default: no tax."),
    ] = None,
    workers: options.Workers = None,
    config: options.Economy = None,
    overrides: options.Set = None,
    mean_income: options.MeanIncome = None,
    seed: options.Seed = 0,
    replay: Annotated[
        Path | None, typer.Option(help="Play this record again instead, and check it.")
    ] = None,
    trust_code: Annotated[
        bool, typer.Option("--trust-code", help="Let --replay import code that the record names.")
    ] = False,
    gif: Annotated[bool, typer.Option(help="Draw the episode.")] = True,
    out: options.Folder = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Play one episode, and write its record, its tables and a GIF."""
    from ai_economist_env import records
    from ai_economist_env.reading.writing import write_csv
    from ai_economist_lab.animation import Animation
    from ai_economist_lab.evaluation.simulation import first_episode

    if replay and (planner or workers or config or overrides or seed or mean_income):
        raise InputError("--replay takes the planner, workers, config and seed from the record")
    check_folder(out, (_RECORD, _GIF, *(f"{name}.csv" for name in _TABLES)), force)
    notes: list[str] = []
    if replay:
        record = records.load_record(replay)
    else:
        with progress() as on_progress:
            record, notes = first_episode(
                planner, workers, config, options.changes(overrides), seed, on_progress, mean_income
            )
        print_notes(*notes)
    animation = Animation(record.length) if gif else None
    if replay or animation:
        records.replay(record, on_step=animation, trust_code=trust_code or not replay)

    folder = out or new_folder("simulate")
    records.save_record(record, folder / _RECORD)
    for name, table in record.tables().items():
        write_csv(folder / f"{name}.csv", list(table), table.itertuples(index=False))
    if animation:
        animation.save(folder / _GIF)
    elif force:
        (folder / _GIF).unlink(missing_ok=True)
    if as_json:
        files = {"record": folder / _RECORD, "gif": folder / _GIF if gif else None}
        about = {"steps": record.length, "notes": notes}
        print_json(record.notes | record.metrics() | about | files)
    else:
        _show(record)
    err.print(f"Wrote the record, its tables{' and a GIF' * gif} to {folder}.")


def _show(record: "Record") -> None:
    from ai_economist_lab.evaluation.measures import METRICS

    said = [f"{key} {record.notes[key]}" for key in ("planner", "workers") if key in record.notes]
    print(printable(", ".join([f"One episode of {record.length:,} steps", *said])))
    rows = []
    for name, value in record.metrics().items():
        title, spec = METRICS.get(name, (name.capitalize(), ",.0f"))
        rows.append((title, format(value, spec)))
    print_rows(["", "Estimate" if record.notes.get("estimate") else "Outcome"], rows)
