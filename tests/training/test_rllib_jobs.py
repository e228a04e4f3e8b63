"""Users' own RLlib jobs: the public parts, checkpoints as players, and our PPO as RLlib's."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch

from ai_economist_env import (
    InputError,
    ValidityWarning,
    economy_config,
    make_economy,
    parallel_env,
    resolve_planner,
    resolve_workers,
)
from ai_economist_env.adapters.gym_envs import PlannerEnv
from ai_economist_training.rllib.algorithm import batched_config
from ai_economist_training.rllib.envs import EconomyEnv
from ai_economist_training.rllib.stock import module_spec, stock_config

# isort: split
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.default_model_config import DefaultModelConfig

EXAMPLES = Path(__file__).parents[2] / "examples"
SHORT = {"episode_length": 25, "tax": {"period": 10}}
BIAS = "network.policy.bias"

pytestmark = [
    pytest.mark.usefixtures("ray_running"),
    pytest.mark.filterwarnings("ignore::ai_economist_env.ValidityWarning"),
]


def test_the_planner_acts_once_a_period_in_the_same_economy():
    economy = {**SHORT, "workers": {"starting_coin": 20}, "welfare": "utilitarian"}
    game, twin = EconomyEnv(economy), parallel_env(economy)
    seen, _ = game.reset(seed=1)
    twin.reset(seed=1)
    moves, asked, paid, earned = dict.fromkeys(twin.agents[:4], 47), [], [], []
    for step in range(25):
        assert all(seen[agent] in game.observation_spaces[agent] for agent in seen)
        choice = {"planner": np.full(7, 3 + step // 10)} if "planner" in seen else {}
        asked += [step] * len(choice)
        seen, rewards, terminated, *_ = game.step(moves | choice)
        earned.append(twin.step({"planner": np.zeros(7, int), **moves, **choice})[1]["planner"])
        paid += [rewards["planner"]] if "planner" in rewards else []
    assert (asked, terminated["__all__"], any(paid)) == ([0, 10, 20], True, True)
    assert paid == pytest.approx([sum(earned[first : first + 10]) for first in asked])
    assert game.worlds.rates[0] == pytest.approx([0.2] * 7)


def test_the_ppo_example_ends_in_a_table_and_restores_in_a_new_process(tmp_path, capsys):
    result = runpy.run_path(str(EXAMPLES / "rllib_stock.py"))["main"](2, tmp_path)
    assert result["num_env_steps_sampled_lifetime"] == 2 * 240
    assert {"workers", "planner"} <= set(result["learners"])
    assert {"mine", "saez"} <= set(capsys.readouterr().out.split())
    program = f"""
from ai_economist_training.rllib.session import ray_session
from ray.rllib.algorithms.algorithm import Algorithm
with ray_session(cpus=1):
    algorithm = Algorithm.from_checkpoint({str(tmp_path)!r})
    algorithm.env_runner.sample(num_timesteps=2)
    print(algorithm.env_runner.env.envs[0].unwrapped.worlds.rate_cap)
    print(algorithm.train()["env_runners"]["rate_cap"])
