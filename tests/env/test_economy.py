"""The `Economy` protocol: ours and a second economy keep it, and the adapters need nothing else."""

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from pettingzoo.test import parallel_api_test

from ai_economist_env import (
    InputError,
    PlannerView,
    TaxSchedule,
    batched_env,
    check_economy,
    economy_config,
    make_economy,
    parallel_env,
    register_economy,
    registry,
    resolve_planner,
    resolve_workers,
)
from ai_economist_env.core.economy import OUTCOMES
from ai_economist_env.core.streams import world_streams
from ai_economist_env.reading.settings import Section
from ai_economist_env.tax.config import TaxConfig
from ai_economist_env.tax.welfare import utility_of_coin

SHORT = {"episode_length": 30, "tax": {"period": 10}, "workers": {"starting_coin": 20}}


class Pair(Section):
    count: int = 2


class ShiftConfig(Section):
    kind: str = "shift"
    episode_length: int = 1
    workers: Pair = Pair()
    tax: TaxConfig = TaxConfig(period=1, cutoffs=(0,), rate_step=0.5)
    welfare: str = "utilitarian"

    def portable(self):
        return self

    def fingerprint(self):
        return self.model_dump(mode="json")


class Shift:
    """One step, and no map: each worker rests, or works for its wage at a cost of 1."""

    def __init__(self, config, num_worlds, planner, threads, auto_reset):
        self.config, self.num_worlds, self.num_workers = config, num_worlds, config.workers.count
        self.planner = None if planner is None else resolve_planner(planner, config)
        self.auto_reset, self.rate_cap, self.labor_weight = auto_reset, 1.0, 1.0
        self.action_names, self.feature_names = ["rest", "work"], ["wage"]
        self.action_space = spaces.Discrete(2)
        self.planner_action_space = spaces.MultiDiscrete([4])
        self.state_space = vector = spaces.Box(0, 10, (1,), np.float32)
        masks = spaces.Box(0, 1, (2,), np.int8), spaces.Tuple([spaces.Box(0, 1, (4,), np.int8)])
        self.observation_space, self.planner_observation_space = (
            spaces.Dict(observation=vector, action_mask=mask) for mask in masks
        )
        self.rates = np.zeros((num_worlds, 1))
        self.next_rates = self.rates + getattr(self.planner, "rates", 0)
        self.clock = {name: np.zeros(num_worlds, int) for name in ("step", "episode", "stream")}

    def reset(self, seed=None, *, first_world=0, start_steps=0):
        if seed is not None:
            self.clock["stream"] = world_streams(seed, first_world, self.num_worlds)
        self.clock["step"][:] = 0
        self.now = {name: np.zeros((self.num_worlds, self.num_workers)) for name in OUTCOMES}
        for wages, key in zip(self.now["skill"], self.clock["stream"], strict=True):
            wages[:] = np.sort(np.random.default_rng(key).uniform(1, 10, self.num_workers))
        self.now["role"] += np.arange(self.num_workers)
        return self.observation(), {}

    def step(self, actions, planner_actions=None):
        chosen = self.next_rates if planner_actions is None else (planner_actions - 1) * 0.5
        self.rates[:] = np.clip(chosen, 0, self.rate_cap)
        self.final = now = self.now
        now["income"], now["labor"] = now["skill"] * actions, np.array(actions, float)
        now["tax"] = now["income"] * self.rates
        now["transfer"] += now["tax"].mean(axis=1, keepdims=True)
        now["coin"] += now["income"] - now["tax"] + now["transfer"]
        now["utility"] = now["coin"] - now["labor"]
        now["last_income"], now["weighting_income"] = now["income"], now["income"]
        self.clock["step"][:] = 1
        if self.auto_reset:
            self.reset()
        over = np.ones(now["coin"].shape, bool)
        info = {"planner_reward": now["utility"].mean(1), "taxed": over[:, 0], "ended": over[:, 0]}
        return self.observation(), now["utility"], over, ~over, info

    def observation(self):
        wages = self.now["skill"][..., None].astype(np.float32)
        return {"observation": wages, "action_mask": np.ones((*wages.shape[:2], 2), np.int8)}

    def planner_observation(self, worlds=None):
        mask = np.ones((self.num_worlds, 1, 4), np.int8)
        return {"observation": self.critic_state(), "action_mask": mask}

    def planner_view(self, worlds=None):
        return PlannerView(*[None] * 8, self.planner_observation(), None)

    def critic_state(self):
        return self.rates.astype(np.float32)

    def set_rates(self, rates):
        self.next_rates[:] = rates

    def outcomes(self, *, before_reset=False):
        return {name: x.copy() for name, x in (self.final if before_reset else self.now).items()}

    def settlement_gain(self):
        return np.zeros_like(self.now["coin"])

    def snapshot(self, world=None):
        return self.outcomes()

    def render(self, mode, world=0):
        return f"coin {self.now['coin'][world]}"


