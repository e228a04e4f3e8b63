"""The benchmark's standings as tables, files and a plot."""

import json
import math
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from ai_economist_env.core.errors import InputError, unknown_name
from ai_economist_env.reading.writing import atomic_path, write_atomic, write_csv
from ai_economist_lab.benchmark.marl_eval import marl_eval_document
from ai_economist_lab.benchmark.ranking import Ranking
from ai_economist_lab.benchmark.standings import Standings
from ai_economist_lab.evaluation.measures import METRICS, Metric
from ai_economist_lab.notes import printable
from ai_economist_lab.reports import markup
from ai_economist_lab.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMS = {"markdown": "standings.md", "csv": "standings.csv", "latex": "standings.tex"}
FILES = (*FORMS.values(), "standings.png", "standings.pdf", "marl-eval.json")
COMMAND = "Command"


def scores_table(ranking: Ranking, commands: bool = False) -> Table:
    title, spec = _metric(ranking)
    columns = {"Entry": "", "Seeds": "d", "Mean": ".3f", "Interquartile mean": ".3f", title: spec}
    if audited := any(row.audit_gain is not None for row in ranking.rows.values()):
        columns |= {"Audit: largest gain": "+.1f", "Its effect": f"+{spec}"}
    rows: list[tuple[Any, ...]] = [
        (
            *(label, len(row.scores), f"{row.mean:.3f}", f"{row.iqm:.3f}"),
            format(row.objective, spec),
            *[row.audit_gain, row.audit_change] * audited,
            *[row.command] * commands,
        )
        for label, row in ranking.rows.items()
    ]
    zero, one = ranking.scale
    best = "best known" if ranking.pinned_scale else "best here"
    scale = f"0 is the free market, {zero:{spec}}, and 1 the {best}, {one:{spec}}. "
    caption = f"{ranking.results.task}: {scale * (one > zero)}95% bootstrap intervals."
    return Table("standings", caption, columns | ({COMMAND: ""} if commands else {}), rows)


def chances_table(ranking: Ranking) -> Table:
    """Each entry against the next one down."""
    labels = list(ranking.rows)
    rows = [(*pair, *ranking.chance(*pair)) for pair in pairwise(labels)]
    caption = "The chance that a seed of one entry beats a seed of the next"
    return Table(
        "chances", caption, {"Entry": "", "Against": "", "Chance": ".0%", "p": ".3f"}, rows
    )


def tables(standings: Standings, commands: bool = False) -> list[Table]:
    pairs = ((scores_table(it, commands), chances_table(it)) for it in standings.tasks.values())
    return [table for pair in pairs for table in pair if table.rows]


def standings_text(standings: Standings, form: str) -> str:
    if form == "markdown":
        parts = [markup.markdown(table, COMMAND) for table in tables(standings, commands=True)]
        notes = "\n".join(f"- {markup.plain(note)}" for note in standings.notes)
        return "\n\n".join(filter(None, [*parts, notes])) + "\n"
    if form == "latex":
        notes = "".join(f"% {printable(note)}\n" for note in standings.notes)
        return notes + "\n\n".join(map(markup.latex, tables(standings))) + "\n"
    if form != "csv":
        raise InputError(unknown_name("format", form, FORMS))
    frame = standings.to_frame().astype(object)
    with TemporaryDirectory() as folder:
        path = Path(folder, FORMS[form])
        write_csv(path, list(frame.columns), frame.where(frame.notna(), None).to_numpy().tolist())
        return path.read_text(encoding="utf-8")


def plot_standings(standings: Standings) -> "Figure":
    from ai_economist_lab.figures import NotebookFigure

    if not (tasks := {task: it for task, it in standings.tasks.items() if it.rows}):
        raise InputError(f"nothing to plot: {', '.join(standings.tasks)} has no standings")
    heights = [0.9 + 0.3 * len(each.rows) for each in tasks.values()]
    figure = NotebookFigure(figsize=(6.5, sum(heights)), layout="constrained")
    panels = figure.subplots(len(tasks), squeeze=False, height_ratios=heights)[:, 0]
    for ax, (task, ranking) in zip(panels, tasks.items(), strict=True):
        scaled = not math.isnan(ranking.scale[0])
        for place, (label, row) in enumerate(ranking.rows.items()):
            value, low, high = row.mean if scaled else row.objective
            seeds = row.scores if scaled else ranking.results.entries[label].by_seed
            ax.plot([low, high], [place] * 2, color="C0")
            ax.plot(value, place, "o", color="C0")
            ax.plot(seeds, [place + 0.25] * len(seeds), "|", color="0.3", markersize=5)
        for end in (0, 1) * scaled:
            ax.axvline(end, color="0.8", linewidth=0.8, zorder=0)
        ax.set_yticks(range(len(ranking.rows)), list(ranking.rows), parse_math=False)
        ax.set_ylim(len(ranking.rows) - 0.4, -0.6)
        ax.set_title(task, loc="left", parse_math=False)
        unit = "Scaled score" if scaled else _metric(ranking).title
        ax.set_xlabel(f"{unit}: mean, 95% interval, and a tick for each seed", parse_math=False)
    return figure


def write_standings(standings: Standings, folder: Path) -> list[str]:
    """Returns the notes on marl-eval.json."""
    figure = plot_standings(standings)
    for form, name in FORMS.items():
        write_atomic(folder / name, standings_text(standings, form))
    for name in ("standings.png", "standings.pdf"):
        with atomic_path(folder / name) as scratch:
            figure.savefig(scratch, dpi=150)
    document, notes = marl_eval_document(standings.tasks)
    write_atomic(folder / "marl-eval.json", json.dumps(document))
    return notes


def _metric(ranking: Ranking) -> Metric:
    return METRICS.get(ranking.results.objective, METRICS["welfare"])
