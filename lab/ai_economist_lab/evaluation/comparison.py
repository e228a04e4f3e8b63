"""Scores planners."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ai_economist_env.core.checks import whole_number
from ai_economist_env.core.errors import InputError
from ai_economist_env.reading.settings import Source
from ai_economist_env.registry import PlannerSpec, WorkersSpec
from ai_economist_env.tax.schedule import positive
from ai_economist_lab.evaluation import robustness
from ai_economist_lab.evaluation.adapting import Trainer
from ai_economist_lab.evaluation.auditing.audit import AUDIT_STEPS, auditor
from ai_economist_lab.evaluation.caveats import caveats
from ai_economist_lab.evaluation.entries import Planners, WorkersByLabel, entries_of, with_workers
from ai_economist_lab.evaluation.episodes import WARM_UP_ROUNDS
from ai_economist_lab.evaluation.evaluations import Evaluation
from ai_economist_lab.evaluation.experiment import Experiment
from ai_economist_lab.evaluation.explanation import require_explainable
from ai_economist_lab.evaluation.matchmaking import Candidate, Matchmaker, economy
from ai_economist_lab.evaluation.results import Comparison
from ai_economist_lab.evaluation.runner import OnProgress, Runner
from ai_economist_lab.evaluation.workforces import Workforce, why_unlike
from ai_economist_lab.notes import Aside, noting, warn


def compare(
    planners: Planners = None,
    workers: WorkersSpec | WorkersByLabel | None = None,
    config: Source = None,
    *,
    episodes: int = 64,
    seed: int = 0,
    overrides: Mapping[str, Any] | None = None,
    mean_income: float | None = None,
    adapt: int = 0,
    adapt_overrides: Mapping[str, Any] | None = None,
    adapt_folder: str | PathLike[str] | None = None,
    audit: bool = False,
    audit_steps: int = AUDIT_STEPS,
    compliance: Sequence[float] = (),
    marginal: bool = False,
    explain: bool = False,
    cross_play: bool = False,
    placebo: bool = True,
    warm_up_rounds: int = WARM_UP_ROUNDS,
    on_progress: OnProgress | None = None,
    on_message: Callable[[str], object] | None = None,
) -> Comparison:
    """Score `planners`, a list or a mapping from labels, on the same `episodes` seeds.

    Each note of the result that bears on its validity is also a `ValidityWarning`.

    Args:
        planners: Left out, all shipped ones. A label that is repeated, or that maps to a list,
            has training seeds of one method. `"LABEL=PLANNER@WORKERS"` names all three.
        workers: For all planners, or a mapping by label. Left out, a run brings its own, and other
            planners get the pretrained ones, or scripted ones if those cannot be had.
        config: The economy's settings, a dict, a file, a preset or a run's folder. Left out, the
            economy of the runs that take part, or else the paper's.
        episodes: That each planner plays.
        seed: Of the episodes. All other seeds follow from it.
        overrides: Keys of the economy.
        mean_income: Of the schedules that give none, in their own currency.
        adapt: First train the workers that many steps against each planner, by their own recipe.
        adapt_overrides: Keys of that recipe.
        adapt_folder: Where the adapted workers are saved.
        audit: Let each seat seek a better policy alone.
        audit_steps: Of each of the audit's training runs.
        compliance: Shares of tax paid, at which to score again.
        marginal: Nudge each bracket's rate.
        explain: Split each lead into shape, timing and response, and measure elasticities.
        cross_play: Let every planner meet every other's workers too.
        placebo: Play untaxed workers if none take part, to measure tax gaming against.
        warm_up_rounds: Of episodes on other seeds, from which a copy of a learning planner learns
            before it is frozen, unless its state was saved.
        on_progress: Is told what is being done, and the share of it that is done. Left out, a
            long call shows a bar in a terminal or a notebook.
        on_message: Is told how the workers will be trained, and where they were saved.

    Returns:
        Each planner's scores, their paired differences and a verdict.

    Example:
        >>> short = {"episode_length": 10, "tax": {"period": 10}}
        >>> result = compare({"none": "flat:0", "half": "flat:0.5"}, "scripted", short, episodes=2)
        >>> list(result.planners)
        ['none', 'half']
    """
    notes: list[str] = []
    by_label = workers if isinstance(workers, Mapping) else {}
    for_all = None if isinstance(workers, Mapping) else workers
    entries = entries_of(planners)
    entries = with_workers(entries, by_label) if entries else []
    specs, workforces = [each.planner for each in entries], [each.workers for each in entries]
    settings = economy(config, overrides, specs, [for_all, *workforces], notes)
    runner = Runner(settings, episodes, seed, on_progress)
    levels = robustness.checked_levels(compliance, settings)
    rounds = whole_number(warm_up_rounds, "warm_up_rounds", 0)
    trainer = None
    if whole_number(adapt, "adapt", 0):
        folder = None if adapt_folder is None else Path(adapt_folder)
        trainer = Trainer(adapt, adapt_overrides, folder, on_message or (lambda _: None))
    elif adapt_overrides:
        raise InputError("--adapt-set changes how workers adapt, so it needs --adapt STEPS")
    if explain:
        require_explainable(settings)
    if mean_income is not None:
        mean_income = positive("mean_income", mean_income)

    matchmaker = Matchmaker(for_all, settings, notes, mean_income)
    candidates = matchmaker.candidates(entries or with_workers(matchmaker.shipped(), by_label))
    common = _common_workforce(candidates, matchmaker, bool(trainer))
    if trainer:
        with noting(notes):
            recipes = trainer.recipes([common or each.workforce for each in candidates], settings)
        for recipe in recipes:
            notes.append(Aside(recipe))
            trainer.say(recipe)
    searcher = auditor(runner, audit_steps) if audit else None
    notes += searcher.notes() if searcher else []
    conversions = [each.conversion for each in candidates if each.conversion]
    if mean_income and all(each.given.mean_income != mean_income for each in conversions):
        notes.append("--mean-income is not used: it is for schedule files that give none.")
    if settings.episode_length < settings.tax.period:
        notes.append("Episodes end before the first tax period does, so nothing is taxed.")
    warn(notes)

    warned = len(notes)
    experiment = Experiment(
        runner,
        matchmaker,
        common,
        rounds,
        trainer,
        levels,
        marginal,
        explain,
        placebo,
        searcher.audit if searcher else None,
        cross_play=cross_play,
    )
    with noting(notes):
        results = experiment.run(candidates)
    notes += caveats(results)
    warn(notes[warned:])
    results = {label: replace(each, notes=notes) for label, each in results.items()}
    return Comparison(
        results, settings, runner.episodes, runner.seed, notes, matchmaker.seed_error()
    )


def evaluate(
    planner: PlannerSpec, workers: WorkersSpec | None = None, config: Source = None, **options: Any
) -> Evaluation:
    """Score one planner.

    Args:
        planner: A name, a file, a run's folder or an object.
        workers: As for `compare`.
        config: As for `compare`.
        **options: Those of `compare`. No placebo is played unless asked for.

    Returns:
        Its scores, by metric.

    Example:
        >>> short = {"episode_length": 10, "tax": {"period": 10}}
        >>> evaluate("flat:0.2", "scripted", short, episodes=2)["productivity"]
        Estimate(mean=..., ci95=...)
    """
    options.setdefault("placebo", False)
    return compare({"planner": planner}, workers, config, **options)["planner"]


def _common_workforce(
    candidates: Sequence[Candidate], matchmaker: Matchmaker, adapting: bool
) -> Workforce | None:
    """The workers that all must meet, if their own are unlike."""
    reason = why_unlike([(each.label, each.workforce) for each in candidates])
    if reason is None:
        return None
    workforce = matchmaker.workforce()
    so = (
        f"all adapt from the same workers ({workforce.name})"
        if adapting
        else f"the verdict and the differences come from the same workers for all "
        f"({workforce.name}), with each planner's own beside them"
    )
    matchmaker.notes.append(f"The planners' own workers are unlike, since {reason}. So {so}.")
    return workforce
