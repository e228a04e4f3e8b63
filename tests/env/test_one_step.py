"""The one-step economy, against its published table and closed forms."""

import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import api_test, parallel_api_test

from ai_economist_baselines.planners import saez_rates
from ai_economist_env import (
    InputError,
    TaxSchedule,
    ValidityWarning,
    batched_env,
    check_economy,
    economy_config,
    env,
    load_config,
    make_economy,
    parallel_env,
    resolve_workers,
)
from ai_economist_env.one_step import ExactWorkers, OneStepConfig
from ai_economist_env.records import Recorder
from ai_economist_env.tax.welfare import equality

CUTOFFS = OneStepConfig().tax.cutoffs
FEW = {"kind": "one-step", "workers": {"count": 5}}
BEST_ON_GRID = [0.65, 0.8, 0.9, 0.9, 0.9, 0.9, 0.7]


def play(planner, config="one-step", hours=None, num_worlds=1, **sections):
    """Exact workers' outcomes, or those of `hours`, with the planner's reward as `welfare`."""
    worlds = make_economy(config, num_worlds, planner, auto_reset=False, **sections)
    workers = resolve_workers("exact")
    observation, _ = worlds.reset(0)
    if hours is None:
        workers.reset(worlds, 0)
    observation = worlds.step(np.zeros((num_worlds, worlds.num_workers), int))[0]
    info = worlds.step(workers.act(observation) if hours is None else hours)[-1]
    return worlds.outcomes() | {"welfare": info["planner_reward"], "worlds": worlds}


def scores(rates):
    played = play(TaxSchedule(CUTOFFS, rates))
    return played["welfare"][0], played["coin"].sum(), equality(played["coin"][0])


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ([0] * 7, (81.21, 230_691, 0.282)),
        ([0.1, 0.12, 0.22, 0.24, 0.32, 0.35, 0.37], (741.89, 192_413, 0.546)),
        (BEST_ON_GRID, (1043.51, 140_829, 0.797)),
    ],
)
def test_the_reference_table_holds_to_its_last_digit(rates, expected):
    assert tuple(map(round, scores(rates), (2, 0, 3))) == expected


def test_saezs_formula_circles_the_reference_rates():
    tried = [np.zeros(7)]
    for _ in range(20):
        tried.append(saez_rates(play(TaxSchedule(CUTOFFS, tried[-1]))["income"][0], CUTOFFS, 0.4))
    cycle = tried[-5:]  # hours are whole, so there is no fixed point
    np.testing.assert_allclose(tried[-6], tried[-1])
    assert np.round(100 * np.mean(cycle, axis=0)).tolist() == [61, 88, 89, 85, 79, 64, 67]
    welfare, productivity, equal = np.transpose([scores(rates) for rates in cycle])
    assert (round(welfare.mean(), 1), round(equal.mean(), 3)) == (1021.4, 0.765)
    assert productivity.min() < 148_182 < productivity.max()


@pytest.mark.parametrize("rate", [0, 0.4, 1])
def test_hours_under_a_flat_tax_follow_the_first_order_condition(rate):
    played = play(f"flat:{rate}", labor={"cost": 0.002, "exponent": 3, "max_hours": 500})
    kept = played["skill"] * (1 - rate * 0.99)  # a hundredth of its own tax comes back
    assert np.abs(played["hours"] - (kept / (3 * 0.002)) ** 0.5).max() < 0.6


@pytest.mark.parametrize("seed", range(3))
def test_no_hours_beat_the_exact_ones_and_regrets_are_what_others_lose(seed):
    schedule = TaxSchedule(CUTOFFS, np.random.default_rng(seed).random(7))
    best = play(schedule, FEW)
    np.testing.assert_allclose(best["tax"], schedule.tax(best["income"]))
    np.testing.assert_allclose(best["last_marginal_rate"], schedule.marginal_rate(best["income"]))
    for who in range(5):
        hours = best["hours"].astype(int).repeat(101, axis=0)
        hours[:, who] = np.arange(101)
        tried, judge = play(schedule, FEW, hours, 101), ExactWorkers()
        lost = best["utility"][0, who] - tried["utility"][:, who]
        assert lost.min() == pytest.approx(0, abs=1e-9)
        judge.reset(tried["worlds"], 0)
        np.testing.assert_allclose(judge.regrets(hours)[:, who], lost, atol=1e-9)


