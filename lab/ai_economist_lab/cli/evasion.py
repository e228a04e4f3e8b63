"""`ai-economist evasion`: what evasion does to the income distribution under a schedule."""

from typing import Annotated

import typer

from ai_economist_lab.cli import options
from ai_economist_lab.cli.folders import PLOTS, check_file, check_folder, new_folder, save_plot
from ai_economist_lab.console import err, print_json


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
    schedule: options.Schedule = None,
    config: options.Config = None,
    overrides: options.Set = None,
    out: options.Report = None,
    plot: options.Plot = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Solve the kinetic model of tax evasion, under the paper's rates or any schedule."""
    from ai_economist_baselines.evasion import solve
    from ai_economist_lab.reports import evasion as report

    check_folder(out, report.FILES, force)
    check_file(plot, PLOTS, force, "--plot")
    usage = "one number for each sector, such as 1,0.9,0.8"
    paid, sizes = (
        options.numbers("--compliance", compliance, usage),
        options.numbers("--shares", shares, usage),
    )
    given = options.changes(
        overrides, compliance=paid, shares=sizes, classes=classes, mean_income=mean_income
    )
    results = solve(config, schedule, overrides=given)  # its warnings print as notes
    page = report.page(results, schedule).save(out or new_folder("evasion"))
    err.print(f"Wrote {page}, with its tables as CSV beside it.")
    if plot:
        save_plot(report.draw(results), plot)
    if as_json:
        about = {"schedule": schedule, "notes": results.notes, "report": page}
        print_json(report.describe(results) | about)
    else:
        report.show(results)
