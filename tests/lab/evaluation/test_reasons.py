"""The measures of why a planner scores as it does, each with a case that must show nothing."""

import numpy as np
import pytest

from ai_economist_env import TaxSchedule, Timetable, load_config
from ai_economist_env.core.errors import InputError, ValidityWarning
from ai_economist_lab.evaluation import Estimate, compare, episodes, evaluate, search
from ai_economist_lab.evaluation.explanation import elasticity_samples
from ai_economist_lab.evaluation.incentives import imitation_gain

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

CUTOFFS = load_config().tax.cutoffs
PRODUCT = "equality_times_productivity"
SHORT = {"episode_length": 200, "tax": {"period": 50}}
# Without a market or a curved utility, a worker's coin has no bearing on what it does.
UNMOVED = {**SHORT, "market": {"enabled": False}, "workers": {"eta": 0}}
REGRESSIVE = TaxSchedule(CUTOFFS, [0.5, 0.5, 0, 0, 0, 0, 0])


def by_period(*rates):
    return Timetable(CUTOFFS, np.repeat(np.array(rates)[:, None], 7, axis=1))


class Watchful:
    """Taxes only in the worlds whose first draw is low."""

    def set_rates(self, view):
        return np.repeat(0.8 * (view.uniform[:, :1] < 0.5), 7, axis=1)


def test_rates_by_period_are_those_played():
    result = evaluate(by_period(0.1, 0.6, 0.3, 0), "scripted", SHORT, episodes=2)
    assert np.array(result.to_json()["rates_by_period"])[:, 3] == pytest.approx([0.1, 0.6, 0.3, 0])


def test_only_the_first_episodes_are_kept_by_period_where_memory_is_short(monkeypatch):
    whole = evaluate("us-federal", "scripted", SHORT, episodes=5).episodes.periods
    monkeypatch.setattr(episodes, "_MOST_NUMBERS_BY_PERIOD", 3 * 4 * 11)
    monkeypatch.setattr(episodes, "WORKERS_PER_PART", 8)
    some = evaluate("us-federal", "scripted", SHORT, episodes=5).episodes.periods
    assert np.array_equal(some.incomes, whole.incomes[:3])


def test_a_lead_is_the_sum_of_parts_that_are_nothing_where_a_planner_lacks_them():
    planners = {"flat": "flat:0.4", "timed": by_period(0.8, 0.8, 0, 0), "watchful": Watchful()}
    result = compare(
        {**planners, "none": "free-market"}, "scripted", SHORT, episodes=6, explain=True
    )
    flat, timed, watchful = (result[label].explanation.split(PRODUCT) for label in planners)
    nothing = Estimate(0, 0)
    assert (flat["timing"], flat["response"], timed["response"]) == (nothing,) * 3
    assert timed["shape"] == flat["lead"] == result.difference("flat", "none")
    assert timed["timing"] == result.difference("timed", "flat") != nothing
    assert watchful["response"] != nothing
    assert sum(part.mean for part in watchful.values()) == pytest.approx(2 * watchful["lead"].mean)


def test_an_elasticity_is_recovered_and_its_interval_covers_it():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(200):
        kept, before = rng.uniform(0.6, 0.9, 40), rng.gamma(9, 10, 40)
        after = before * kept**1.5 * rng.gamma(25, 1 / 25, 40)
        found = Estimate.of(elasticity_samples(before, after, kept))
        covered += found.low < 1.5 < found.high
    assert 182 <= covered <= 198
    assert elasticity_samples(before, before * kept**0.7, kept) == pytest.approx(0.7)
    assert np.isnan(elasticity_samples(before, 0 * before, kept)).all()


def test_only_workers_who_heed_the_rates_have_an_elasticity(blind):
    def measured(planner, workers, config=UNMOVED):
        return evaluate(planner, workers, config, episodes=8, explain=True).explanation

    why = measured("flat:0.5", blind)
    assert 1 - why.raised.rates[:, 0] == pytest.approx(0.5 * why.kept)
    assert [each.mean for each in why.elasticities()] == pytest.approx([0] * 4, abs=1e-6)
    assert measured("flat:0.7", "scripted", SHORT).elasticities()[-1].low > 0
    assert np.isnan(measured("flat:1", blind).elasticities()[-1].mean)


