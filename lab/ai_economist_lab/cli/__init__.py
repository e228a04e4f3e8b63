"""The `ai-economist` command: gathers the subcommands and turns errors into exit codes."""

import gc
import sys
from collections.abc import Sequence
from importlib import import_module

import typer

from ai_economist_env.core.errors import InputError, MissingExtraError, SolverError
from ai_economist_lab.cli import benchmark, solve, study
from ai_economist_lab.console import warnings_as_notes, write_any_encoding
from ai_economist_lab.notes import printable

SOLVER_FAILED, USER_MISTAKE, INTERRUPTED = 1, 2, 130
# Each is a function in the module of its name, which may have a `Command` class to parse for it.
_COMMANDS = "audit compare estimate evasion households play reform simulate sweep train"


def build_app() -> typer.Typer:
    """The Typer application with every command registered."""
    app = typer.Typer(
        help="Train, compare and derive tax planners in the Gather-and-Build economy.",
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in _COMMANDS.split():
        module = import_module(f"{__name__}.{name}")
        app.command(cls=getattr(module, "Command", None))(getattr(module, name))
    studies = typer.Typer(cls=study.RunByDefault, rich_markup_mode=None)
    solvers = typer.Typer(rich_markup_mode=None)
    for command in (study.run, study.export, study.analyze):
        studies.command()(command)
    for solver in (solve.mirrlees, solve.olg, solve.schedule):
        solvers.command()(solver)
    benchmarks = typer.Typer(rich_markup_mode=None)
    benchmarks.command()(benchmark.run)
    benchmarks.command()(benchmark.table)
    app.add_typer(benchmarks, name="benchmark", help="Score planners by versioned tasks.")
    about = "Run an experiment or a class in browsers, and export and analyze its data."
    app.add_typer(studies, name="study", help=about)
    app.add_typer(solvers, name="solve", help="Derive a tax schedule from a model.")
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit code."""
    try:
        with warnings_as_notes():
            app = build_app()
            code = app(list(arguments) or ["--help"], "ai-economist", standalone_mode=False)
    except (InputError, MissingExtraError) as error:
        return _fail(str(error), USER_MISTAKE)
    except SolverError as error:
        return _fail(str(error), SOLVER_FAILED)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}", USER_MISTAKE)
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except Exception as error:
        # Typer's usage errors have no public base class that holds across its versions.
        if not hasattr(error, "format_message"):
            raise
        return _fail(f"{error.format_message()} See --help.", USER_MISTAKE)
    return code if isinstance(code, int) else 0


def main() -> None:
    """The console script."""
    write_any_encoding()
    # Importing torch and numba makes a million objects that all stay. Looking among them for
    # garbage, as they come and again at exit, would take a second.
    gc.set_threshold(100_000)
    code = run(sys.argv[1:])
    gc.freeze()
    sys.exit(code)


def _fail(message: str, code: int) -> int:
    print("error:", printable(" ".join(message.split())), file=sys.stderr)
    return code
