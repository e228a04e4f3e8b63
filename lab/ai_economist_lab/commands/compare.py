"""`ai-economist compare`: scores planners on the same seeds and writes a report."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from ai_economist_env.errors import InputError
from ai_economist_lab.console import ForceOption, JsonOption, SeedOption, SetOption, err, print_json
from ai_economist_lab.folders import check_folder, new_folder
from ai_economist_lab.options import EconomyOption, EpisodesOption, WorkersOption

_USUAL_LEVELS = "0.75,0.5"
_SHARES = re.compile(r"(-?[\d.]+%?|nan|inf)(,.*)?")


class _Command(TyperCommand):
    """Lets --compliance stand without a value, which Typer has no way to declare."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = [
            f"{word}={_USUAL_LEVELS}"
            if word == "--compliance" and not _SHARES.fullmatch(following)
            else word
            for word, following in zip(args, [*args[1:], ""], strict=False)
        ]
        return list(super().parse_args(ctx, words))


def register(app: typer.Typer, solve: typer.Typer) -> None:
    app.command("compare", cls=_Command)(compare)


def compare(
    planners: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="PLANNER",
            help="A name, a schedule file, a policy file or a run's folder, also as "
            "LABEL=PLANNER. Default: all shipped planners.",
        ),
    ] = None,
    workers: WorkersOption = None,
    episodes: EpisodesOption = 64,
    config: EconomyOption = None,
    overrides: SetOption = None,
    adapt: Annotated[
        int,
        typer.Option(min=0, metavar="STEPS", help="First train the workers against each planner."),
    ] = 0,
    compliance: Annotated[
        str | None,
        typer.Option(
            metavar="[SHARES]",
            help=f"Score again with only these shares of tax paid. Alone: {_USUAL_LEVELS}.",
        ),
    ] = None,
    marginal: Annotated[
        bool, typer.Option("--marginal", help="Nudge each bracket's rate up and down.")
    ] = False,
    seed: SeedOption = 0,
    out: Annotated[
        Path | None, typer.Option(help="The report's folder. Default: a new one in reports/.")
    ] = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Score tax planners on the same seeds, and write report.html."""
    from ai_economist_env.settings import parse_overrides
    from ai_economist_lab import evaluation
    from ai_economist_lab.evaluation import tables, terminal
    from ai_economist_lab.report.comparison import FILES, comparison_page

    check_folder(out, FILES, force)
    with terminal.progress() as on_progress:
        comparison = evaluation.compare(
            planners,
            workers,
            config,
            episodes=episodes,
            seed=seed,
            overrides=parse_overrides(overrides),
            adapt=adapt,
            compliance=_levels(compliance),
            marginal=marginal,
            on_progress=on_progress,
        )
    if not as_json:
        terminal.show(comparison)
    terminal.show_notes(tables.caveats(comparison))
    page, folder = comparison_page(comparison), out or new_folder("compare")
    replaces_a_report = (folder / FILES[0]).exists()
    report = page.save(folder)
    if replaces_a_report:
        for name in set(FILES[1:]) - {f"{table.name}.csv" for table in page.tables}:
            (folder / name).unlink(missing_ok=True)
    err.print(f"Wrote {report}, with its tables as CSV beside it.")
    if as_json:
        print_json(comparison.to_json() | {"report": report})


def _levels(text: str | None) -> list[float]:
    if text is None:
        return []
    try:
        parts = [part.strip() for part in text.split(",")]
        return [float(part.removesuffix("%")) / (100 if "%" in part else 1) for part in parts]
    except ValueError:
        raise InputError(f"--compliance {text!r:.60}: write shares such as 0.9,0.8") from None
