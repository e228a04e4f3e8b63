"""`ai-economist evasion`: what evasion does to the income distribution under a schedule."""

from typing import Annotated, Any

import typer

from ai_economist_env.core.errors import InputError, SolverError
from ai_economist_lab.cli.folders import check_folder, new_folder
from ai_economist_lab.console import ForceOption, JsonOption, SetOption, err, print_json, print_note
from ai_economist_lab.notes import collected_notes
from ai_economist_lab.solving.options import ConfigOption, PlotOption, check_outputs
from ai_economist_lab.stress.options import ReportOption, ScheduleOption


def register(app: typer.Typer, solve: typer.Typer) -> None:
    app.command()(evasion)


def evasion(
    compliance: Annotated[
        str | None,
        typer.Option(help="The share of its tax that each sector pays. [default: 1,0.5,0.25]"),
    ] = None,
    shares: Annotated[
        str | None, typer.Option(help="The sectors' relative sizes. [default: equal]")
    ] = None,
    classes: Annotated[
        int | None, typer.Option(help="Classes, with incomes 10, 20, 30... [default: 9]")
    ] = None,
    mean_income: Annotated[
        float | None, typer.Option(help="Of the population. [default: 45.56 for 9 classes]")
    ] = None,
    schedule: ScheduleOption = None,
    config: ConfigOption = None,
    overrides: SetOption = None,
    out: ReportOption = None,
    plot: PlotOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Solve the kinetic model of tax evasion, under the paper's rates or any schedule."""
    from ai_economist_baselines.evasion import EvasionConfig, build_society, compare_evasion
    from ai_economist_env.reading.settings import load_settings, merge, parse_overrides
    from ai_economist_lab.solving.output import save_plot
    from ai_economist_lab.stress import evasion_report as report

    check_folder(out, report.FILES, force)
    check_outputs(None, plot, force)
    flags: dict[str, Any] = {
        "compliance": _numbers("--compliance", compliance),
        "shares": _numbers("--shares", shares),
        "classes": classes,
        "mean_income": mean_income,
    }
    given = {key: value for key, value in flags.items() if value is not None}
    settings = load_settings(
        EvasionConfig, "evasion", config, merge(parse_overrides(overrides), given)
    )
    with collected_notes() as warned:
        society = build_society(settings, schedule)
    results = compare_evasion(society)
    if not results.converged:
        raise SolverError(
            "the steady state did not converge; move the mean income away from the end classes"
        )

    notes = [*warned, *report.fitted_mean(results, given=settings.mean_income is not None)]
    for note in notes:
        print_note(note)
    page = report.page(results, schedule, notes).save(out or new_folder("evasion"))
    err.print(f"Wrote {page}, with its tables as CSV beside it.")
    if plot:
        save_plot(report.figure(results), plot)
    if as_json:
        print_json(
            report.describe(results) | {"schedule": schedule, "notes": notes, "report": page}
        )
    else:
        report.show(results)


def _numbers(flag: str, text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        parts = [part.strip() for part in text.split(",")]
        return [float(part[:-1]) / 100 if part.endswith("%") else float(part) for part in parts]
    except ValueError:
        raise InputError(
            f"{flag} {text!r:.80}: write one number for each sector, such as 1,0.9,0.8"
        ) from None