"""
    caps = subprocess.check_output([sys.executable, "-c", program], text=True).split()[-2:]
    assert result["env_runners"]["rate_cap"] == pytest.approx(0.1 + 0.9 * 240 / 2400)
    assert list(map(float, caps)) == pytest.approx([0.1 + 0.9 * 480 / 2400] * 2, abs=0.002)
    with pytest.raises(InputError, match="if you trust it, write unpickle:"):
        resolve_workers(tmp_path)
    with pytest.raises(InputError, match="did you mean 'workers'"):
        resolve_workers(f"unpickle:{tmp_path}#worker")
    with pytest.warns(ValidityWarning, match="was unpickled"):
        assert resolve_workers(f"unpickle:{tmp_path}").info["discount"] > 0.9


def test_the_appo_example_trains_both_modules_through_the_phases():
    first, last, sampled = runpy.run_path(str(EXAMPLES / "rllib_appo.py"))["main"]()
    for role in ("workers", "planner"):
        assert np.isfinite(last[role][BIAS]).all()
        assert (first[role][BIAS] != last[role][BIAS]).any()
    assert sampled["labor_weight"] == 1
    assert 0.1 < sampled["rate_cap"] < 1


@pytest.mark.parametrize("kind", ["PPO", "APPO"])
def test_ten_workers_train_on_rollouts_shorter_than_a_period(kind):
    config = stock_config(economy="workers-10", sampling={"worlds": 1}, algorithm=kind)
    algorithm = config.build_algo()
    first = algorithm.get_weights()["workers"][BIAS].copy()
    for _ in range(4):
        algorithm.train()
    assert (algorithm.get_weights()["workers"][BIAS] != first).any()
    algorithm.stop()


def alone(**options):
    config = PPOConfig().env_runners(num_env_runners=0).debugging(seed=0)
    options = {"config": SHORT, "workers": "random", **options}
    config.environment("ai_economist_env:Planner-v0", env_config=options)
    return config.training(train_batch_size_per_learner=12, minibatch_size=12, num_epochs=1)


def test_the_planners_module_trains_alone():
    config = alone().rl_module(rl_module_spec=module_spec("planner", economy=SHORT))
    algorithm = config.build_algo()
    assert np.isfinite(algorithm.train()["learners"]["default_policy"]["total_loss"])
    assert resolve_planner(algorithm, economy_config(SHORT)).info["rate_step"] == 0.05
    algorithm.stop()


@pytest.mark.parametrize("recurrent", [False, True])
def test_a_checkpoint_sets_the_rates_that_rllib_itself_would(recurrent, tmp_path):
    model = DefaultModelConfig(fcnet_hiddens=[8], use_lstm=recurrent, lstm_cell_size=4)
    algorithm = alone(continuous=True, flat=True).rl_module(model_config=model).build_algo()
    algorithm.save_to_path(tmp_path)
    [episode] = algorithm.env_runner.sample(num_episodes=1, explore=False)
    algorithm.stop()
    planner = resolve_planner(f"unpickle:{tmp_path}", economy_config(SHORT))
    worlds, workers = make_economy(SHORT, 1, planner), resolve_workers("random")
    observation, _ = worlds.reset(0)
    workers.reset(worlds, 0)
    for step in range(24):
        observation = worlds.step(workers.act(observation))[0]
        expected = episode.get_infos(1 + step // 10)["rates"]
        assert worlds.rates[0] == pytest.approx(expected, abs=1e-6)
    assert np.ptp(expected) > 1e-3
    with pytest.raises(InputError, match="actions of the planner, not of the workers"):
        resolve_workers(f"unpickle:{tmp_path}")
    with pytest.raises(InputError, match="another shape"):
        other = make_economy(SHORT, 1, planner, workers={"count": 5})
        other.reset(0)
        other.step(np.zeros((1, 5), int))


def test_connectors_that_would_be_left_out_are_refused():
    from ray.rllib.connectors.env_to_module import MeanStdFilter

    config = alone(flat=True).env_runners(env_to_module_connector=lambda *_: MeanStdFilter())
    algorithm = config.build_algo()
    with pytest.raises(InputError, match="connectors of its own"):
        resolve_planner(algorithm, PlannerEnv(SHORT).worlds.config)
    algorithm.stop()


def test_our_ppo_evaluates_and_gives_and_takes_its_weights(tiny, tmp_path):
    config = batched_config(tiny, resources={"threads": 1})
    algorithm = config.evaluation(evaluation_interval=2, evaluation_duration=3).build_algo()
    first, module = algorithm.get_weights(), algorithm.get_module("workers")
    first = {name: {key: it.copy() for key, it in arrays.items()} for name, arrays in first.items()}
    assert ["evaluation" in algorithm.train() for _ in range(2)] == [False, True]
    learned = algorithm.get_weights()["workers"][BIAS]
    assert (learned != first["workers"][BIAS]).any()
    np.testing.assert_array_equal(module.get_state()[BIAS], learned)
    figures = algorithm.evaluate()["env_runners"]
    assert (figures["num_episodes"], figures["episode_len_mean"]) == (3, 40)
    returns = figures["agent_episode_returns_mean"]
    assert figures["episode_return_mean"] == pytest.approx(sum(returns.values()))
    assert returns["worker_0"] < -1  # untrained, it toils for nothing

    first["workers"][BIAS][0] = 100  # always rest
    algorithm.set_weights(first)
    assert -1 < algorithm.evaluate()["env_runners"]["episode_return_mean"] <= 0  # one may gather
    seen = EconomyEnv(tiny["economy"]).reset(seed=0)[0]["worker_0"]
    batch = {"obs": {key: torch.tensor(part)[None, None] for key, part in seen.items()}}
    batch["state_in"] = {"memory": torch.tensor(module.get_initial_state()["memory"])[None]}
    assert module.forward_inference(batch)["action_dist_inputs"].softmax(-1)[0, 0, 0] == 1
    assert algorithm.get_module("nobody") is None
    algorithm.save_to_path(tmp_path)
    assert algorithm.train()["economy"]["workers_entropy"] < 0.01
    algorithm.stop()
    assert resolve_workers(f"unpickle:{tmp_path}").weights.arrays["policy.bias"][0] == 100
    assert resolve_planner(f"unpickle:{tmp_path}", economy_config(tiny["economy"])).info["recipe"]
