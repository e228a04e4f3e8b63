"""Pins the benchmark's tasks, makes the standings that ship, and writes them into the docs.

    python benchmarks/standings.py pin              # tasks that are new
    python benchmarks/standings.py pin --again      # also changed ones that were never released
    python benchmarks/standings.py make paper/inverse-income-v1 --out runs/standings \
        --runs runs/0 runs/1 runs/2 --made-by "ai-economist sweep ... --grid seed=0,1,2"

`make` goes on from what `--out` has, and adds to the shipped entries. The first call in which
an entry clearly beats the free market fixes the scale, so give it all the entries.
"""

import argparse
import json
import re
import shlex
import warnings
from pathlib import Path

import numpy as np

from ai_economist_env.core.errors import ValidityWarning
from ai_economist_env.reading.writing import write_atomic
from ai_economist_lab import cli, console
from ai_economist_lab.benchmark import TASKS, benchmark_run, benchmark_table, pins, published
from ai_economist_lab.benchmark.ranking import Ranking
from ai_economist_lab.benchmark.results import write_stored
from ai_economist_lab.reports import markup
from ai_economist_lab.reports.standings import COMMAND, scores_table

PAGE = Path(__file__).parent.parent / "docs" / "benchmark.md"
LEARNED, EVOLVED = "ai-economist", "cma-es"
ENTRIES = ["free-market", "us-federal", "saez", EVOLVED]
_TABLES = re.compile(r"(?<=<!-- standings -->\n).*(?=<!-- end of standings -->)", re.DOTALL)


def pin(again):
    """A task that is pinned anew loses its scale and its standings."""
    old, new = pins.read_pins(), {}
    for name, task in TASKS.items():
        now = {"definition": pins.definition(task), "probe": pins.probe(task)}
        if name in old and (not again or _is_same(old[name], now)):
            new[name] = old[name]
            continue
        new[name] = now
        published.shipped_path(name).unlink(missing_ok=True)
        print("Pinned", name)
    _write_pins(new)


def make(name, out, entries, runs, made_by, jobs):
    task, commands = TASKS[name], {}
    if task.workers is None:
        raise SystemExit(f"{name} has no workers of its own, so it can have no standings")
    planners = {label: label for label in entries if label != EVOLVED}
    if EVOLVED in entries:
        planners[EVOLVED], commands[EVOLVED] = evolve(task, out / "searched")
    if runs:
        planners[LEARNED], commands[LEARNED] = runs, made_by
    with console.progress() as told:
        options = {"resume": True, "made_by": commands, "jobs": jobs, "on_progress": told}
        results = benchmark_run(name, planners, out=out / "scores", **options)[name].results
    bare = {  # without this machine's folders
        label: each.model_copy(update={"planners": [Path(spec).name for spec in each.planners]})
        for label, each in results.entries.items()
    }
    kept = published.shipped_results(name).entries
    results = results.model_copy(update={"entries": kept | bare})
    write_stored(published.shipped_path(name), results)
    every = pins.read_pins()
    zero, one = Ranking(results).scale
    if not task.trains:  # nothing is luck, so the best known is the best single planner
        one = max(float(each.by_seed.max()) for each in results.entries.values())
    if one > zero:  # the first standings fix the scale for this version
        every[name].setdefault("scale", {"free_market": zero, "best_known": one})
    _write_pins(every)


def evolve(task, folder):
    """CMA-ES's timetables, or its schedules where there is one period, and their command."""
    words = ["solve", "schedule", "--config", task.economy, "--welfare", task.objective]
    words += ["--workers", task.workers]
    words += ["--timetable"] * (task.config.episode_length > task.config.tax.period)
    paths = [folder / f"{EVOLVED}-{seed}.yaml" for seed in range(3 if task.trains else 5)]
    for seed, path in enumerate(paths):
        if not path.exists() and cli.run([*words, "--seed", str(seed), "--out", str(path)]):
            raise SystemExit(f"the search for {path} failed")
    seeds = " ".join(map(str, range(len(paths))))
    search = f"ai-economist {shlex.join(words)} --seed $k --out {EVOLVED}-$k.yaml"
    return paths, f"for k in {seeds}; do {search}; done"


def page():
    """docs/benchmark.md, with the shipped standings between its two marks."""
    with warnings.catch_warnings(action="ignore", category=ValidityWarning):
        standings = benchmark_table()
    parts = []
    for ranking in standings.tasks.values():
        if ranking.rows:
            parts.append(markup.markdown(scores_table(ranking, commands=True), COMMAND))
            parts.append("\n".join(f"- {markup.plain(note)}" for note in ranking.notes()))
    if lacking := [f"`{name}`" for name, each in standings.tasks.items() if not each.rows]:
        parts.append(f"**These tasks have no standings:** {', '.join(lacking)}.")
    text = "\n" + "\n\n".join(filter(None, parts)) + "\n\n"
    return _TABLES.sub(lambda _: text, PAGE.read_text(encoding="utf-8"))


def _is_same(old, now):
    probes = old["probe"], now["probe"]
    same_play = len(probes[0]) == len(probes[1]) and np.allclose(*probes, rtol=1e-5)
    return same_play and not pins.changes(old["definition"], now["definition"])


def _write_pins(every):
    """A line for each key of a definition, so that a change reads well."""
    text = json.dumps(every, indent=1)
    text = re.sub(r"\n {4,}|\n {3}(?=[]}])", " ", text)
    write_atomic(pins.PINS, text + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("docs")
    actions.add_parser("pin").add_argument("--again", action="store_true")
    making = actions.add_parser("make")
    making.add_argument("task", choices=list(TASKS))
    making.add_argument("--out", type=Path, required=True)
    making.add_argument("--entries", nargs="*", default=ENTRIES)
    making.add_argument("--runs", nargs="*", default=[], help="of the learned planner, by seed")
    making.add_argument("--made-by", default="", help="the command that trained those runs")
    making.add_argument("--jobs", type=int)
    given = parser.parse_args()
    if given.action == "pin":
        pin(given.again)
    elif given.action == "make":
        if given.runs and not given.made_by:
            parser.error("--runs needs --made-by")
        make(given.task, given.out, given.entries, given.runs, given.made_by, given.jobs)
    write_atomic(PAGE, page())
