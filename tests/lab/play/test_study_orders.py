"""The orders in which groups play, and what the analysis makes of them."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from ai_economist_lab.study.analysis import OUTCOMES
from ai_economist_lab.study.design import Design
from ai_economist_lab.study.order_effects import order_effects
from ai_economist_lab.study.orders import balanced_order


def played(orders, planner_effects, round_effects, chance):
    levels = chance.normal(3000, 400, len(orders))
    return [
        {"group": group, "round": index + 1, "planner": name}
        | dict.fromkeys(
            OUTCOMES, level + planner_effects[name] + round_effects[index] + chance.normal(0, 50)
        )
        for group, (order, level) in enumerate(zip(orders, levels, strict=True))
        for index, name in enumerate(order)
    ]


@pytest.mark.parametrize("count", range(1, 13))
def test_every_planner_has_every_round_and_follows_every_other(count):
    size = count * (1 + count % 2)
    for block in range(3):
        orders = [balanced_order(count, 7, block * size + turn) for turn in range(1, size + 1)]
        for square in np.reshape(orders, (-1, count, count)):
            assert (np.sort(square) == np.arange(count)).all()
            assert (np.sort(square.T) == np.arange(count)).all()
        follows = Counter(pair for order in orders for pair in pairwise(order))
        assert len(follows) == count * (count - 1) and len(set(follows.values())) <= 1


def test_two_planners_alternate_at_the_default_seed(small_study):
    design = Design.load(small_study, None, 0)
    first = [design.plan(group)[0][0] for group in range(1, 5)]
    assert first[0] != first[1] and first[2] != first[3]
    assert len({tuple(balanced_order(4, seed, 1)) for seed in range(300)}) == 24


def test_two_planners_give_the_test_of_hills_and_armitage():
    chance = np.random.default_rng(0)
    episodes = played(["ab"] * 5 + ["ba"] * 3, {"a": 0, "b": 40}, [0, 300], chance)
    half_gain = np.diff(np.reshape([e["productivity"] for e in episodes], (8, 2))).ravel() / 2
    result = order_effects(episodes, ["a", "b"])
    planner = stats.ttest_ind(half_gain[:5], half_gain[5:])
    test = result.adjusted[0]
    assert (test.first, test.t, test.p) == ("b", *map(pytest.approx, planner))
    assert (test.difference.low, test.difference.high) == pytest.approx(
        planner.confidence_interval()
    )
    practice = stats.ttest_ind(half_gain[:5], -half_gain[5:])
    effects = result.rounds["productivity"]
    assert effects.p == pytest.approx(practice.pvalue)
    assert effects.against_first[2].low == pytest.approx(practice.confidence_interval().low)
    assert result.counts == {"a": [5, 3], "b": [3, 5]}
    assert (result.unbalanced, result.confounded) == ([("b", "a")], [])


def test_practice_is_not_credited_to_a_planner():
    """The placebo: the planners do nothing, the orders are lopsided, and an episode is missing."""
    chance, nothing = np.random.default_rng(0), dict.fromkeys("abc", 0)
    orders = ["abc"] * 5 + ["bca", "cab", "acb"]
    planner_ps, round_ps = [], []
    for _ in range(200):
        result = order_effects(played(orders, nothing, [0, 200, 300], chance)[1:], list("abc"))
        planner_ps.append(result.adjusted[1].p)
        assert result.rounds["productivity"].p < 0.001
        result = order_effects(played(orders, nothing | {"b": 500}, [0] * 3, chance), list("abc"))
        round_ps.append(result.rounds["productivity"].p)
    assert min(stats.kstest(ps, "uniform").pvalue for ps in (planner_ps, round_ps)) > 0.01


@pytest.mark.parametrize("groups", [0, 1, 4])
def test_one_order_for_all_gives_no_adjusted_figure(groups):
    episodes = played(["ab"] * groups, {"a": 0, "b": 0}, [0, 300], np.random.default_rng(0))
    result = order_effects(episodes, ["a", "b"])
    assert math.isnan(result.adjusted[0].difference.mean) and math.isnan(result.adjusted[0].p)
    assert result.confounded == [("b", "a")] * bool(groups)


def test_balanced_orders_need_no_warning():
    episodes = played(["ab", "ba"] * 2, {"a": 0, "b": 0}, [0, 300], np.random.default_rng(0))
    assert order_effects(episodes, ["a", "b"]).unbalanced == []


def test_the_report_shows_the_orders(cli, sample, rows):
    result = cli("study", "analyze", sample, "--json").json()
    assert result["order"]["counts"]["flat:0.6"] == [3, 0, 0]
    assert "tell the planner from practice, for flat:0.6 and free-market" in result["notes"][0]
    adjusted = rows(sample / "analysis/adjusted-productivity.csv")
    assert [bool(row["Difference"]) for row in adjusted] == [True, False, False]
