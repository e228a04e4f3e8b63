"""`ai-economist audit`: whether any worker gains by deviating alone."""

from typing import Annotated

import typer

from ai_economist_lab.cli import options
from ai_economist_lab.cli.folders import check_folder, new_folder
from ai_economist_lab.console import err, print_json, print_notes, progress


def audit(
    planner: Annotated[
        str, typer.Argument(help="A name, a schedule file, a policy file or a run's folder.")
    ],
    workers: options.Workers = None,
    steps: Annotated[
        int, typer.Option(min=0, help="Of each training run; 0 only tries known policies.")
    ] = 1_000_000,
    episodes: options.Episodes = 128,
    start: Annotated[
        list[str] | None,
        typer.Option(help="A policy to try and to train from, such as an earlier audit's."),
    ] = None,
    config: options.Economy = None,
    overrides: options.Set = None,
    train_set: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Override a key of the training preset `deviate`."),
    ] = None,
    mean_income: options.MeanIncome = None,
    seed: options.Seed = 0,
    out: options.Folder = None,
    force: options.Force = False,
    as_json: options.Json = False,
    warm_up: options.WarmUp = 10,
) -> None:
    """Train each skill's seat alone against the frozen rest, and measure what it gains."""
    from ai_economist_lab import evaluation
    from ai_economist_lab.reports import terminal

    earlier = out.glob("seat-*.safetensors") if out else ()
    check_folder(out, ["audit.csv", *(path.name for path in earlier)], force)
    with progress(notes_at_once=True) as on_progress:
        result = evaluation.audit(
            planner,
            workers,
            config,
            steps=steps,
            episodes=episodes,
            seed=seed,
            starts=start or (),
            overrides=options.changes(overrides),
            train_overrides=options.changes(train_set),
            mean_income=mean_income,
            warm_up_rounds=warm_up,
            on_progress=on_progress,
        )
    if as_json:
        print_json(result.to_json())
    else:
        terminal.show_audit(result)
    print_notes(*result.notes)
    folder = out or new_folder("audit")
    result.table().save(folder)
    saved = result.save_policies(folder)
    err.print(f"Wrote audit.csv and {len(saved)} policies to {folder}.")
