"""`ai-economist households`: a table of synthetic households."""

from pathlib import Path
from typing import Annotated

import typer

from ai_economist_lab import console
from ai_economist_lab.console import ForceOption, JsonOption, SeedOption
from ai_economist_lab.stress.options import ScaleOption, ScheduleOption, TaxConfigOption, check_file


def register(app: typer.Typer, solve: typer.Typer) -> None:
    app.command()(households)


def households(
    out: Annotated[Path, typer.Option(help="A .csv or .parquet file.")],
    count: Annotated[int, typer.Option(help="How many households.")] = 20_000,
    couples: Annotated[float, typer.Option(help="The share with two adults.")] = 0.4,
    model: Annotated[
        str, typer.Option(help="The labour-supply model by which they choose their jobs.")
    ] = "synthetic",
    schedule: ScheduleOption = None,
    scale: ScaleOption = None,
    config: TaxConfigOption = None,
    seed: SeedOption = 0,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Generate synthetic households, in the format that 'reform' and 'estimate' read."""
    from ai_economist_baselines.reform import LabourSupply
    from ai_economist_baselines.reform.household_files import SUFFIXES
    from ai_economist_lab.stress.inputs import generate, reform_config

    check_file(out, SUFFIXES, force)
    settings = reform_config(config, {}, schedule, scale)
    table = generate(count, seed, LabourSupply.load(model), settings, couples)
    table.save(out)
    console.err.print(
        f"Wrote {count:,} synthetic households to {out}. They describe no real people."
    )
    if as_json:
        summary = {"households": count, "couples": table.couple.sum(), "synthetic": True}
        console.print_json({**summary, "seed": seed, "out": out})
