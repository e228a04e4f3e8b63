"""Statistics over seeds, against rliable's figures and against known truths."""

import json

import numpy as np
import pytest

from ai_economist_lab.benchmark import statistics
from ai_economist_lab.benchmark.statistics import bootstrap, chance_of_beating, interquartile_mean


@pytest.fixture(scope="module")
def rliable(samples):
    """What rliable 1.2.0 gave for two sets of scores, with 10,000 resamples."""
    return json.loads((samples / "rliable.json").read_text())


@pytest.mark.parametrize("scores", ["first", "second"])
@pytest.mark.parametrize(("name", "statistic"), [("mean", np.mean), ("iqm", interquartile_mean)])
def test_means_and_intervals_are_rliables(rliable, scores, name, statistic):
    case = rliable[scores]
    assert statistics.widened_confidence(len(case["scores"])) == pytest.approx(case["confidence"])
    value, *ends = bootstrap(case["scores"], statistic)
    assert value == pytest.approx(case[name][0], abs=1e-12)
    assert ends == pytest.approx(case[name][1:], abs=0.06 * (ends[1] - ends[0]))


def test_the_chance_of_beating_is_rliables(rliable):
    first, second = rliable["first"]["scores"], rliable["second"]["scores"]
    assert chance_of_beating(first, second)[0] == pytest.approx(rliable["chance"])
    assert chance_of_beating(second, first)[0] == pytest.approx(1 - rliable["chance"])


def test_three_seeds_a_side_prove_little_and_equal_entries_nothing():
    assert chance_of_beating([4, 5, 6], [1, 2, 3]) == pytest.approx((1, 2 / 20))
    assert chance_of_beating([1, 1, 1], [1, 1]) == (0.5, 1)
    assert chance_of_beating([1, 2, 3], [3, 1, 2]) == (0.5, 1)


@pytest.mark.parametrize(("seeds", "least", "most"), [(3, 0.70, 0.80), (5, 0.88, 0.97)])
def test_intervals_cover_the_truth_as_often_as_is_said(monkeypatch, seeds, least, most):
    monkeypatch.setattr(statistics, "RESAMPLES", 1000)
    found = map(bootstrap, np.random.default_rng(0).normal(size=(400, seeds)))
    assert least < np.mean([low < 0 < high for _, low, high in found]) < most


def test_the_order_of_seeds_changes_nothing():
    assert bootstrap([3, 1, 2, 9, 4]) == bootstrap([9, 4, 3, 2, 1])
    assert interquartile_mean([1, 2, 3, 1000]) == 2.5
