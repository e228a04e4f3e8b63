"""`ai-economist play`: one person in a browser, with bots in the other seats."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from ai_economist_env.core.errors import InputError
from ai_economist_lab.cli import options
from ai_economist_lab.console import err, print_json, print_notes
from ai_economist_lab.play import require_server
from ai_economist_lab.play.limits import LOOPBACK, MAX_STEPS_PER_SECOND, MIN_STEPS_PER_SECOND


def play(
    planner: Annotated[
        str, typer.Option(help="A name, a schedule file, a policy file or a run's folder.")
    ] = "us-federal",
    workers: Annotated[str, typer.Option(help="The bots in the other seats.")] = "scripted",
    config: Annotated[str, typer.Option(help="An economy's preset or YAML file.")] = "human",
    overrides: options.Set = None,
    steps_per_second: Annotated[float, typer.Option(help="The game's pace.")] = 10.0,
    out: Annotated[Path | None, typer.Option(help="Add episodes' records to this folder.")] = None,
    host: options.Host = LOOPBACK,
    port: options.Port = 0,
    public_url: options.PublicUrl = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    mean_income: options.MeanIncome = None,
) -> None:
    """Play the economy in a browser, by keyboard or touch, among bots."""
    require_server("play")
    from ai_economist_lab.play.app import make_app
    from ai_economist_lab.play.payment import SCORE
    from ai_economist_lab.play.serving import Listener
    from ai_economist_lab.play.solo import Solo
    from ai_economist_lab.play.treatment import Treatment, playable_economy

    if not MIN_STEPS_PER_SECOND <= steps_per_second <= MAX_STEPS_PER_SECOND:
        raise InputError(
            f"--steps-per-second must be from {MIN_STEPS_PER_SECOND} to {MAX_STEPS_PER_SECOND}"
        )
    economy = playable_economy(config, options.changes(overrides))
    with Listener(host, port, public_url) as listener:
        treatment = Treatment.resolve(economy, planner, workers, SCORE, mean_income)
        if out:
            _make_folder(out)
        solo = Solo(treatment, steps_per_second, seed, out)
        url = f"{listener.url}#seat={solo.token}"
        if as_json:
            print_json({"url": url, "planner": planner, "seed": seed, "notes": solo.notes})
        else:
            print(f"Play at {url}")
        sys.stdout.flush()
        print_notes(*solo.notes)
        err.print("The clock starts when you say so on the page. Ctrl-C stops the server.")
        listener.serve_forever(make_app(solo), solo)


def _make_folder(out: Path) -> None:
    if not out.exists():
        out.mkdir(parents=True)
    if not (out.is_dir() and os.access(out, os.W_OK)):
        raise InputError(f"--out {out}: name a folder that can be written to")
