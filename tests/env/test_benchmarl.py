"""BenchMARL, really run. `.ci/check-benchmarl` gives it an environment of its own."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from ai_economist_env import BatchedEnv

pytest.importorskip("benchmarl", reason="it needs an older TorchRL: run .ci/check-benchmarl")

from torchrl.envs import check_env_specs

from ai_economist_env.adapters.benchmarl import EconomyTask

EXAMPLE = Path(__file__).parents[2] / "examples" / "benchmarl_mappo.py"
SHORT = {"episode_length": 12, "tax": {"period": 4}}
GROUPS = {"WORKERS": {"worker": 4}, "PLANNER": {"planner": 1}, "BOTH": {"worker": 4, "planner": 7}}


@pytest.mark.parametrize("name", GROUPS)
def test_mappo_trains_legally_and_is_scored(name, monkeypatch, capsys):
    step, illegal, rates = BatchedEnv.step, [], []

    def watched(self, *actions):
        result = step(self, *actions)
        illegal.append(self.outcomes()["illegal_actions"].sum())
        rates.append(self.rates.max())
        return result

    monkeypatch.setattr(BatchedEnv, "step", watched)
    experiment = runpy.run_path(str(EXAMPLE))["main"](name, 2, 24, SHORT)
    assert {group: len(agents) for group, agents in experiment.group_map.items()} == GROUPS[name]
    assert (experiment.total_frames, sum(illegal), any(rates)) == (48, 0, name != "WORKERS")
    assert np.isfinite(experiment.mean_return)
    assert "productivity" in capsys.readouterr().out


@pytest.mark.parametrize("name", GROUPS)
def test_the_specs_hold_and_copies_play_different_episodes(name):
    make = EconomyTask[name].get_from_yaml().get_env_fun(2, name == "PLANNER", 0, "cpu")
    first, second = make(), make()
    assert not first.reset()["state"].equal(second.reset()["state"])
    check_env_specs(first)
