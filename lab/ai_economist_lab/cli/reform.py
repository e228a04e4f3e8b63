"""`ai-economist reform`: marginal reforms of a schedule, over a table of households."""

from pathlib import Path
from typing import Annotated

import typer

from ai_economist_env.core.errors import InputError
from ai_economist_lab import console
from ai_economist_lab.cli.folders import check_folder, new_folder
from ai_economist_lab.console import ForceOption, JsonOption, SeedOption, SetOption
from ai_economist_lab.notes import collected_notes
from ai_economist_lab.solving.options import ConfigOption
from ai_economist_lab.stress.options import (
    TABLE_FORMATS,
    ColumnOption,
    CurrencyOption,
    DropOption,
    ReportOption,
    ScaleOption,
    ScheduleOption,
)

_SYNTHETIC_HOUSEHOLDS = 20_000


def register(app: typer.Typer, solve: typer.Typer) -> None:
    app.command()(reform)


def reform(
    table: Annotated[
        Path | None,
        typer.Argument(
            metavar="[HOUSEHOLDS]", help=f"{TABLE_FORMATS}. Left out, they are synthetic."
        ),
    ] = None,
    columns: ColumnOption = None,
    drop_unmatched: DropOption = False,
    currency: CurrencyOption = None,
    synthetic: Annotated[
        int | None,
        typer.Option(metavar="N", help="Generate this many households. [default: 20000]"),
    ] = None,
    schedule: ScheduleOption = None,
    reforms: Annotated[
        list[str] | None,
        typer.Option(
            "--reform",
            help="Another schedule to try, or rates-up, rates-down, brackets-up or brackets-down. "
            "Repeat it for more. [default: those four]",
        ),
    ] = None,
    scale: ScaleOption = None,
    model: Annotated[
        str | None,
        typer.Option(help="A labour-supply model that 'estimate' wrote. [default: synthetic]"),
    ] = None,
    mechanical: Annotated[
        bool, typer.Option("--mechanical", help="Nobody changes jobs; needs weights and earnings.")
    ] = False,
    config: ConfigOption = None,
    overrides: SetOption = None,
    seed: SeedOption = 0,
    out: ReportOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Simulate reforms of Belgium's income tax, or of any schedule, with labour supply."""
    from ai_economist_baselines.reform import LabourSupply, assess_reforms
    from ai_economist_env.reading.settings import parse_overrides
    from ai_economist_lab.stress import inputs, reform_page, reform_report

    if table is not None and synthetic is not None:
        raise InputError("give a table of households or --synthetic, not both")
    if mechanical and model is not None:
        raise InputError("--mechanical uses no labour-supply model: leave out --model")
    if table is None and (columns or drop_unmatched):
        raise InputError("--column and --drop-unmatched need a table of households; give one")
    check_folder(out, reform_page.FILES, force)
    with collected_notes() as notes:
        settings = inputs.reform_config(
            config, parse_overrides(overrides), schedule, scale, reforms or (), currency
        )
        supply = None if mechanical else LabourSupply.load(model or "synthetic")
        if table is None:
            count = _SYNTHETIC_HOUSEHOLDS if synthetic is None else synthetic
            households = inputs.generate(count, seed, supply, settings)
        else:
            households = inputs.read_households(table, supply, settings, columns, drop_unmatched)
        with console.progress_bar() as bar:
            task = bar.add_task("Simulating reforms", total=len(households) * len(settings.reforms))
            result = assess_reforms(
                households, supply, settings, seed=seed, on_progress=lambda n: bar.advance(task, n)
            )

    run = reform_report.Run(result, households, supply, model or "synthetic", seed, notes)
    page = reform_page.page(run).save(out or new_folder("reform"))
    if not as_json:
        run.understood.show()
    for note in run.notes():
        console.print_note(note)
    if as_json:
        console.print_json(run.describe() | {"report": page})
    else:
        run.show()
    console.err.print(f"Wrote {page}, with its tables as CSV beside it.")
