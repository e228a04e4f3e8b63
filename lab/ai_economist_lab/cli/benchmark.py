"""`ai-economist benchmark`: scores entries by a task's protocol, and prints the standings."""

from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_lab import console
from ai_economist_lab.cli import options
from ai_economist_lab.cli.folders import check_folder, folder_to_train_in

if TYPE_CHECKING:
    from ai_economist_lab.benchmark import Standings

_FORMS = ("text", "markdown", "csv", "latex")


def run(
    task: Annotated[str, typer.Argument(help="Such as one-step/inverse-income-v1.")],
    entries: Annotated[
        list[str],
        typer.Argument(
            metavar="ENTRY...",
            help="A planner as for compare, or LABEL=PLANNER. A repeated label means training "
            "seeds.",
        ),
    ],
    workers: Annotated[
        str | None, typer.Option(help="The workers that all start from, if the task has none.")
    ] = None,
    mean_income: options.MeanIncome = None,
    made_by: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL=COMMAND", help="What trained an entry, for the table."),
    ] = None,
    out: options.Folder = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Keep what --out has, and score the rest.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(
            min=0,
            help="Seeds scored at once through Ray Tune; 0 uses none. Default: one for each core "
            "if the task trains workers, else 0.",
        ),
    ] = None,
    address: options.Address = None,
    as_json: options.Json = False,
) -> None:
    """Score entries by a task's protocol, with statistics over training seeds."""
    from ai_economist_lab.benchmark import benchmark_run

    if out is None and (resume or address):
        raise InputError(f"{'--resume' if resume else '--address'} needs a folder: give --out")
    if unsplit := [pair for pair in made_by or () if "=" not in pair]:
        raise InputError(f"--made-by {unsplit[0]:.80}: write LABEL=COMMAND")
    check_folder(out, (), force=False)
    with folder_to_train_in(out, "benchmark") as folder:
        try:
            with redirect_stdout(console.err.file), console.progress() as on_progress:
                standings = benchmark_run(
                    task,
                    entries,
                    out=folder,
                    resume=resume,
                    workers=workers,
                    mean_income=mean_income,
                    made_by=dict(pair.partition("=")[::2] for pair in made_by or ()),
                    jobs=jobs,
                    address=address,
                    on_progress=on_progress,
                )
        except KeyboardInterrupt:
            console.err.print(f"Stopped. To go on, run it again with --out {folder} --resume")
            raise
    _show(standings, "text", as_json)
    console.err.print(f"Wrote the scores, their tables, a plot and marl-eval.json to {folder}.")
    console.err.print(f"To set them beside the shipped ones: ai-economist benchmark table {folder}")


def table(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TASK|FOLDER]...", help="Tasks, and folders of `run`. Default: all tasks."
        ),
    ] = None,
    form: Annotated[str, typer.Option("--format", help=", ".join(_FORMS) + ".")] = "text",
    shipped: Annotated[bool, typer.Option(help="Put the shipped entries beside yours.")] = True,
    out: Annotated[
        Path | None, typer.Option(help="A folder for the tables, a plot and marl-eval.json.")
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Print the standings: those that ship with the package, and your own beside them."""
    from ai_economist_lab.benchmark import benchmark_table
    from ai_economist_lab.reports.standings import FILES

    if form not in _FORMS:
        raise InputError(f"--format: {unknown_name('format', form, _FORMS)}")
    check_folder(out, FILES, force)
    standings = benchmark_table(*sources or (), shipped=shipped)
    _show(standings, form, as_json)
    if out:
        console.print_notes(*standings.write_report(out))
        console.err.print(f"Wrote the tables, a plot and marl-eval.json to {out}.")


def _show(standings: "Standings", form: str, as_json: bool) -> None:
    from ai_economist_lab.reports import terminal

    if as_json:
        console.print_json(standings.to_json())
    elif form == "text":
        terminal.show_standings(standings)
    else:
        print(standings.to_text(form), end="")
    console.print_notes(*standings.notes)