def to_the_first(revenue, income, coin):
    return revenue[:, None] * (np.arange(coin.shape[1]) == 0)


@pytest.mark.parametrize(
    "sections",
    [
        {"welfare": "inverse-income"},
        {"welfare": "equality-times-productivity"},
        {"welfare": "rawlsian", "tax": {"cutoffs": [0, 50], "redistribution": to_the_first}},
    ],
)
def test_it_conforms(sections):
    check_economy(FEW, **sections)


def test_own_rules_are_played():
    own = {"tax": {"redistribution": to_the_first}, "welfare": lambda coin, _: 7 + coin[:, 0]}
    played = play("flat:1", FEW, np.ones((1, 5), int), **own)
    assert played["welfare"][0] == pytest.approx(played["skill"].sum())
    with pytest.raises(InputError, match="redistribution: equal"):
        play("flat:1", FEW, **own)


def test_the_planner_agent_moves_first_and_workers_see_its_rates():
    game = parallel_env(FEW)
    game.reset(seed=0)
    game.worlds.rate_cap = 0.5
    busy = dict.fromkeys(game.agents, 10)
    seen, rewards, *_ = game.step(busy | {"planner": [0, 1, 2, 11, 12, 21, 3]})
    assert set(rewards.values()) == {0}
    np.testing.assert_allclose(
        seen["worker_0"]["observation"][1:9], [1, 0, 0, 0.05, 0.5, 0, 0, 0.1]
    )
    assert [mask.sum() for mask in seen["planner"]["action_mask"]] == [1] * 7
    game.step(busy | {"planner": [5] * 7})
    assert not game.agents
    assert game.snapshot()["rates"][3] == 0.5
    assert game.worlds.outcomes()["illegal_actions"].tolist() == [[1] * 5]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_libraries_own_checks_pass():
    parallel_api_test(parallel_env(FEW), num_cycles=5)
    api_test(env(FEW, planner="us-federal"), num_cycles=5)
    for name in ("Planner-v0", "Worker-v0"):
        check_env(gymnasium.make(name, config=FEW, render_mode="rgb_array").unwrapped)
    game = gymnasium.make("Planner-v0", config="one-step", continuous=True, render_mode="ansi")
    game.reset(seed=0)
    assert game.step(np.array(BEST_ON_GRID))[1] == pytest.approx(1043.51, abs=0.005)
    assert game.render().startswith("rates 65% 80%")


class Drawing:
    """Its rates are its draws, and it keeps the incomes that it is shown."""

    def __init__(self):
        self.seen = []

    def set_rates(self, view):
        return view.uniform

    def learn(self, incomes, marginal_rates):
        self.seen.append(len(incomes))

    def get_state(self): ...
    def set_state(self, state): ...


def test_worlds_out_of_step_draw_anew_and_teach_only_whole_episodes():
    worlds, idle = batched_env(FEW, num_worlds=2, planner=Drawing()), np.zeros((2, 5), int)
    worlds.reset([3, 3], start_steps=[0, 1])
    ended, drawn = [], []
    for _ in range(3):
        ended.append(worlds.step(idle)[-1]["ended"].tolist())
        drawn.append(worlds.rates.max(axis=1))
    assert ended == [[False, True], [True, False], [False, True]]
    assert drawn[0][0] != drawn[2][0] == drawn[1][1]  # the second episode of one seed
    assert worlds.planner.seen == [5, 5]


