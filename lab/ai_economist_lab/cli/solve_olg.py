"""`ai-economist solve olg`: a steady state of the life-cycle model, or its best reform."""

from enum import StrEnum
from typing import Annotated

import typer

from ai_economist_env.core.errors import InputError
from ai_economist_lab.console import ForceOption, JsonOption, SetOption, print_json, progress_bar
from ai_economist_lab.solving.options import (
    ConfigOption,
    OutOption,
    PlotOption,
    beside,
    check_outputs,
    command_line,
)

_TYPICAL_SEARCH = 90  # equilibria


class Lever(StrEnum):
    KAPPA2 = "kappa2"
    KAPPA0 = "kappa0"


def register(app: typer.Typer, solve: typer.Typer) -> None:
    solve.command("olg")(olg)


def olg(
    tax: Annotated[
        str | None,
        typer.Option(metavar="τk,κ0,κ1,κ2", help="A reform, such as 0.29,0.34,8.5,88.7."),
    ] = None,
    balance: Annotated[
        bool, typer.Option("--balance", help="Move κ2 until revenue is the benchmark's.")
    ] = False,
    balance_by: Annotated[
        Lever | None, typer.Option(help="Balance the budget by this parameter.")
    ] = None,
    optimize: Annotated[
        bool, typer.Option("--optimize", help="Find the best revenue-neutral reform.")
    ] = False,
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="First fit β and γ to the config's targets.")
    ] = False,
    config: ConfigOption = None,
    overrides: SetOption = None,
    out: OutOption = None,
    plot: PlotOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Solve the overlapping-generations model, for given taxes or for the best ones."""
    from ai_economist_baselines import olg as model
    from ai_economist_env.reading.settings import load_settings, merge, parse_overrides, validate
    from ai_economist_lab.solving import olg_report, output

    if optimize and (tax is not None or balance_by):
        raise InputError("--optimize chooses the taxes itself: leave out --tax and --balance-by")
    check_outputs(out, plot, force)
    table = load_settings(model.OlgConfig, "olg", config).ages
    changes = merge({"ages": beside(config, table)}, parse_overrides(overrides))
    settings = load_settings(model.OlgConfig, "olg", config, changes)
    reform = None if tax is None else validate(model.Tax, _tax_values(tax), "--tax")

    search = None
    with progress_bar() as bar:
        task = bar.add_task("Solving the benchmark", total=None)
        state = benchmark = (model.calibrate if calibrate else model.solve_equilibrium)(settings)
        if optimize:

            def advance() -> None:
                total = max(_TYPICAL_SEARCH, bar.tasks[0].completed + 5)
                bar.update(task, description="Trying reforms", total=total, advance=1)

            search = model.optimize_reform(benchmark, advance)
            state = search.state
        elif reform and balance_by is Lever.KAPPA0:
            state = model.balance_reform(benchmark, reform, "kappa0")
        elif reform and (balance or balance_by):
            state = model.balance_reform(benchmark, reform, "kappa2")
        elif reform:
            state = model.apply_reform(benchmark, reform)

    report = olg_report.describe(benchmark, state, search)
    options = {"config": config, "set": overrides, "calibrate": calibrate, "tax": tax}
    options |= {"balance": balance, "balance-by": balance_by, "optimize": optimize}
    source = {
        "command": command_line("olg", options),
        "seed": None,  # the solver uses no chance
        **{key: report[key] for key in ("tax", "cev_percent", "revenue_change_percent")},
    }
    schedule = state.schedule(source)
    report |= {"schedule": output.describe(schedule), "economy": output.in_economy(schedule)}
    if out:
        output.save_schedule(schedule, out)
    if plot:
        from ai_economist_lab.solving.olg_plot import draw

        output.save_plot(draw(benchmark, state), plot)
    if as_json:
        print_json(report)
    else:
        olg_report.show(report, is_reform=state is not benchmark)
        output.print_brackets(report["economy"])


def _tax_values(text: str) -> dict[str, float]:
    try:
        values = [float(part) for part in text.split(",")]
        return dict(zip(("capital", "kappa0", "kappa1", "kappa2"), values, strict=True))
    except ValueError:
        raise InputError(
            f"--tax {text!r:.80}: write four numbers τk,κ0,κ1,κ2, such as 0.29,0.34,8.5,88.7"
        ) from None
