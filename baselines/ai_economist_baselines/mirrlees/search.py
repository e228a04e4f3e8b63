"""The genetic algorithm: islands that evolve apart, and a cascade that refines their best."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ai_economist_baselines.mirrlees import island as ops
from ai_economist_baselines.mirrlees.config import Search
from ai_economist_baselines.mirrlees.island import CURVE, SCORE, WELFARE, Island, evolve, rescore
from ai_economist_baselines.mirrlees.market import Market
from ai_economist_baselines.mirrlees.population import Floats

EPOCHS = 100
CASCADE_SHARE = 0.5  # of all evaluations
LOOSE, STRICT = 4.0, 300.0  # the weight of the budget's imbalance, first and last

# How often each operator is applied: in the first epoch, which samples at random, and after it.
SAMPLING = {ops.DRAW: 50.0, ops.MUTATE: 25.0, ops.SHIFT: 25.0}
BREEDING = {
    ops.MUTATE: 50.0,
    ops.SHIFT: 30.0,
    ops.CROSS: 8.0,
    ops.MIX: 8.0,
    ops.FLATTEN: 1.0,
    ops.SKEW: 2.0,
    ops.SEARCH_MUTATE: 0.1,
    ops.SEARCH_FLATTEN: 0.1,
}


def search_curve(
    market: Market, settings: Search, seed: int, threads: int, on_epoch: Callable[[], None]
) -> tuple[Floats | None, Floats]:
    """The best curve that meets the budget, if any, and the best welfare after each epoch.

    Each sub-population has its own random stream and they meet only between epochs, so the result
    does not depend on `threads`.
    """
    streams = np.random.SeedSequence(seed).spawn(settings.cascade + settings.islands)
    everyone = [_empty_island(settings.members, len(market.nodes), each) for each in streams]
    cascade, islands = everyone[: settings.cascade], everyone[settings.cascade :]
    per_epoch, power = settings.evaluations / EPOCHS, market.alpha * market.beta
    history = np.empty(EPOCHS)
    with ThreadPoolExecutor(threads) as pool:
        for epoch in range(EPOCHS):
            strictness = LOOSE * (STRICT / LOOSE) ** ((epoch / (EPOCHS - 1)) ** 3)
            for island in everyone:
                rescore(island.members, power, strictness)
            if epoch == 0:
                odds, shares = _odds(SAMPLING), [(islands, 1.0)]
            else:
                _migrate(islands, cascade)
                odds = _odds(BREEDING)
                shares = [(cascade, CASCADE_SHARE), (islands, 1 - CASCADE_SHARE)]
            jobs = [
                pool.submit(
                    evolve,
                    island,
                    market,
                    odds,
                    strictness,
                    max(int(per_epoch * share / len(group)), 1),
                )
                for group, share in shares
                for island in group
            ]
            for job in jobs:
                job.result()
            history[epoch] = max(island.champion[WELFARE] for island in everyone)
            on_epoch()
    best = max((island.champion for island in everyone), key=lambda row: row[WELFARE])
    return (best[CURVE:] if np.isfinite(best[WELFARE]) else None), history


def _empty_island(members: int, slots: int, seed: np.random.SeedSequence) -> Island:
    rows = np.zeros((members + 1, CURVE + slots))
    rows[:, WELFARE] = -np.inf
    return Island(rows[:-1], rows[-1], seed.generate_state(1, np.uint64).astype(np.uint64))


def _odds(weights: dict[int, float]) -> Floats:
    cumulative = np.cumsum([weights.get(operator, 0.0) for operator in range(max(weights) + 1)])
    return np.asarray(cumulative / cumulative[-1])


def _migrate(islands: list[Island], cascade: list[Island]) -> None:
    """Each island's best joins the cascade, whose levels are then dealt again in order of score.

    The island that lags most receives the best of its neighbour.
    """
    leaders = np.array([island.members[island.members[:, SCORE].argmax()] for island in islands])
    pool = np.vstack([leaders, *(level.members for level in cascade)])
    _, ranked = np.unique(-pool[:, SCORE], return_index=True)
    dealt = np.resize(ranked, (len(cascade), len(cascade[0].members)))
    for level, rows in zip(cascade, dealt, strict=True):
        level.members[:] = pool[rows]
    laggard = int(leaders[:, SCORE].argmin())
    members = islands[laggard].members
    members[members[:, SCORE].argmin()] = leaders[laggard - 1]
