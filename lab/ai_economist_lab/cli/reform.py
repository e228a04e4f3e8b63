"""`ai-economist reform`: marginal reforms of a schedule, over a table of households."""

from pathlib import Path
from typing import Annotated

import typer

from ai_economist_env.core.errors import InputError
from ai_economist_lab.cli import options
from ai_economist_lab.cli.folders import check_folder, new_folder
from ai_economist_lab.console import err, print_json, print_notes, progress

_SYNTHETIC_HOUSEHOLDS = 20_000


def reform(
    table: Annotated[
        Path | None,
        typer.Argument(
            metavar="[HOUSEHOLDS]", help=f"{options.TABLE_FORMATS}. Left out, they are synthetic."
        ),
    ] = None,
    columns: options.Column = None,
    drop_unmatched: options.Drop = False,
    currency: options.Currency = None,
    synthetic: Annotated[
        int | None,
        typer.Option(metavar="N", help="Generate this many households. [default: 20000]"),
    ] = None,
    schedule: options.Schedule = None,
    reforms: Annotated[
        list[str] | None,
        typer.Option(
            "--reform",
            help="Another schedule to try, or rates-up, rates-down, brackets-up or brackets-down. "
            "Repeat it for more. [default: those four]",
        ),
    ] = None,
    scale: options.Scale = None,
    model: Annotated[
        str | None,
        typer.Option(help="A labour-supply model that 'estimate' wrote. [default: synthetic]"),
    ] = None,
    mechanical: Annotated[
        bool, typer.Option("--mechanical", help="Nobody changes jobs; needs weights and earnings.")
    ] = False,
    config: options.Config = None,
    overrides: options.Set = None,
    seed: options.Seed = 0,
    out: options.Report = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Simulate reforms of Belgium's income tax, or of any schedule, with labour supply."""
    from ai_economist_baselines.reform import simulate_reforms
    from ai_economist_lab.reports import reform as report

    if table is not None and synthetic is not None:
        raise InputError("give a table of households or --synthetic, not both")
    if mechanical and model is not None:
        raise InputError("--mechanical uses no labour-supply model: leave out --model")
    check_folder(out, report.FILES, force)
    with progress() as on_progress:
        run = simulate_reforms(
            table or (_SYNTHETIC_HOUSEHOLDS if synthetic is None else synthetic),
            config,
            reforms=reforms or (),
            model=None if mechanical else model or "synthetic",
            overrides=options.changes(overrides, schedule=schedule, scale=scale, currency=currency),
            columns=options.column_names(columns),
            drop_unmatched=drop_unmatched,
            seed=seed,
            on_progress=on_progress,
        )

    page = report.page(run).save(out or new_folder("reform"))
    if not as_json:
        report.understood(run).show()
    print_notes(*run.notes)
    if as_json:
        print_json(report.describe(run) | {"report": page})
    else:
        report.show(run)
    err.print(f"Wrote {page}, with its tables as CSV beside it.")