def test_a_copy_goes_on_alike_and_labor_can_be_discounted():
    worlds = make_economy(FEW, labor={"cost": 1, "exponent": 2})
    worlds.reset(0)
    worlds.step([[0] * 5])
    twin = pickle.loads(pickle.dumps(worlds))
    twin.labor_weight = 0.25
    np.testing.assert_allclose(twin.step([[2] * 5])[1] - worlds.step([[2] * 5])[1], 3)


def skills_of(tmp_path, text, **workers):
    (tmp_path / "people.csv").write_text(text)
    (tmp_path / "mine.yaml").write_text("kind: one-step\nworkers: {skills: people.csv}\n")
    return economy_config(tmp_path / "mine.yaml", workers=workers).workers.skills


def test_skills_come_from_a_table_beside_the_config(tmp_path):
    assert skills_of(tmp_path, "Name;Wage\na;12,5\nb;3\nc;40\n") == (12.5, 3, 40)
    many = "skill\n" + "\n".join(map(str, range(2000, 0, -1)))
    assert skills_of(tmp_path, many, count=4) == (250, 750, 1250, 1750)
    with pytest.raises(InputError, match=r"set workers\.count"):
        skills_of(tmp_path, many)
    with pytest.raises(InputError, match=r"workers\.count: .* 1000"):
        skills_of(tmp_path, many, count=10**12)
    with pytest.warns(ValidityWarning, match="100 quantiles"):
        assert skills_of(tmp_path, "skill,weight\n9,1\n5,0\n2,3\n") == (2,) * 75 + (9,) * 25
    with pytest.raises(InputError, match="row 3: skill must be"):
        skills_of(tmp_path, "skill\n1\n-9\n")


def test_settings_keep_their_kind_and_their_skills_however_they_are_dumped():
    config = OneStepConfig(workers={"skills": np.geomspace(1.24, 159.1, 100)})
    for options in ({"exclude_unset": True}, {"exclude_defaults": True}, {"mode": "json"}):
        assert economy_config(config.model_dump(**options)) == config
    assert config.fingerprint() == economy_config("one-step").fingerprint()
    assert config.fingerprint() != OneStepConfig(workers={"skill_range": [1, 9]}).fingerprint()


@pytest.mark.parametrize(
    ("mistake", "complaint"),
    [
        (lambda: economy_config(FEW, workers={"skills": [1, 2]}), "2 skills but count is 5"),
        (lambda: economy_config(FEW, episode_length=10), "episode_length"),
        (lambda: load_config("one-step"), "needs Gather-and-Build"),
        (lambda: make_economy(FEW).step([[0] * 5]), r"call reset\(\)"),
        (lambda: play("flat:0", FEW, [[0, 0, 101, 0, 0]]), "101 of worker_2 is outside 0 to 100"),
        (lambda: play("flat:0", FEW)["worlds"].step([[0] * 5]), r"call reset\(\)"),
        (lambda: make_economy("one-step", 10**9), "limit"),
        (lambda: resolve_workers("exact").reset(object(), 0), "only in the one-step"),
        (lambda: resolve_workers("scripted").reset(make_economy(FEW), 0), "gather and build"),
        (lambda: Recorder(make_economy(FEW)), "only Gather-and-Build"),
        (lambda: resolve_workers("exat"), "did you mean 'exact'"),
    ],
)
def test_mistakes_are_named(mistake, complaint):
    with pytest.raises(InputError, match=complaint):
        mistake()


def test_a_worker_sees_its_wage_after_tax_in_each_tenth_of_its_hours():
    worlds = make_economy(FEW, 1, "us-federal", workers={"skills": [0, 0.5, 3, 40, 900]})
    worlds.reset(0)
    seen = worlds.step([[0] * 5])[0]["observation"][0]
    incomes = np.outer(worlds.config.workers.skills, np.arange(0, 101, 10))
    wages = np.diff(incomes - worlds.planner.tax(incomes)) / 10
    first = worlds.feature_names.index("log_net_wage_0")
    np.testing.assert_allclose(np.expm1(5 * seen[:, first:]), wages, rtol=1e-5)
