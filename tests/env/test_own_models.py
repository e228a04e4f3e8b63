"""Functions and Stable-Baselines3's models, as planners and as workers."""

import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO, RecurrentPPO
from stable_baselines3 import DQN, PPO, SAC
from stable_baselines3.common.vec_env import VecNormalize

from ai_economist_env import (
    InputError,
    ValidityWarning,
    batched_env,
    economy_config,
    resolve_planner,
    resolve_workers,
)
from ai_economist_env.adapters.gym_envs import PlannerEnv, WorkerEnv
from ai_economist_env.adapters.sb3 import WorkersVecEnv
from ai_economist_env.core.models import drawn
from ai_economist_lab.evaluation import audit

SHORT = {"episode_length": 30, "tax": {"period": 10}}

pytestmark = pytest.mark.filterwarnings("ignore:.*was unpickled")


def small():
    return {"seed": 0, "policy_kwargs": {"net_arch": [8]}}  # which some algorithms change


def played(planner="free-market", workers="random", worlds=1, first_world=0, **sections):
    """The rates and the actions of each step of seed 0."""
    economy = batched_env(SHORT, num_worlds=worlds, planner=planner, **sections)
    observation, _ = economy.reset(0, first_world=first_world)
    (players := resolve_workers(workers)).reset(economy, 0)
    rates, actions = [], []
    for _ in range(29):
        actions.append(players.act(observation))
        observation = economy.step(actions[-1])[0]
        rates.append(economy.rates.copy())
    return np.array(rates), np.array(actions), economy.outcomes()["illegal_actions"].sum()


def last_legal(observation):
    return 49 - observation["action_mask"][..., ::-1].argmax(axis=-1)


def test_a_function_plays_the_workers():
    _, actions, illegal = played(workers=last_legal, worlds=2)
    assert (actions.min() >= 46, illegal) == (True, 0)
    with pytest.raises(InputError, match=r"actions from .*<lambda> must have shape \(1, 4\)"):
        played(workers=lambda observation: [0])


def test_a_functions_integers_are_choices_and_its_floats_are_rates():
    def five_then_keep(observation):
        return np.where(observation["observation"][:, 1:2] == 0, 5, 0).repeat(7, axis=1)

    for function in (five_then_keep, lambda observation: [0.2] * 7):
        assert played(function, worlds=2)[0] == pytest.approx(0.2)
    for wrong, cause in (([30] * 7, "give rates as floats"), ([30.0] * 7, "0.3 is 30%")):
        with pytest.raises(InputError, match=cause):
            played(lambda observation, wrong=wrong: wrong)


def test_draws_follow_the_probabilities_and_skip_masked_choices():
    logits = np.tile([-np.inf, np.log(0.25), -1e9, np.log(0.75), -1e9], (100, 1))
    assert np.bincount(drawn(logits, np.arange(100) / 100 + 1e-9)).tolist() == [0, 25, 0, 75]


@pytest.mark.parametrize(
    ("kind", "policy", "options"),
    [
        (PPO, "MultiInputPolicy", {"continuous": False}),
        (PPO, "MlpPolicy", {"continuous": True, "flat": True}),
        (MaskablePPO, "MlpPolicy", {"flat": True}),
        (RecurrentPPO, "MlpLstmPolicy", {"continuous": True, "flat": True}),
        (SAC, "MlpPolicy", {"continuous": True, "flat": True}),
    ],
)
def test_a_saved_planner_sets_the_rates_that_sb3_itself_would(kind, policy, options, tmp_path):
    game = PlannerEnv(SHORT, workers="random", **options)
    model = kind(policy, game, **small(), **({"buffer_size": 1} if kind is SAC else {}))
    if kind is not SAC:  # choices that are all but certain, or rates within their bounds
        model.policy.action_net.weight.data *= 10 if options.get("continuous") else 1e8
        model.policy.action_net.bias.data += 0.5
    model.save(tmp_path / "planner")
    observation, state, expected = game.reset(seed=0)[0], None, []
    for _ in range(3):
        action, state = model.predict(observation, state, deterministic=True)
        observation, *_, info = game.step(action)
        expected.append(info["rates"])
    assert np.ptp(expected) > 1e-3
    for spec in (model, f"unpickle:{tmp_path / 'planner'}"):
        np.testing.assert_allclose(played(spec)[0][::10, 0], expected, atol=1e-6)
    with pytest.raises(InputError, match="actions of the planner, not of the workers"):
        resolve_workers(model)
    with pytest.raises(InputError, match="another shape"):
        played(model, tax={"cutoffs": [0, 10]})


