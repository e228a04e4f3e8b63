"""`ai-economist households`: a table of synthetic households."""

from pathlib import Path
from typing import Annotated

import typer

from ai_economist_lab.cli import options
from ai_economist_lab.cli.folders import check_file
from ai_economist_lab.console import err, print_json, progress


def households(
    out: Annotated[Path, typer.Option(help="A .csv or .parquet file.")],
    count: Annotated[int, typer.Option(help="How many households.")] = 20_000,
    couples: Annotated[float, typer.Option(help="The share with two adults.")] = 0.4,
    model: Annotated[
        str, typer.Option(help="The labour-supply model by which they choose their jobs.")
    ] = "synthetic",
    schedule: options.Schedule = None,
    scale: options.Scale = None,
    config: options.TaxConfig = None,
    seed: options.Seed = 0,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Generate synthetic households, in the format that 'reform' and 'estimate' read."""
    from ai_economist_baselines.reform import LabourSupply, generate_households
    from ai_economist_baselines.reform.config import load_config
    from ai_economist_baselines.reform.household_files import SUFFIXES

    check_file(out, SUFFIXES, force)
    settings = load_config(config, options.changes(schedule=schedule, scale=scale))
    with progress(notes_at_once=True) as on_progress:
        table = generate_households(
            count,
            LabourSupply.load(model),
            settings,
            couples=couples,
            seed=seed,
            on_progress=on_progress,
        )
    table.save(out)
    err.print(f"Wrote {count:,} synthetic households to {out}. They describe no real people.")
    if as_json:
        summary = {"households": count, "couples": table.couple.sum(), "synthetic": True}
        print_json({**summary, "seed": seed, "out": out})