class Diligent:
    def reset(self, worlds, seed):
        self.shape = worlds.num_worlds, worlds.num_workers

    def act(self, observation):
        return np.ones(self.shape, int)


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    for table in ("_CONFIGS", "_ECONOMIES"):
        monkeypatch.setattr(registry, table, dict(getattr(registry, table)))
    register_economy("shift", ShiftConfig, Shift)


@pytest.mark.parametrize("welfare", ["equality-times-productivity", "inverse-income"])
def test_gather_and_build_conforms(welfare):
    check_economy(SHORT, welfare=welfare)


def test_a_second_economy_conforms_and_is_found_by_its_kind():
    check_economy(kind="shift")
    assert isinstance(make_economy(ShiftConfig().model_dump()), Shift)
    assert make_economy(ShiftConfig(), workers={"count": 5}).num_workers == 5
    with pytest.raises(InputError, match="did you mean 'shift'"):
        economy_config(kind="shifts")


def altered(method, change):
    return {method: lambda self, *a, **k: change(getattr(Shift, method)(self, *a, **k))}


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        ({"render": property()}, "lacks render"),
        ({"set_rates": lambda self, rates: self.next_rates.fill(0)}, "rates in force"),
        ({"outcomes": lambda self, before_reset=False: self.now}, "new arrays"),
        ({"reset": lambda self, seed=None, **_: Shift.reset(self, seed)}, "its number alone"),
        (altered("outcomes", lambda x: x | {"luck": 0}), "outcome luck"),
        (altered("outcomes", lambda x: x | {"tax": 0 * x["tax"]}), "coin must change"),
        (altered("observation", lambda x: x | {"observation": -x["observation"]}), "its space"),
        (altered("observation", lambda x: x | {"action_mask": 0 * x["action_mask"]}), "action 0"),
        (altered("step", lambda x: (x[0], 2 * x[1], *x[2:])), "change in utility"),
        (altered("step", lambda x: (*x[:4], x[4] | {"planner_reward": 0})), "change in welfare"),
        (altered("step", lambda x: (*x[:2], x[3], *x[3:])), "episode must end"),
        (altered("settlement_gain", lambda x: x + 1), "must not be owed"),
    ],
)
def test_a_broken_economy_is_told_what_it_breaks(fault, complaint):
    register_economy("shift", ShiftConfig, type("Broken", (Shift,), fault))
    with pytest.raises(AssertionError, match=complaint):
        check_economy(kind="shift")


@pytest.mark.parametrize("flat", [False, True])
def test_the_adapters_play_the_second_economy(flat):
    parallel_api_test(parallel_env(kind="shift", flat=flat), num_cycles=3)
    options = {"kind": "shift", "workers": Diligent(), "flat": flat}
    planner = gymnasium.make("Planner-v0", **options)
    planner.reset(seed=0)
    _, _, ended, _, info = planner.step(np.array([3]))
    assert ended
    assert info["equality"] == pytest.approx(1)
    worker = gymnasium.make("Worker-v0", **options)
    wage = worker.reset(seed=0)[0]
    assert worker.step(1)[1] == pytest.approx((wage if flat else wage["observation"])[0] - 1)


def test_the_settlement_gain_is_computed_when_asked():
    worlds = batched_env(num_worlds=1, planner=TaxSchedule([0], [0.5]))
    worlds.reset(0)
    worlds.step(np.zeros((1, 4), int))
    worlds.state.workers["coin"][0, 0] = 80
    assert worlds.taxes_owed().tolist() == [[40, 0, 0, 0]]
    worlds.step(np.zeros((1, 4), int))
    expected = utility_of_coin([50, 10, 10, 10], 0.23) - utility_of_coin([80, 0, 0, 0], 0.23)
    np.testing.assert_allclose(worlds.settlement_gain()[0], expected)


def test_outcomes_before_the_reset_are_the_finished_episodes():
    worlds, workers = make_economy(SHORT, 2, "flat:0.3"), resolve_workers("random")
    observation, _ = worlds.reset(0)
    workers.reset(worlds, 0)
    for _ in range(30):
        observation, *_, info = worlds.step(workers.act(observation))
    np.testing.assert_array_equal(
        worlds.outcomes(before_reset=True)["labor"], info["final"]["labor"]
    )
    assert info["final"]["labor"].all()
    assert not worlds.outcomes()["labor"].any()


def test_each_world_may_be_given_its_number():
    every = world_streams(7, 0, 6)
    assert world_streams(7, [5, 2, 2], 3).tolist() == every[[5, 2, 2]].tolist()
    with pytest.raises(InputError, match="first_world"):
        world_streams(7, [-1, 0], 2)