@pytest.mark.parametrize("flat", [False, True])
def test_maskable_workers_play_legally_and_alike_in_any_batch(flat, tmp_path):
    vector = WorkersVecEnv(batched_env(SHORT, num_worlds=1), flat=flat)
    MaskablePPO("MlpPolicy" if flat else "MultiInputPolicy", vector, **small()).save(tmp_path / "w")
    spec = f"unpickle:{tmp_path / 'w.zip'}"
    _, actions, illegal = played(workers=spec, worlds=3)
    assert (illegal, len(np.unique(actions)) > 3) == (0, True)
    np.testing.assert_array_equal(played(workers=spec, first_world=2)[1][:, 0], actions[:, 2])
    with pytest.warns(ValidityWarning, match="other bounds"):
        played(workers=spec, episode_length=300)


def test_a_pickle_is_loaded_only_when_asked_and_says_so(tmp_path, cli):
    path, game = tmp_path / "w.zip", WorkerEnv(SHORT, workers="random", flat=True)
    DQN("MlpPolicy", game, buffer_size=4, **small()).learn(2).save(path)
    for resolve in (resolve_workers, lambda spec: resolve_planner(spec, economy_config())):
        with pytest.raises(InputError, match=r"can run any code; .* write unpickle:"):
            resolve(str(path))
    short = ["--set", "episode_length=30", "--set", "tax.period=10", "--episodes", 2]
    result = cli("compare", f"m=olg@unpickle:{path}", *short, "--out", tmp_path / "r", "--json")
    assert "was unpickled, as asked" in str(result.json()["notes"])
    path.write_text("not a model")
    for spec, cause in ((path, "cannot be loaded"), (tmp_path, "rllib_checkpoint.json")):
        with pytest.raises(InputError, match=cause):
            resolve_workers(f"unpickle:{spec}")


@pytest.mark.parametrize("norm_obs", [False, True])
def test_normalized_observations_are_never_silently_left_out(norm_obs, tmp_path):
    vector = VecNormalize(WorkersVecEnv(batched_env(SHORT, num_worlds=1)), norm_obs=norm_obs)
    model = PPO("MlpPolicy", vector, n_steps=8, batch_size=32, n_epochs=1, **small()).learn(32)
    model.save(tmp_path / "w")
    with torch.no_grad():
        model.policy.action_net.weight *= 1e8
    seen = WorkersVecEnv(batched_env(SHORT, num_worlds=1))
    seen.seed(0)
    expected, _ = model.predict(vector.normalize_obs(seen.reset()), deterministic=True)
    assert played(workers=model)[1][0, 0].tolist() == expected.tolist()
    if norm_obs:
        with pytest.raises(InputError, match="VecNormalize"):
            resolve_workers(f"unpickle:{tmp_path / 'w'}")
    else:
        assert resolve_workers(f"unpickle:{tmp_path / 'w'}").info == {"discount": 0.99}


def test_an_audit_takes_a_function_and_a_model():
    model = MaskablePPO("MlpPolicy", WorkersVecEnv(batched_env(SHORT, num_worlds=1)), **small())
    result = audit(lambda observation: [0.2] * 7, model, SHORT, steps=0, episodes=2)
    assert len(result.seats) == 4
