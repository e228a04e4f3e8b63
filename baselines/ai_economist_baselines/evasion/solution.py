"""Solves the kinetic model and its comparisons in one call."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ai_economist_baselines.evasion.comparisons import Comparisons, compare_evasion
from ai_economist_baselines.evasion.config import EvasionConfig
from ai_economist_baselines.evasion.society import build_society
from ai_economist_baselines.running import notes_to, warned
from ai_economist_baselines.schedules import ScheduleSpec
from ai_economist_env.core.errors import SolverError
from ai_economist_env.reading.settings import Source, load_settings


def solve(
    config: Source = None,
    schedule: ScheduleSpec | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
) -> Comparisons:
    """What `ai-economist evasion` does. Raises `SolverError` unless every steady state converges.

    Args:
        config: An `EvasionConfig`, its values, a YAML file or a preset's name.
        schedule: A schedule, its file or a fixed planner's name. Left out: the paper's rates.
        overrides: Values that replace the config's.

    Returns:
        The steady states, with `notes` that are also raised as `ValidityWarning`.

    Example:
        >>> found = solve({"mean_income": 40}, "flat:0.3")
        >>> bool(found.given.gini > found.honest.gini)
        True
    """
    notes: list[str] = []
    with notes_to(notes.append):
        settings = load_settings(EvasionConfig, "evasion", config, overrides)
        results = compare_evasion(build_society(settings, schedule))
    if not results.converged:
        raise SolverError(
            "the steady state did not converge; move the mean income away from the end classes"
        )
    notes += _fitted_mean(results, given=settings.mean_income is not None)
    return replace(results, notes=warned(notes))


def _fitted_mean(results: Comparisons, *, given: bool) -> list[str]:
    """The note that the match with the paper has a free constant, wherever that is in play."""
    mean, paper = results.given.society.mean_income, build_society().mean_income
    note = (
        f"The paper states no mean income. {paper:.4g} was fitted to its table 1, so a match with "
        "that table has one free constant and is no independent check."
    )
    if math.isclose(mean, paper):
        return [note]
    if not given:
        return [f"{note} The mean here, {mean:.4g}, lies as far between the end classes."]
    return [f"{note} This run has a mean of {mean:.4g}."] if results.paper_gaps else []
