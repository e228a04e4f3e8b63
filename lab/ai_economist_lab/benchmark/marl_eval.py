"""Scores in the layout that marl-eval reads: environment, task, algorithm, run, step."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ai_economist_lab.benchmark.ranking import Ranking
from ai_economist_lab.benchmark.results import Score

ENVIRONMENT = "ai-economist"


def marl_eval_document(rankings: Mapping[str, Ranking]) -> tuple[dict[str, Any], list[str]]:
    """The document, and what was done to give every task the same entries and number of runs."""
    tasks = {name: each for name, each in rankings.items() if each.rows}
    labels = dict.fromkeys(label for each in tasks.values() for label in each.rows)
    shared = [label for label in labels if all(label in each.rows for each in tasks.values())]
    seeds = [(k, len(each[k].scores)) for each in tasks.values() for k in shared]
    runs = min((count for _, count in seeds if count > 1), default=1)
    scaled = not any(math.isnan(each.scale[0]) for each in tasks.values())
    document = {
        name: {
            label: {
                f"run_{run + 1}": _run(scores[run % len(scores)], each.scale if scaled else None)
                for scores in [each.results.entries[label].scores]
                for run in range(runs)
            }
            for label in shared
        }
        for name, each in tasks.items()
    }
    done = {
        "leaves out {}, which some tasks lack": [k for k in labels if k not in shared],
        f"has only the first {runs} seeds of {{}}": [k for k, count in seeds if count > runs],
        f"repeats the one score of {{}} as {runs} runs": [k for k, n in seeds if n < runs],
    }
    notes = [
        "marl-eval needs equal runs of the same entries, so marl-eval.json "
        f"{what.format(', '.join(dict.fromkeys(who)))}."
        for what, who in done.items()
        if who
    ]
    return {ENVIRONMENT: document}, notes


def _run(score: Score, scale: tuple[float, float] | None) -> dict[str, Any]:
    """Only the finished planner is scored, so its one step and its absolute metrics are equal."""
    metrics = {"return": score.objective}
    metrics |= {"productivity": [score.productivity], "equality": [score.equality]}
    if scale:
        metrics["score"] = ((np.array(score.objective) - scale[0]) / np.ptp(scale)).tolist()
    return {"step_1": {"step_count": score.trained_steps, **metrics}, "absolute_metrics": metrics}
