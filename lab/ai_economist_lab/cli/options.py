"""The options that several commands share, and how their text becomes values."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import merge, parse_overrides

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Seed = Annotated[int, typer.Option(min=0, max=2**63 - 1, help="Seed of all chance.")]
Force = Annotated[bool, typer.Option("--force", help="Replace what is at --out.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a config key, such as a.b=1."),
]
Config = Annotated[str | None, typer.Option(help="A preset's name or a YAML file.")]
Out = Annotated[Path | None, typer.Option(help="Write the schedule: .yaml, .json or .csv.")]
Plot = Annotated[Path | None, typer.Option(help="Draw the result: .png, .svg or .pdf.")]

# Of the commands that play episodes
Workers = Annotated[
    str | None,
    typer.Option(
        help="pretrained, scripted, random, a policy file or a run's folder. Default: a run's "
        "own; else pretrained, or scripted without torch."
    ),
]
Economy = Annotated[
    str | None, typer.Option(help="The economy: a preset's name, a YAML file or a run's folder.")
]
MeanIncome = Annotated[
    float | None,
    typer.Option(help="The mean income, in their own currency, of schedule files that give none."),
]
Folder = Annotated[
    Path | None, typer.Option(help="The folder to write. Default: a new one in reports/.")
]
Episodes = Annotated[int, typer.Option(min=1, help="Episodes that each score rests on.")]
WarmUp = Annotated[
    int,
    typer.Option(
        min=1, metavar="ROUNDS", help="Of episodes in which saez learns, unless it has already."
    ),
]

# Of the commands that train
Address = Annotated[str | None, typer.Option(help="HOST:PORT of a Ray cluster's head.")]

# Of the commands with a server
Host = Annotated[
    str, typer.Option(help="Address to listen on. 0.0.0.0 lets other machines connect.")
]
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]
PublicUrl = Annotated[
    str | None, typer.Option(help="The address that players use, if a proxy stands in front.")
]

# Of the commands on households and evasion
Schedule = Annotated[
    str | None, typer.Option(help="A schedule file, or a fixed planner such as olg or flat:0.3.")
]
Scale = Annotated[
    float | None,
    typer.Option(help="What one unit of a schedule is worth in the households' currency."),
]
TaxConfig = Annotated[
    str | None, typer.Option(help="A reform config, for the tax under which jobs are chosen.")
]
Currency = Annotated[str | None, typer.Option(help="The households' currency. [default: EUR]")]
Column = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=HEADING",
        help="Where a column is in your table: earnings=e00200, 'earnings=weekly*52', "
        "'female=sex==2' or weight=1. Repeat it for more.",
    ),
]
Drop = Annotated[
    bool,
    typer.Option("--drop-unmatched", help="Leave out rows with hours but no pay, or the reverse."),
]
TABLE_FORMATS = "CSV (also compressed), Parquet, .xlsx or Stata"
Report = Annotated[
    Path | None, typer.Option(help="A folder for report.html and its CSVs. [default: in reports/]")
]


def changes(assignments: Sequence[str] | None = None, **flags: Any) -> dict[str, Any]:
    """The overrides of a config: those of --set, and over them the flags that were given."""
    given = {key: value for key, value in flags.items() if value is not None}
    return merge(parse_overrides(assignments), given)


def numbers(flag: str, text: str | None, usage: str) -> list[float] | None:
    """Numbers or percentages with commas between them."""
    if text is None:
        return None
    try:
        parts = [part.strip() for part in text.split(",")]
        return [float(part.removesuffix("%")) / (100 if "%" in part else 1) for part in parts]
    except ValueError:
        raise InputError(f"{flag} {text!r:.80}: write {usage}") from None


def column_names(pairs: Sequence[str] | None) -> dict[str, str]:
    """The values of --column, by our names."""
    names: dict[str, str] = {}
    for pair in pairs or ():
        name, equals, heading = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"--column {pair:.80}: write NAME=HEADING, as in earnings=e00200")
        if names.setdefault(name, heading) != heading:
            raise InputError(f"--column: {name:.80} is given twice; keep one")
    return names


def command_line(model: str, options: Mapping[str, Any]) -> str:
    """The command that repeats a run, from the options that decide its result."""
    words = ["ai-economist", "solve", model]
    for name, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            if value is True:
                words.append(f"--{name}")
            elif value is not None and value is not False:
                words += [f"--{name}", str(value)]
    return shlex.join(words)