@pytest.mark.parametrize("others", [[], ["free-market"]])
def test_workers_blind_to_tax_avoid_some_but_no_more_than_the_placebo(blind, others):
    result = compare([REGRESSIVE, *others], blind, UNMOVED, episodes=8)["TaxSchedule 1"]
    assert result.by_skill("tax_avoided")[-1].low > 0
    beyond = [each.mean for each in result.gaming()["beyond_placebo"]]
    assert beyond == pytest.approx([0] * 4, abs=1e-9)


def test_workers_who_earn_when_rates_are_low_avoid_more_than_the_placebo(blind):
    act = blind.act
    blind.act = lambda seen: act(seen) * (blind.worlds.state.rates[:, :1] < 0.5)
    result = compare({"x": by_period(0, 0.9, 0, 0.9)}, blind, UNMOVED, episodes=8)["x"]
    assert result.gaming()["beyond_placebo"][-1].low > 10


def test_imitation_gives_the_lower_skills_coin_for_fewer_houses(blind):
    config = load_config(UNMOVED)
    played = evaluate("flat:1", blind, config, episodes=4).episodes
    labor, houses = played.by_skill["labor"], played.by_skill["houses"]
    spared = 2.1 * houses[:, 0] * (1 - 11.3 / 22.2)
    gain = imitation_gain(played, config, 3, 0)  # all end with the same coin
    assert gain == pytest.approx(labor[:, 3] - labor[:, 0] + spared, abs=0.1)


def test_nobody_gains_by_imitating_an_equal():
    config = load_config(SHORT, workers={"house_prices": [15] * 4, "starts": "random"})
    played = evaluate("us-federal", "scripted", config, episodes=64).episodes
    gain = Estimate.of(imitation_gain(played, config, 3, 0))
    assert gain.low < 0 < gain.high


def test_workers_who_toil_for_others_are_flagged_with_what_idling_gains(blind):
    """Each has an island of its own, so the others earn the same when one of them stops."""
    half = [".....@.....", ".WS..@..SW.", *[".....@....."] * 3]
    world = {"layout": [*half, "@" * 11, *half[::-1]], "regrowth": 1}
    config = {**UNMOVED, "world": world, "workers": {"eta": 0, "gather_bonus": [0] * 4}}
    with pytest.warns(ValidityWarning, match="flat:1: workers of .* worse off than idle"):
        result = compare(["flat:1", "flat:0.1", "free-market"], blind, config, episodes=4)
    accounts = result["flat:1"].episodes.by_skill
    # Idle, a worker saves its labor, and loses the quarter of its income that came back to it.
    gains = (accounts["labor"] - accounts["income"] / 4).mean(axis=0)
    assert [each.gain.mean for each in result["flat:1"].idling] == pytest.approx(gains[gains > 0])
    assert 0 < (gains > 0).sum() < 4
    assert result["flat:0.1"].idling == result["free-market"].idling == []


def test_timetables_side_by_side_score_as_each_does_alone(blind):
    config = {**UNMOVED, "episode_length": 100, "welfare": "rawlsian"}
    rates = np.array([[[0.2] * 7, [0.7] * 7], [[0.7] * 7, [0.2] * 7]])
    scores = episodes.play_schedules(rates, blind, load_config(config), 3, 0, "rawlsian")
    for row, score in zip(rates, scores, strict=True):
        alone = evaluate(Timetable(CUTOFFS, row), blind, config, episodes=3)
        assert np.array_equal(score, alone.episodes.outcomes["rawlsian"])
    assert not np.array_equal(*scores)


def test_the_search_finds_a_known_timetable(monkeypatch):
    peak = np.linspace([0.7, 0.5], [0.1, 0.3], 4)

    def scores(rates, workers, config, count, *_):
        by_period = rates if rates.ndim == 3 else rates[:, None]
        return -((by_period - peak) ** 2).sum(axis=(1, 2))[:, None].repeat(count, 1)

    monkeypatch.setattr(search, "play_schedules", scores)
    config = {**SHORT, "tax": {"period": 50, "cutoffs": [0, 20]}}
    found = search.solve_schedule("scripted", config, timetable=True, generations=30, episodes=2)
    assert found.schedule.rates == pytest.approx([0.4, 0.4], abs=0.01)
    assert found.timetable.rates == pytest.approx(peak, abs=0.03)
    with pytest.raises(InputError, match="one tax period"):
        search.solve_schedule("scripted", {"episode_length": 100}, timetable=True)
