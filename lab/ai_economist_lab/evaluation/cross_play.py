"""Lets every planner meet every other's workers."""

from collections.abc import Hashable, Sequence
from itertools import islice

from ai_economist_lab.evaluation.episodes import Episodes
from ai_economist_lab.evaluation.runner import Pairing, Runner


def cross_play(
    runner: Runner, labels: Sequence[str], pairings: Sequence[Pairing]
) -> dict[str, dict[str, Episodes]]:
    """By the planner's label, then by that of the workers. Shared workers go by their first."""
    seeds: dict[str, list[Pairing]] = {}
    for label, pairing in zip(labels, pairings, strict=True):
        seeds.setdefault(label, []).append(pairing)
    columns: dict[Hashable, str] = {}
    for label, own in seeds.items():
        columns.setdefault(tuple(each.workforce.identity for each in own), label)
    cells = {
        (row, column): _met(seeds[row], seeds[column])
        for row in seeds
        for column in columns.values()
    }
    played = iter(runner.play([each for cell in cells.values() for each in cell], "Cross-play"))
    table: dict[str, dict[str, Episodes]] = {row: {} for row in seeds}
    for (row, column), cell in cells.items():
        table[row][column] = Episodes.pooled(list(islice(played, len(cell))))
    return table


def _met(planners: Sequence[Pairing], workers: Sequence[Pairing]) -> list[Pairing]:
    """Training seeds pair off in order, so that each counts once. A lone one meets them all."""
    if len(planners) == 1 or len(workers) == 1:
        return [Pairing(one.planner, other.workforce) for one in planners for other in workers]
    pairs = zip(planners, workers, strict=False)
    return [Pairing(one.planner, other.workforce) for one, other in pairs]
