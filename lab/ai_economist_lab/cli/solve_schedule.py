"""`ai-economist solve schedule`: the rates that do best against given workers."""

from typing import Annotated

import typer

from ai_economist_lab.cli.options import EconomyOption, EpisodesOption, WorkersOption
from ai_economist_lab.console import ForceOption, JsonOption, SeedOption, SetOption, print_json
from ai_economist_lab.solving.options import OutOption, check_outputs, command_line


def register(app: typer.Typer, solve: typer.Typer) -> None:
    solve.command("schedule")(schedule)


def schedule(
    workers: WorkersOption = None,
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
    episodes: EpisodesOption = 64,
    config: EconomyOption = None,
    overrides: SetOption = None,
    seed: SeedOption = 0,
    out: OutOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Search the brackets' rates with CMA-ES, in the economy itself."""
    from ai_economist_env.reading.settings import merge, parse_overrides
    from ai_economist_lab.evaluation import solve_schedule
    from ai_economist_lab.reports import terminal
    from ai_economist_lab.solving import output

    check_outputs(out, None, force)
    with terminal.progress() as on_progress:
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
            overrides=merge(parse_overrides(overrides), {"welfare": welfare} if welfare else {}),
            on_progress=on_progress,
        )
    options = {"workers": workers, "welfare": welfare, "flat": flat, "generations": generations}
    options |= {"population": population, "search-episodes": search_episodes, "episodes": episodes}
    options |= {"timetable": True, "knots": knots} if timetable else {}
    command = command_line("schedule", options | {"config": config, "set": overrides, "seed": seed})
    found, comparison = solution.timetable or solution.schedule, solution.comparison
    brackets = {"cutoffs": found.cutoffs, "rates": found.rates}
    if as_json:
        extras = {"flat_rate": solution.flat_rate, "search_episodes": solution.search_episodes}
        print_json(found.source | brackets | extras | comparison.to_json())
    else:
        if timetable:
            output.print_rows(
                ["Period; rate from", *(f"{cutoff:g}" for cutoff in found.cutoffs)],
                [
                    [str(period), *(f"{rate:.0%}" for rate in row)]
                    for period, row in enumerate(found.rates, start=1)
                ],
            )
        else:
            output.print_brackets(brackets)
        terminal.show(comparison)
        print(f"The best flat rate that the search found is {solution.flat_rate:.0%}.")
    terminal.show_notes(comparison.notes)
    if out:
        source = {"command": command, **found.source}
        output.save_schedule(type(found)(found.cutoffs, found.rates, source=source), out)
