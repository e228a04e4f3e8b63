from functools import partial

import numpy as np
import pytest
from scipy import stats

from ai_economist_baselines.planners import SaezPlanner
from ai_economist_env import InputError, TaxSchedule, ValidityWarning, load_config
from ai_economist_env.records import record_episode
from ai_economist_env.registry import resolve_workers
from ai_economist_env.tax import welfare
from ai_economist_lab.evaluation import (
    Estimate,
    audit,
    compare,
    episodes,
    evaluate,
    search,
    simulate,
    solve_schedule,
)

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

SHORT = {"episode_length": 150, "tax": {"period": 50}}
CUTOFFS = load_config().tax.cutoffs
PRODUCT = "equality_times_productivity"


# With one period, tax is paid after the last action.
ONE_PERIOD = {"episode_length": 150, "tax": {"period": 150}, "market": {"enabled": False}}


def test_intervals_are_students():
    samples = np.random.default_rng(0).normal(size=9)
    estimate = Estimate.of(samples)
    assert (estimate.low, estimate.high) == pytest.approx(
        stats.ttest_1samp(samples, 0).confidence_interval()
    )
    assert f"{Estimate.of([-3]):.1f}" == "−3.0"
    assert f"{Estimate(-0.001, 0.2):+.1f}" == "+0.0 ± 0.2"


def test_scores_are_those_of_the_recorded_episode():
    result = evaluate("us-federal", "scripted", SHORT, episodes=3, seed=5)
    record = record_episode("us-federal", "scripted", SHORT, seed=5)
    assert result.episodes.first == record
    for metric, values in result.episodes.outcomes.items():
        assert values[0] == pytest.approx(record.metrics()[metric])
    by_skill = {name: values[0] for name, values in result.episodes.by_skill.items()}
    order = record.skills["house_price"].argsort()
    incomes, schedule = record.taxes["income"][:, order], TaxSchedule(CUTOFFS, record.rates[0])
    assert by_skill["income"] == pytest.approx(incomes.sum(axis=0))
    assert by_skill["income"] == pytest.approx(by_skill["build_income"] + by_skill["trade_income"])
    assert by_skill["tax_due"] == pytest.approx(schedule.tax(incomes).sum(axis=0))
    assert by_skill["tax_due_if_smooth"] == pytest.approx(3 * schedule.tax(incomes.mean(axis=0)))
    assert by_skill["net_tax"].sum() == pytest.approx(0, abs=1e-9)


def test_common_seeds_make_differences_exact_where_behaviour_is_the_same(blind):
    result = compare(["free-market", "flat:0.4"], blind, ONE_PERIOD, episodes=8)
    difference = result.difference("flat:0.4", "free-market", "productivity")
    assert (difference.mean, difference.ci95) == pytest.approx((0, 0), abs=1e-9)
    assert result["flat:0.4"]["productivity"].ci95 > 1
    # A flat tax that is shared equally shrinks the Gini by its rate.
    ginis = [1 - each["equality"].mean for each in result.planners.values()]
    assert ginis[1] == pytest.approx(0.6 * ginis[0])
    assert result.best == "flat:0.4"


@pytest.mark.parametrize("workers", ["scripted", "random"])
def test_parts_and_side_by_side_schedules_change_no_episode(workers, monkeypatch):
    config, policy = load_config(SHORT), resolve_workers(workers)
    rates = np.array([[0.0], [0.3], [0.6]]).repeat(7, axis=1)
    matches = [episodes.Match(TaxSchedule(CUTOFFS, row), policy, config, 5, 1) for row in rates]
    whole = episodes.play_matches(matches)
    monkeypatch.setattr(episodes, "WORKERS_PER_PART", 16)
    [split] = episodes.play_matches([matches[1]])
    assert np.array_equal(split.by_skill["utility"], whole[1].by_skill["utility"])
    together = episodes.play_schedules(rates, policy, config, 5, 1, "utilitarian")
    assert np.array_equal(together, [each.outcomes["utilitarian"] for each in whole])


def test_a_learning_planner_warms_up_on_other_seeds_and_is_then_frozen(blind):
    streams = []

    class Watched(type(blind)):
        def reset(self, worlds, seed):
            streams.append(set(worlds.state.clock["stream"].tolist()))
            super().reset(worlds, seed)

    planner = SaezPlanner(CUTOFFS)
    result = evaluate(planner, Watched(), SHORT, episodes=6, warm_up_rounds=4)
    _probe, *warming, scoring = streams[:6]
    assert result.warm_up_episodes == len(set().union(*warming)) == 64
    assert len(scoring) == 6
    assert not scoring & set().union(*warming)
    assert result.episodes.rates.any()
    assert np.ptp(result.episodes.first.rates, axis=0).max() == 0  # neither random nor learning
    assert planner.get_state()["incomes"].size == 0


class Climbing:
    """Raises its flat rate from 20% by `pace` a lesson, and has a top rate that leaps about."""

    def __init__(self, pace):
        self.pace, self.lessons = pace, 0

    def set_rates(self, view):
        return [0.2 + self.pace * self.lessons] * 6 + [self.lessons % 2]

    def learn(self, incomes, marginal_rates):
        self.lessons += 1

    def get_state(self):
        return {}

    def set_state(self, state):
        pass


