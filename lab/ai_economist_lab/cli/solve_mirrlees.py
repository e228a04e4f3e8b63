"""`ai-economist solve mirrlees`: the optimal income tax by genetic algorithm."""

from typing import Annotated, Any

import typer

from ai_economist_lab.console import (
    ForceOption,
    JsonOption,
    SeedOption,
    SetOption,
    print_json,
    progress_bar,
)
from ai_economist_lab.solving.options import (
    ConfigOption,
    OutOption,
    PlotOption,
    beside,
    check_outputs,
    command_line,
)


def register(app: typer.Typer, solve: typer.Typer) -> None:
    solve.command("mirrlees")(mirrlees)


def mirrlees(
    alpha: Annotated[
        float | None, typer.Option(help="Weight of consumption against leisure. Default: 1.")
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(help="Flow into the budget, in the incomes' unit (Germany: €1,000)."),
    ] = None,
    incomes: Annotated[
        str | None, typer.Option(help="A CSV with the column income, and optionally weight.")
    ] = None,
    config: ConfigOption = None,
    overrides: SetOption = None,
    seed: SeedOption = 0,
    threads: Annotated[
        int | None, typer.Option(min=1, max=256, help="Never changes the result. Default: all.")
    ] = None,
    out: OutOption = None,
    plot: PlotOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Find the Mirrlees model's best tax curve by genetic algorithm."""
    from ai_economist_baselines.mirrlees import MirrleesConfig, solve
    from ai_economist_baselines.mirrlees.search import EPOCHS
    from ai_economist_env.reading.settings import load_settings, merge, parse_overrides
    from ai_economist_lab.solving import output

    check_outputs(out, plot, force)
    table = load_settings(MirrleesConfig, "mirrlees", config).population.incomes
    changes = merge({"population": {"incomes": beside(config, table)}}, parse_overrides(overrides))
    flags = {"alpha": alpha, "budget": budget}
    changes = merge(changes, {key: value for key, value in flags.items() if value is not None})
    if incomes is not None:
        changes = merge(changes, {"population": {"incomes": incomes}})
    settings = load_settings(MirrleesConfig, "mirrlees", config, changes)

    with progress_bar() as bar:
        task = bar.add_task("Evolving tax curves", total=EPOCHS)
        solution = solve(settings, seed=seed, threads=threads, on_epoch=lambda: bar.advance(task))

    options = {"config": config, "incomes": incomes, **flags, "set": overrides, "seed": seed}
    source = {
        "command": command_line("mirrlees", options),
        "seed": seed,
        "welfare": solution.welfare,
    }
    schedule, currency = solution.schedule(source), solution.population.currency
    report: dict[str, Any] = {
        "start_welfare": solution.start_welfare,
        "welfare": solution.welfare,
        "budget_surplus": solution.budget_surplus,
        "alpha": settings.alpha,
        "budget": settings.budget,
        "seed": seed,
        "unemployment": solution.unemployment,
        "totals": solution.totals,
        "curve": {"from": currency * solution.market.borders, "tax": currency * solution.curve},
        "schedule": output.describe(schedule),
        "economy": output.in_economy(schedule),
    }
    if out:
        output.save_schedule(schedule, out)
    if plot:
        from ai_economist_lab.solving.mirrlees_plot import draw

        output.save_plot(draw(solution), plot)
    if as_json:
        print_json(report)
    else:
        output.print_rows([f"α = {settings.alpha:g}, seed {seed}", ""], _rows(report))
        output.print_brackets(report["economy"])


def _rows(report: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        ("Welfare without tax", f"{report['start_welfare']:.5g}"),
        ("Welfare", f"{report['welfare']:.5g}"),
        ("Not working", f"{report['unemployment']:.1%}"),
        *((f"Total {name}", f"{amount:.4g}") for name, amount in report["totals"].items()),
        ("Flow into the budget", f"{report['budget']:.4g}"),
        ("Budget surplus", f"{report['budget_surplus']:.4g}"),
    ]
