"""`ai-economist compare`: scores planners on the same seeds and writes a report."""

import re
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from ai_economist_lab.cli import options
from ai_economist_lab.cli.folders import check_folder, folder_to_train_in, new_folder
from ai_economist_lab.console import err, print_json, print_notes, progress

_USUAL_LEVELS = "0.75,0.5"
_SHARES = re.compile(r"(-?[\d.]+%?|nan|inf)(,.*)?")


class Command(TyperCommand):
    """Lets --compliance stand without a value, which Typer has no way to declare."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = [
            f"{word}={_USUAL_LEVELS}"
            if word == "--compliance" and not _SHARES.fullmatch(following)
            else word
            for word, following in zip(args, [*args[1:], ""], strict=False)
        ]
        return list(super().parse_args(ctx, words))


def compare(
    planners: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="PLANNER",
            help="A name, a schedule file, a policy file or a run's folder, also as "
            "LABEL=PLANNER or LABEL=PLANNER@WORKERS. A repeated label means training seeds. "
            "Default: all shipped planners.",
        ),
    ] = None,
    workers: options.Workers = None,
    episodes: options.Episodes = 64,
    config: options.Economy = None,
    overrides: options.Set = None,
    mean_income: options.MeanIncome = None,
    adapt: Annotated[
        int,
        typer.Option(min=0, metavar="STEPS", help="First train the workers against each planner."),
    ] = 0,
    adapt_set: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Override a key of the workers' own recipe."),
    ] = None,
    audit: Annotated[
        bool, typer.Option("--audit", help="Let each seat seek a better policy alone.")
    ] = False,
    audit_steps: Annotated[
        int, typer.Option(min=0, help="Of each of the audit's training runs.")
    ] = 1_000_000,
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
    explain: Annotated[
        bool,
        typer.Option(
            "--explain", help="Split leads into shape, timing and response; measure elasticities."
        ),
    ] = False,
    cross_play: Annotated[
        bool, typer.Option("--cross-play", help="Let every planner meet every other's workers.")
    ] = False,
    warm_up: options.WarmUp = 10,
    seed: options.Seed = 0,
    out: Annotated[
        Path | None, typer.Option(help="The report's folder. Default: a new one in reports/.")
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Score tax planners on the same seeds, and write report.html."""
    from ai_economist_lab import evaluation
    from ai_economist_lab.reports import terminal
    from ai_economist_lab.reports.comparison.document import FILES

    check_folder(out, FILES, force)
    with (
        folder_to_train_in(out) if adapt else nullcontext(out) as folder,
        progress(notes_at_once=adapt > 0 or audit) as on_progress,
    ):
        comparison = evaluation.compare(
            planners,
            workers,
            config,
            episodes=episodes,
            seed=seed,
            overrides=options.changes(overrides),
            mean_income=mean_income,
            adapt=adapt,
            adapt_overrides=options.changes(adapt_set),
            adapt_folder=folder,
            audit=audit,
            audit_steps=audit_steps,
            compliance=options.numbers("--compliance", compliance, "shares such as 0.9,0.8") or [],
            marginal=marginal,
            explain=explain,
            cross_play=cross_play,
            warm_up_rounds=warm_up,
            on_progress=on_progress,
            on_message=print_notes,
        )
    if not as_json:
        terminal.show(comparison)
    print_notes(*comparison.notes)
    report = comparison.write_report(folder or new_folder("compare"))
    err.print(f"Wrote {report}, with its tables as CSV beside it.")
    if as_json:
        print_json(comparison.to_json() | {"report": report})
