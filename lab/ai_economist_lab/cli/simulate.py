"""`ai-economist simulate`: one episode as a record, tables and a GIF."""

from pathlib import Path
from typing import Annotated

import typer

from ai_economist_lab.cli import options
from ai_economist_lab.cli.folders import check_folder, new_folder
from ai_economist_lab.console import err, print_json, print_notes, print_table, progress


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
    warm_up: options.WarmUp = 10,
) -> None:
    """Play one episode, and write its record, its tables and a GIF."""
    from ai_economist_lab.evaluation import simulation
    from ai_economist_lab.reports import episode as report

    check_folder(out, simulation.FILES, force)
    with progress() as on_progress:
        played = simulation.simulate(
            planner,
            workers,
            config,
            seed=seed,
            overrides=options.changes(overrides),
            mean_income=mean_income,
            replay=replay,
            trust_code=trust_code,
            warm_up_rounds=warm_up,
            on_progress=on_progress,
        )
    print_notes(*played.notes)
    folder = out or new_folder("simulate")
    played.save(folder, gif=gif)
    if as_json:
        files = {"record": folder / simulation.RECORD, "gif": folder / simulation.GIF}
        print_json(report.describe(played) | files | ({} if gif else {"gif": None}))
    else:
        print(report.headline(played))
        print_table(report.outcome(played))
    err.print(f"Wrote the record, its tables{' and a GIF' * gif} to {folder}.")
