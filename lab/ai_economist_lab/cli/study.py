"""`ai-economist study`: run an experiment or a class, export its data, and analyze it."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ai_economist_env.core.errors import InputError
from ai_economist_lab import console
from ai_economist_lab.cli import options
from ai_economist_lab.console import err, print_json, print_notes
from ai_economist_lab.play import require_server
from ai_economist_lab.play.limits import LOOPBACK

StudyArgument = Annotated[Path, typer.Argument(help="The --out folder of the study.")]


class RunByDefault(TyperGroup):
    """`study CONFIG` is `study run CONFIG`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args[:1] == ["analyse"]:
            args = ["analyze", *args[1:]]
        if not args or args[0] not in (*self.commands, "--help"):
            args = ["run", *args]
        return super().parse_args(ctx, args)


def run(
    out: Annotated[Path, typer.Option(help="The study's folder. One that was begun goes on.")],
    config: Annotated[str, typer.Argument(help="paper, class or a YAML file.")] = "paper",
    overrides: options.Set = None,
    host: options.Host = LOOPBACK,
    port: options.Port = 8765,
    public_url: options.PublicUrl = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    mean_income: options.MeanIncome = None,
) -> None:
    """Serve a study until Ctrl-C. The word `run` may be left out."""
    require_server("study")
    from ai_economist_lab.play.serving import Listener
    from ai_economist_lab.study.design import Design
    from ai_economist_lab.study.host import open_study
    from ai_economist_lab.study.routes import make_study_app
    from ai_economist_lab.study.store import FILE_NAME, sole_server

    design = Design.load(config, options.changes(overrides, mean_income=mean_income), seed)
    if not (out / FILE_NAME).exists():
        design.check_begins()  # before anything is written
    with Listener(host, port, public_url) as listener, sole_server(out):
        study = open_study(design, out)
        url = f"{listener.url}#join={study.invitation}"
        researcher_url = f"{listener.url}researcher#token={study.researcher_token}"
        notes = study.design.notes
        if as_json:
            links = {"url": url, "researcher_url": researcher_url, "notes": notes}
            print_json({**links, "database": study.store.path, "seed": seed})
        else:
            print(f"Participants join at {url}\nFor you alone:       {researcher_url}")
        sys.stdout.flush()
        print_notes(*notes)
        err.print(
            f"{study.store.path} holds {len(study.participants)} participants so far. "
            "Ctrl-C stops the server; the same command goes on."
        )
        listener.serve_forever(make_study_app(study), study)


def export(
    study: StudyArgument,
    out: Annotated[Path | None, typer.Option(help="By default, STUDY/export.")] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Write episodes, players, bonuses and survey answers as CSV, and every episode's record."""
    from ai_economist_lab.study.export import export_study
    from ai_economist_lab.study.store import Store

    store = Store(study)
    folder = _out_folder(out or store.path.parent / "export", force)
    lengths = export_study(store, folder)
    if as_json:
        print_json({"out": folder, "rows": lengths})
    else:
        for name, length in lengths.items():
            console.out.print(f"{folder / name}.csv: {length} rows", soft_wrap=True)


def analyze(
    study: StudyArgument,
    out: Annotated[Path | None, typer.Option(help="By default, STUDY/analysis.")] = None,
    min_productivity: Annotated[
        float | None, typer.Option(help="Drop episodes with less coin. By default, the study's.")
    ] = None,
    include_bots: Annotated[
        bool, typer.Option("--include-bots", help="Keep episodes in which a bot played.")
    ] = False,
    force: options.Force = False,
    as_json: options.Json = False,
    include_idle: Annotated[
        bool, typer.Option("--include-idle", help="Keep episodes in which someone never acted.")
    ] = False,
) -> None:
    """Compare the planners by paired tests within groups, and write report.html."""
    from ai_economist_lab.study import report
    from ai_economist_lab.study.findings import analyze_study
    from ai_economist_lab.study.store import Store

    folder = _out_folder(out or Store(study).path.parent / "analysis", force)
    kept = {"include_bots": include_bots or None, "include_idle": include_idle or None}
    found = analyze_study(study, **options.changes(None, min_productivity=min_productivity, **kept))
    path = report.write_report(found, folder)
    if as_json:
        print_json(found.to_json() | {"report": path})
    else:
        report.print_analysis(found.analysis, found.orders)
        console.out.print(f"Wrote {path}", soft_wrap=True)


def _out_folder(folder: Path, force: bool) -> Path:
    if folder.is_file():
        raise InputError(f"--out {folder} is a file; name a folder")
    if not force and folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder} exists: choose another --out, or pass --force to replace it")
    return folder
