"""Scores one training seed of an entry by its task's protocol."""

from dataclasses import dataclass
from typing import Any

from ai_economist_env.registry import WorkersSpec
from ai_economist_lab.benchmark.pins import audit_policies
from ai_economist_lab.benchmark.results import Deviation, Score
from ai_economist_lab.benchmark.tasks import Task
from ai_economist_lab.evaluation.caveats import idling_caveats
from ai_economist_lab.evaluation.entries import Entry
from ai_economist_lab.evaluation.episodes import ADAPTATION, other_seed
from ai_economist_lab.evaluation.experiment import evaluations
from ai_economist_lab.evaluation.matchmaking import Matchmaker, ready
from ai_economist_lab.evaluation.measures import objective
from ai_economist_lab.evaluation.runner import OnProgress, Pairing, Runner
from ai_economist_lab.evaluation.workforces import Workforce, workforce_caveats
from ai_economist_lab.notes import Aside, noting


@dataclass(frozen=True)
class Seed:
    """The `place`-th seed of an entry. That place picks the seed of the workers' adaptation."""

    task: Task
    entry: Entry
    place: int
    workers: WorkersSpec | None
    mean_income: float | None


def score(seed: Seed, on_progress: OnProgress) -> Score:
    """Freeze the planner, let the workers adapt to it, play, and audit."""
    task, config, label = seed.task, seed.task.config, seed.entry.label
    notes: list[str] = []
    runner = Runner(config, task.episodes, task.seed, on_progress)
    [candidate] = Matchmaker(seed.workers, config, notes, seed.mean_income).candidates([seed.entry])
    with noting(notes, label):
        told = runner.told("warming up")
        planner, warmed = ready(candidate, config, task.seed, task.warm_up_rounds, told)
        pairing = Pairing(planner, candidate.workforce)
        if task.adapt_steps:
            pairing = _adapted(seed, pairing, runner)
        [result] = evaluations(runner, [pairing])
        audit = _audited(task, pairing, runner) if task.audit_episodes else []
    notes += [*workforce_caveats([pairing.workforce]), *idling_caveats({label: result})]
    if not warmed.settled:
        notes.append(f"{label} had not settled in the task's {task.warm_up_rounds} rounds.")
    info = getattr(candidate.planner, "info", None)
    return Score(
        objective=result.episodes.outcomes[objective(config)].tolist(),
        productivity=result["productivity"].mean,
        equality=result["equality"].mean,
        mean_rates=result.episodes.rates.mean(axis=0).tolist(),
        trained_steps=info.get("env_steps", 0) if isinstance(info, dict) else 0,
        audit=audit,
        notes=[str(note) for note in notes if not isinstance(note, Aside)],
    )


def _adapted(seed: Seed, pairing: Pairing, runner: Runner) -> Pairing:
    from ai_economist_training.runs.adaptation import adapt

    task, told = seed.task, runner.told("adapting")
    start: Any = pairing.workforce.workers

    def report(steps: int) -> None:
        told(steps / task.adapt_steps)

    drawn, changes = other_seed(task.seed, ADAPTATION, seed.place), task.adapt_overrides
    workers = adapt(
        start, pairing.planner, runner.config, task.adapt_steps, drawn, report, overrides=changes
    )
    return Pairing(pairing.planner, Workforce(workers, "adapted", adapted=True))


def _audited(task: Task, pairing: Pairing, runner: Runner) -> list[Deviation]:
    from ai_economist_lab.evaluation.auditing.auditor import Auditor

    fewer = Runner(runner.config, task.audit_episodes, task.seed, runner.on_progress)
    starts = audit_policies(task)
    auditor = Auditor(fewer, task.audit_steps, starts, task.audit_overrides, try_shipped=False)
    audit = auditor.audit("seats", pairing)
    return [
        Deviation(
            rank=seat.rank,
            gain=seat.gain.mean,
            gain_ci95=seat.gain.ci95,
            objective_change=seat.objective_after.mean - audit.objective.mean,
        )
        for seat in audit.seats
    ]
