"""`ai-economist train`."""

import math
import time
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from ai_economist_env.core.cores import cores_in_words
from ai_economist_env.core.errors import InputError
from ai_economist_lab import console
from ai_economist_lab.cli import options
from ai_economist_lab.extras import require_training

_SECONDS_BETWEEN_LINES = 20  # of progress, where no bar can be drawn


def train(
    out: Annotated[Path, typer.Option(help="The run's folder.")],
    preset: Annotated[
        str | None, typer.Argument(metavar="PRESET|FILE", help="quick, laptop, paper, … or a file.")
    ] = None,
    assignments: options.Set = None,
    planner: Annotated[str | None, typer.Option(help="A fixed planner, or `learned`.")] = None,
    seed: Annotated[int | None, typer.Option(help="Replaces the config's seed.")] = None,
    mean_income: Annotated[
        float | None, typer.Option(help="Of a schedule file that gives none, in its currency.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the checkpoint.")] = False,
    address: options.Address = None,
    as_json: options.Json = False,
) -> None:
    """Train workers, then workers and planner, with RLlib's PPO."""
    require_training()
    if preset is None and not resume:
        raise InputError("name a preset or a file to train, such as: train quick --out runs/quick")
    from ai_economist_training.runs import training

    overrides = options.changes(assignments, planner=planner, seed=seed, mean_income=mean_income)
    try:
        with console.progress_bar() as bar, redirect_stdout(console.err.file):
            task = bar.add_task("starting", total=None)
            printed = -math.inf

            def show(state: dict[str, Any]) -> None:
                nonlocal printed
                if printed == -math.inf:
                    console.err.print(f"Training on {cores_in_words(state['cores'])}.")
                    printed = time.monotonic() - _SECONDS_BETWEEN_LINES
                done, total = state["env_steps"], state["total_steps"]
                bar.update(task, completed=done, total=total, description=_status(state))
                if bar.disable and time.monotonic() - printed > _SECONDS_BETWEEN_LINES:
                    printed = time.monotonic()
                    left = max(total - done, 0) / state["env_steps_per_second"] / 60
                    console.err.print(f"{done / total:4.0%} {_status(state)}, {left:.1f} min left")

            summary = training.train(
                preset, out, overrides=overrides, resume=resume, address=address, on_progress=show
            )
    except KeyboardInterrupt:
        console.err.print(f"Stopped. To go on: ai-economist train --out {out} --resume")
        raise
    if as_json:
        console.print_json(summary)
        return
    console.out.print(
        f"Trained {summary['env_steps']:,} steps at {summary['env_steps_per_second']:,.0f} a "
        f"second on {cores_in_words(summary['cores'])}; {_status(summary)}.\n"
        f"Policies:    {summary['out']}\n"
        f"CSV:         {summary['csv']}\n"
        f"TensorBoard: {summary['tensorboard']}",
        soft_wrap=True,
    )


def _status(state: dict[str, Any]) -> str:
    if math.isnan(state["productivity"]):
        return f"phase {state['phase']}, no episode has ended yet"
    return (
        f"phase {state['phase']}, productivity {state['productivity']:.0f}, "
        f"equality {state['equality']:.0%}"
    )
