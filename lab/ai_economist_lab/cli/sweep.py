"""`ai-economist sweep`."""

from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from ai_economist_env.core.cores import cores_in_words
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading import parse_yaml
from ai_economist_lab import console
from ai_economist_lab.cli import options
from ai_economist_lab.extras import require_training
from ai_economist_lab.tables import Table


def sweep(
    preset: Annotated[str, typer.Argument(metavar="PRESET|FILE")],
    out: Annotated[Path, typer.Option(help="The folder of all the runs.")],
    grid: Annotated[
        list[str], typer.Option(metavar="KEY=A,B", help="Values to try, such as seed=0,1,2.")
    ],
    assignments: options.Set = None,
    resume: Annotated[bool, typer.Option("--resume", help="Finish the unfinished runs.")] = False,
    address: options.Address = None,
    as_json: options.Json = False,
) -> None:
    """Train every combination of some settings, such as seeds, through Ray Tune."""
    require_training()
    from ai_economist_training.runs import sweeps

    axes, overrides = dict(_axis(text) for text in grid), options.changes(assignments)

    def announce(cores: int, each: int) -> None:
        console.err.print(f"Training on {cores_in_words(cores)}, up to {each} for each run.")
        console.err.print(f"Each run's progress is in its own progress.csv, under {out}")

    try:
        with redirect_stdout(console.err.file):
            rows = sweeps.sweep(
                preset,
                out,
                axes,
                overrides=overrides,
                resume=resume,
                address=address,
                on_start=announce,
            )
    except KeyboardInterrupt:
        console.err.print("Stopped. To go on, give the same command with --resume")
        raise
    if as_json:
        console.print_json({"runs": rows})
        return
    columns = dict.fromkeys(axes, "") | {"productivity": ".0f", "equality": ".0%"}
    console.out.print("Each run's last training episodes")
    cells = [[row[key] if spec else str(row[key]) for key, spec in columns.items()] for row in rows]
    console.print_table(Table("sweep", "", columns, cells))
    console.out.print(f"CSV: {out / sweeps.SUMMARY_FILE}", soft_wrap=True)


def _axis(text: str) -> tuple[str, list[Any]]:
    key, _, listed = text.partition("=")
    values = parse_yaml(f"[{listed.replace(',', ', ')}]", f"--grid {key}")
    if not key.strip() or not values:
        raise InputError(f"--grid {text}: write it as key=a,b, such as seed=0,1,2")
    return key.strip(), values
