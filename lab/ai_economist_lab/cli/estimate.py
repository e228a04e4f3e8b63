"""`ai-economist estimate`: fits the labour-supply model that `reform` uses."""

from pathlib import Path
from typing import Annotated

import typer

from ai_economist_env.core.errors import SolverError
from ai_economist_lab.cli import options
from ai_economist_lab.cli.folders import check_file
from ai_economist_lab.console import err, print_json, print_notes, progress


def estimate(
    table: Annotated[
        str,
        typer.Argument(
            metavar="HOUSEHOLDS", help=f"{options.TABLE_FORMATS}; or mroz for the public data."
        ),
    ],
    columns: options.Column = None,
    drop_unmatched: options.Drop = False,
    currency: options.Currency = None,
    model: Annotated[
        str | None, typer.Option(help="The specification: a preset's name or a YAML file.")
    ] = None,
    overrides: options.Set = None,
    schedule: options.Schedule = None,
    scale: options.Scale = None,
    config: options.TaxConfig = None,
    sample: Annotated[
        int | None, typer.Option(min=1, help="Use only this many households, drawn at random.")
    ] = None,
    draws: Annotated[int, typer.Option(min=1, max=2000, help="Sampled offers a household.")] = 100,
    max_iterations: Annotated[int, typer.Option(min=1, help="Of Newton's method.")] = 200,
    seed: options.Seed = 0,
    out: Annotated[Path | None, typer.Option(help="Write the model, for reform --model.")] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Estimate the RURO labour-supply model, with standard errors and wage elasticities."""
    from ai_economist_baselines.reform import fit_labour_supply
    from ai_economist_lab.reports import labour_supply as report

    check_file(out, (".yaml", ".yml"), force)
    with progress() as on_progress:
        fitted = fit_labour_supply(
            table,
            model,
            config,
            overrides=options.changes(overrides),
            config_overrides=options.changes(schedule=schedule, scale=scale, currency=currency),
            columns=options.column_names(columns),
            drop_unmatched=drop_unmatched,
            sample=sample,
            draws=draws,
            max_iterations=max_iterations,
            seed=seed,
            on_progress=on_progress,
        )

    if not as_json:
        report.understood(fitted).show()
    print_notes(*fitted.notes)
    if as_json:
        print_json(report.describe(fitted, mroz=table == "mroz"))
    else:
        report.show(fitted, mroz=table == "mroz")
    if fitted.fault:
        unwritten = f", so {out} was not written" if out else ""
        raise SolverError(f"the estimate did not converge{unwritten}: {fitted.fault}")
    if out:
        fitted.model.save(out)
        err.print(f"Wrote {out}. 'reform --model' applies it to a table like this one.")