@pytest.mark.parametrize(
    ("pace", "rounds", "settled"),
    [(0, 6, True), (0.006, 6, True), (0.007, 6, False), (-0.007, 6, False), (0, 1, False)],
)
def test_a_planner_that_is_still_learning_is_not_judged(blind, pace, rounds, settled):
    planners = {"mine": Climbing(pace), "none": "flat:0", "half": "flat:0.5"}
    result = compare(planners, blind, ONE_PERIOD, episodes=16, warm_up_rounds=rounds)
    document = result.to_json()
    assert result.difference("mine", "none").low > 0
    assert document["planners"]["mine"]["settled"] == settled
    assert result.judge("mine", "none") == ("better" if settled else "cannot tell")
    assert result.judge("half", "mine") == ("better" if settled else "cannot tell")
    assert result.judge("half", "none") == "better"
    assert ("still learning when frozen: mine" in document["verdict"]) != settled
    assert "cannot tell" not in document["verdict"]
    assert any("had not settled" in note for note in result.notes) != settled


def test_without_a_warm_up_only_a_planner_that_has_learned_is_judged(blind):
    taught = SaezPlanner(CUTOFFS)
    taught.learn(np.linspace(1, 600, 900), np.full(900, 0.2))
    result = compare(["saez", taught], blind, SHORT, episodes=2, warm_up_rounds=0)
    assert [each.settled for each in result.planners.values()] == [False, True]


@pytest.mark.parametrize("command", [simulate, partial(audit, episodes=2, steps=0)])
def test_every_command_says_that_a_planner_had_not_settled(command, blind):
    with pytest.warns(ValidityWarning, match="had not settled"):
        command(Climbing(0.01), blind, ONE_PERIOD)


@pytest.mark.parametrize("command", ["simulate --no-gif", "audit --steps 0 --episodes 2"])
def test_every_command_takes_a_warm_up(cli, tmp_path, command):
    economy = ("--set", "episode_length=20", "--set", "tax.period=10", "--workers", "scripted")
    result = cli(*command.split(), "saez", *economy, "--warm-up", 3, "--out", tmp_path)
    assert "saez first learned from 48 other episodes" in result.err


def test_evasion_by_everyone_is_a_tax_cut_and_by_the_top_skill_costs_equality(blind):
    result = compare(["flat:0.6", "flat:0.3"], blind, ONE_PERIOD, episodes=6, compliance=[0.5])
    honest = result["flat:0.6"].episodes
    everyone, top = (evasion.episodes for evasion in result["flat:0.6"].evasions)
    assert everyone[PRODUCT].mean == pytest.approx(result["flat:0.3"][PRODUCT].mean)
    assert top.by_skill["tax"] == pytest.approx(honest.by_skill["tax"] * [1, 1, 1, 0.5])
    assert top.minus(honest, "equality").mean < 0


def test_nudges_find_that_more_tax_helps_when_workers_ignore_it(blind):
    rates = [0, *[0.5] * 5, 1]
    test = evaluate(TaxSchedule(CUTOFFS, rates), blind, ONE_PERIOD, marginal=True).marginal
    assert len(test.nudges) == 12  # none below 0 or above 100%
    verdicts = {(nudge.cutoff, nudge.change > 0): nudge.verdict for nudge in test.nudges}
    assert (verdicts[39.475, True], verdicts[39.475, False]) == ("better", "worse")
    assert verdicts[510.3, False] == "unclear"  # nobody earns that much
    assert all(nudge.change > 0 for nudge in test.improvements)


def test_the_optimisers_find_a_known_peak_under_noise():
    rng, peak = np.random.default_rng(0), np.array([0.1, 0.8, 0.45, 0.0])

    def score(rates, count, doing):
        return -((rates - peak) ** 2).sum(axis=1) + rng.normal(0, 0.002 / count, len(rates))

    assert search.best_flat_rate(score, 4, 2) == pytest.approx(peak.mean(), abs=0.011)
    assert search.evolve(score, np.full(4, 0.5), 25, 12, 2, 0) == pytest.approx(peak, abs=0.05)


def test_the_search_maximises_the_users_welfare_and_is_scored_on_unseen_seeds(blind):
    budget = {"generations": 2, "population": 4, "search_episodes": 1, "episodes": 4}
    for sign, best in ((1, 1), (-1, 0)):
        config = {**ONE_PERIOD, "welfare": lambda coin, _, sign=sign: sign * welfare.equality(coin)}
        assert solve_schedule(blind, config, flat=True, **budget).flat_rate == best
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, second = (solve_schedule("scripted", SHORT, **budget) for _ in range(2))
    assert first.schedule == second.schedule
    assert np.array_equal(before, np.random.get_state()[1])  # noqa: NPY002
    again = evaluate(first.schedule, "scripted", SHORT, episodes=4)
    assert first.schedule.source["score"]["mean"] == pytest.approx(again[PRODUCT].mean)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"episodes": 0}, "episodes must be"),
        ({"episodes": 10**9}, "limit of 100,000"),
        ({"seed": -1}, "seed must be"),
        ({"compliance": [float("nan")]}, "from 0 to 1"),
        ({"planners": ["saez", "saez"]}, "LABEL=PLANNER"),
        ({"planners": [f"flat:{n}%" for n in range(40)]}, "limit of 32"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        compare(**{"planners": "free-market", "workers": "scripted", **options})
