"""`ai-economist solve`: derives a tax schedule from a model, or by a search in the economy."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ai_economist_baselines.running import counter
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import validate
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable
from ai_economist_lab.cli import options
from ai_economist_lab.cli.folders import PLOTS, check_file, save_plot
from ai_economist_lab.console import err, print_json, print_notes, progress

_SCHEDULES = (".yaml", ".yml", ".json", ".csv", ".tsv")


class Lever(StrEnum):
    KAPPA2 = "kappa2"
    KAPPA0 = "kappa0"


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
    config: options.Config = None,
    overrides: options.Set = None,
    seed: options.Seed = 0,
    threads: Annotated[
        int | None, typer.Option(min=1, max=256, help="Never changes the result. Default: all.")
    ] = None,
    out: options.Out = None,
    plot: options.Plot = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Find the Mirrlees model's best tax curve by genetic algorithm."""
    from ai_economist_baselines.mirrlees import MirrleesConfig, solve
    from ai_economist_baselines.mirrlees.search import EPOCHS
    from ai_economist_lab.reports import mirrlees as report

    check_file(out, _SCHEDULES, force)
    check_file(plot, PLOTS, force, "--plot")
    flags = {"alpha": alpha, "budget": budget}
    given = options.changes(overrides, **flags, **{"population.incomes": incomes})
    settings = MirrleesConfig.load(config, **given)
    with progress(notes_at_once=True) as on_progress:
        advance = counter(on_progress, "Evolving tax curves", EPOCHS)
        solution = solve(settings, seed=seed, threads=threads, on_epoch=lambda: advance(1))

    words = {"config": config, "incomes": incomes, **flags, "set": overrides, "seed": seed}
    source = {"command": options.command_line("mirrlees", words), "seed": seed}
    document = report.describe(solution, settings, seed)
    if out:
        _save(solution.schedule(source | {"welfare": solution.welfare}), out)
    if plot:
        save_plot(report.draw(solution), plot)
    if as_json:
        print_json(document)
    else:
        report.show(solution, document)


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
    config: options.Config = None,
    overrides: options.Set = None,
    out: options.Out = None,
    plot: options.Plot = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Solve the overlapping-generations model, for given taxes or for the best ones."""
    from ai_economist_baselines.olg import Tax, solve
    from ai_economist_lab.reports import olg as report

    check_file(out, _SCHEDULES, force)
    check_file(plot, PLOTS, force, "--plot")
    lever = balance_by or (Lever.KAPPA2 if balance and tax else None)
    with progress(notes_at_once=True) as on_progress:
        solution = solve(
            config,
            tax=None if tax is None else validate(Tax, _tax_values(tax), "--tax"),
            balance_by=lever.value if lever else None,
            optimize=optimize,
            calibrate=calibrate,
            overrides=options.changes(overrides),
            on_progress=on_progress,
        )

    words = {"config": config, "set": overrides, "calibrate": calibrate, "tax": tax}
    words |= {"balance": balance, "balance-by": balance_by, "optimize": optimize}
    document = report.describe(solution)
    if out:  # the solver uses no chance
        _save(solution.schedule({"command": options.command_line("olg", words), "seed": None}), out)
    if plot:
        save_plot(report.draw(solution), plot)
    if as_json:
        print_json(document)
    else:
        report.show(solution, document)


def schedule(
    workers: options.Workers = None,
    welfare: Annotated[
        str | None,
        typer.Option(
            help="equality-times-productivity, inverse-income, utilitarian, rawlsian or "
            "module:name. Default: the economy's."
        ),
    ] = None,
    flat: Annotated[bool, typer.Option("--flat", help="Find only the best flat tax.")] = False,
    timetable: Annotated[
        bool, typer.Option("--timetable", help="Go on to search rates by tax period.")
    ] = False,
    knots: Annotated[
        int, typer.Option(min=2, help="Periods whose rates --timetable searches; lines join them.")
    ] = 3,
    generations: Annotated[int, typer.Option(min=1, help="Of CMA-ES.")] = 15,
    population: Annotated[int, typer.Option(min=4, help="Schedules in a generation.")] = 12,
    search_episodes: Annotated[int, typer.Option(min=1, help="For each schedule tried.")] = 4,
    episodes: options.Episodes = 64,
    config: options.Economy = None,
    overrides: options.Set = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Search the brackets' rates with CMA-ES, in the economy itself."""
    from ai_economist_lab.evaluation import solve_schedule
    from ai_economist_lab.reports import schedules, terminal

    check_file(out, _SCHEDULES, force)
    with progress() as on_progress:
        solution = solve_schedule(
            workers,
            config,
            flat=flat,
            timetable=timetable,
            knots=knots,
            generations=generations,
            population=population,
            search_episodes=search_episodes,
            episodes=episodes,
            seed=seed,
            overrides=options.changes(overrides, welfare=welfare or None),
            on_progress=on_progress,
        )
    words: dict[str, object] = {"workers": workers, "welfare": welfare, "flat": flat}
    words |= {"generations": generations, "population": population}
    words |= {"search-episodes": search_episodes, "episodes": episodes}
    words |= {"timetable": True, "knots": knots} if timetable else {}
    words |= {"config": config, "set": overrides, "seed": seed}
    found, comparison = solution.timetable or solution.schedule, solution.comparison
    brackets = {"cutoffs": found.cutoffs, "rates": found.rates}
    if as_json:
        extras = {"flat_rate": solution.flat_rate, "search_episodes": solution.search_episodes}
        print_json(found.source | brackets | extras | comparison.to_json())
    else:
        if solution.timetable:
            schedules.print_periods(solution.timetable)
        else:
            schedules.print_brackets(brackets)
        terminal.show(comparison)
        print(f"The best flat rate that the search found is {solution.flat_rate:.0%}.")
    print_notes(*comparison.notes)
    if out:
        source = {"command": options.command_line("schedule", words), **found.source}
        _save(type(found)(found.cutoffs, found.rates, source=source), out)


def _save(schedule: TaxSchedule | Timetable, path: Path) -> None:
    """Write the schedule, and say how to use it."""
    schedule.save(path)
    err.print(f"Wrote {path}. It works wherever a planner's name does, as in 'compare'.")


def _tax_values(text: str) -> dict[str, float]:
    try:
        values = [float(part) for part in text.split(",")]
        return dict(zip(("capital", "kappa0", "kappa1", "kappa2"), values, strict=True))
    except ValueError:
        raise InputError(
            f"--tax {text!r:.80}: write four numbers τk,κ0,κ1,κ2, such as 0.29,0.34,8.5,88.7"
        ) from None
