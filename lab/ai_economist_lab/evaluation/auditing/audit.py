"""Asks whether any worker gains by deviating alone from a planner's workers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from ai_economist_env.core.checks import whole_number
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import Source
from ai_economist_env.registry import PlannerSpec, WorkersSpec, resolve_workers
from ai_economist_lab.evaluation.auditing.seats import Audit
from ai_economist_lab.evaluation.entries import entries_of, name_of
from ai_economist_lab.evaluation.episodes import WARM_UP_ROUNDS
from ai_economist_lab.evaluation.matchmaking import Matchmaker, economy, ready
from ai_economist_lab.evaluation.runner import OnProgress, Pairing, Runner
from ai_economist_lab.evaluation.workforces import stand_in_caveats, workforce_caveats
from ai_economist_lab.extras import require_training
from ai_economist_lab.notes import noting, warn

if TYPE_CHECKING:
    from ai_economist_lab.evaluation.auditing.auditor import Auditor

AUDIT_STEPS, AUDIT_EPISODES = 1_000_000, 128


def audit(
    planner: PlannerSpec,
    workers: WorkersSpec | None = None,
    config: Source = None,
    *,
    steps: int = AUDIT_STEPS,
    episodes: int = AUDIT_EPISODES,
    seed: int = 0,
    starts: Sequence[WorkersSpec] = (),
    overrides: Mapping[str, Any] | None = None,
    train_overrides: Mapping[str, Any] | None = None,
    mean_income: float | None = None,
    warm_up_rounds: int = WARM_UP_ROUNDS,
    on_progress: OnProgress | None = None,
) -> Audit:
    """Let each skill's seat seek a better policy, while the others and the planner stay frozen.

    Args:
        planner: As for `compare`.
        workers: Left out, those that `compare` would give the planner.
        config: The economy.
        steps: Of each training run. With 0, only known policies are tried.
        episodes: That each gain is measured on. Half as many choose the policy.
        seed: Of the measuring episodes. All other seeds follow from it.
        starts: More policies to try and to train from, such as an earlier audit's.
        overrides: Keys of the economy.
        train_overrides: Keys of the training preset `deviate`.
        mean_income: Of a schedule that gives none, in its own currency.
        warm_up_rounds: As for `compare`.
        on_progress: Is told what is being done, and the share of it that is done.

    Returns:
        Each seat's gain, as a lower bound.

    Example:
        >>> short = {"episode_length": 10, "tax": {"period": 10}}
        >>> len(audit("free-market", "scripted", short, steps=0, episodes=4).seats)
        4
    """
    notes: list[str] = []
    rounds = whole_number(warm_up_rounds, "warm_up_rounds", 0)
    [entry] = entries_of([planner])
    settings = economy(config, overrides, [entry.planner], [workers, entry.workers], notes)
    runner = Runner(settings, episodes, seed, on_progress)
    searcher = auditor(runner, steps, starts, train_overrides)
    [candidate] = Matchmaker(workers, settings, notes, mean_income).candidates([entry])
    notes += [
        *workforce_caveats([candidate.workforce]),
        *stand_in_caveats([(entry.label, candidate.workforce)]),
    ]
    notes += searcher.notes()
    warn(notes)
    warned = len(notes)
    with noting(notes):
        frozen, warmed = ready(candidate, settings, seed, rounds, runner.told("Warming up"))
        result = searcher.audit(entry.label, Pairing(frozen, candidate.workforce))
    notes += warmed.caveats(entry.label)
    warn(notes[warned:])
    return replace(result, notes=notes)


def auditor(
    runner: Runner,
    steps: int,
    starts: Sequence[WorkersSpec] = (),
    overrides: Mapping[str, Any] | None = None,
) -> "Auditor":
    """The search, with its arguments checked. It needs the extra `[train]`."""
    require_training("an audit")
    from ai_economist_lab.evaluation.auditing.auditor import Auditor
    from ai_economist_training.policies.trained import TrainedWorkers

    if runner.episodes < 2:
        raise InputError("episodes: an audit needs at least 2, to give an interval")
    policies: dict[str, TrainedWorkers] = {}
    for spec in starts:
        if not isinstance(start := resolve_workers(spec), TrainedWorkers):
            raise InputError(f"--start {name_of(spec)}: give a policy file or a run's folder")
        name = str(spec) if isinstance(spec, str | PathLike) else f"start {len(policies) + 1}"
        policies[name] = start
    return Auditor(runner, whole_number(steps, "steps", 0), policies, overrides or {})
