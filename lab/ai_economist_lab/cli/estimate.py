"""`ai-economist estimate`: fits the labour-supply model that `reform` uses."""

from pathlib import Path
from typing import Annotated

import typer

from ai_economist_env.core.errors import InputError, SolverError
from ai_economist_lab import console
from ai_economist_lab.console import ForceOption, JsonOption, SeedOption, SetOption
from ai_economist_lab.notes import collected_notes
from ai_economist_lab.stress.options import (
    TABLE_FORMATS,
    ColumnOption,
    CurrencyOption,
    DropOption,
    ScaleOption,
    ScheduleOption,
    TaxConfigOption,
    check_file,
)


def register(app: typer.Typer, solve: typer.Typer) -> None:
    app.command()(estimate)


def estimate(
    table: Annotated[
        str,
        typer.Argument(metavar="HOUSEHOLDS", help=f"{TABLE_FORMATS}; or mroz for the public data."),
    ],
    columns: ColumnOption = None,
    drop_unmatched: DropOption = False,
    currency: CurrencyOption = None,
    model: Annotated[
        str | None, typer.Option(help="The specification: a preset's name or a YAML file.")
    ] = None,
    overrides: SetOption = None,
    schedule: ScheduleOption = None,
    scale: ScaleOption = None,
    config: TaxConfigOption = None,
    sample: Annotated[
        int | None, typer.Option(min=1, help="Use only this many households, drawn at random.")
    ] = None,
    draws: Annotated[int, typer.Option(min=1, max=2000, help="Sampled offers a household.")] = 100,
    max_iterations: Annotated[int, typer.Option(min=1, help="Of Newton's method.")] = 200,
    seed: SeedOption = 0,
    out: Annotated[Path | None, typer.Option(help="Write the model, for reform --model.")] = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Estimate the RURO labour-supply model, with standard errors and wage elasticities."""
    from ai_economist_baselines import reform
    from ai_economist_baselines.reform.caveats import tax_notes
    from ai_economist_baselines.reform.tax_code import code_for
    from ai_economist_env.reading.settings import load_settings, parse_overrides
    from ai_economist_lab.stress import estimate_report, inputs
    from ai_economist_lab.stress.understood import Understood

    check_file(out, (".yaml", ".yml"), force)
    mroz = table == "mroz"
    if mroz and (schedule, scale, config) != (None, None, None):
        raise InputError("mroz has its own tax: leave out --schedule, --scale and --config")
    if mroz and (columns or drop_unmatched or currency):
        raise InputError("mroz is ready as it is: leave out --column, --drop-unmatched, --currency")
    source = model or ("mroz" if mroz else None)
    start = load_settings(reform.LabourSupply, "labour-supply", source, parse_overrides(overrides))
    with collected_notes() as notes:
        if mroz:
            whole, code = reform.load_mroz(start)
            understood = Understood(whole, code, "the couples' mean rates", "USD")
        else:
            settings = inputs.reform_config(config, {}, schedule, scale, currency=currency)
            whole = inputs.read_households(table, start, settings, columns, drop_unmatched)
            code, worth = code_for(settings.schedule, settings, whole)
            understood = Understood(whole, code, str(settings.schedule), settings.currency)
            notes += tax_notes(settings, code, {str(settings.schedule): worth}, whole)
        households = whole.sample(sample or len(whole), seed)
        with console.progress_bar() as bar:
            task = bar.add_task("Maximising the likelihood", total=None)
            fitted = reform.estimate(
                households,
                start,
                code,
                draws=draws,
                seed=seed,
                max_iterations=max_iterations,
                on_iteration=lambda: bar.advance(task),
            )
            fault = fitted.fit.message if fitted.fit and not fitted.fit.converged else None
            groups = {} if fault else reform.wage_elasticities(households, fitted, code, seed=seed)
            fit = None if fault else reform.hours_fit(households, fitted, code, seed=seed)

    report = estimate_report.describe(fitted, groups, fit, understood, notes, mroz=mroz)
    if not as_json:
        understood.show()
    for note in notes:
        console.print_note(note)
    if as_json:
        console.print_json(report)
    else:
        estimate_report.show(report, fit)
    if out and not fault:
        fitted.save(out)
        console.err.print(f"Wrote {out}. 'reform --model' applies it to a table like this one.")
    if fault:
        unwritten = f", so {out} was not written" if out else ""
        raise SolverError(f"the estimate did not converge{unwritten}: {fault}")
