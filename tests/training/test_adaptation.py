"""Workers go on learning against a frozen planner, on the cores that they may use."""

import numpy as np
import pytest

from ai_economist_env import InputError, TaxSchedule, load_config
from ai_economist_env.core import cores
from ai_economist_env.core.errors import ValidityWarning
from ai_economist_training.config import load_training_config
from ai_economist_training.learning import resources
from ai_economist_training.networks.network import weights_of
from ai_economist_training.policies import pretrained
from ai_economist_training.runs.adaptation import adapt, adaptation_config, describe


@pytest.mark.usefixtures("ray_running")
def test_adapting_trains_a_copy_by_the_workers_own_recipe():
    workers, told = pretrained.load("free-market"), []
    workers.info["recipe"]["workers_policy"]["gamma"] = 0.97
    before = weights_of(workers.network)
    few = {"sampling": {"worlds": 10}}
    adapted, again = (
        adapt(workers, TaxSchedule([0], [0.5]), load_config(), 1000, 1, told.append, overrides=few)
        for _ in range(2)
    )
    assert told[:3] == [400, 800, 1000]
    assert adapted.info["recipe"]["workers_policy"]["gamma"] == 0.97
    assert adapted.info["total_steps"] == workers.info["total_steps"] + 1200
    assert adapted.info["env_steps"] == 1200
    np.testing.assert_equal(weights_of(workers.network), before)
    np.testing.assert_equal(weights_of(adapted.network), weights_of(again.network))
    assert not np.array_equal(weights_of(adapted.network)["policy.weight"], before["policy.weight"])


def test_the_recipe_is_described_overridden_or_assumed_aloud(monkeypatch):
    monkeypatch.setattr(resources, "usable_cores", lambda: 3)
    workers = pretrained.load("free-market")
    assert describe(workers, {"workers_policy": {"gamma": 1}}).startswith("discount 1,")
    assert describe(workers).endswith("on 3 cores")
    with pytest.raises(InputError, match="cannot set planner"):
        describe(workers, {"planner": "saez"})
    del workers.info["recipe"]
    with pytest.warns(ValidityWarning, match="record no recipe"):
        adaptation_config(workers, load_config(), 1, 0)


@pytest.mark.parametrize(
    ("count", "given", "learners", "threads"),
    [
        (1, {}, 0, 1),
        (2, {}, 0, 2),
        (7, {}, 0, 7),
        (16, {}, 4, 4),
        (64, {}, 4, 4),
        (64, {"sampling": {"worlds": 800}}, 16, 4),
        (16, {"sampling": {"worlds": 16}}, 0, 1),
        (16, {"resources": {"runners": 3}}, 0, 1),
        (16, {"resources": {"threads": 2}}, 0, 2),
    ],
)
def test_how_a_run_is_laid_out_on_the_cores(count, given, learners, threads):
    chosen = resources.with_cores(load_training_config(given), count).resources
    assert (chosen.learners, chosen.threads) == (learners, threads)


@pytest.mark.parametrize(("quota", "usable"), [("max 100000", 8), ("250000 100000", 3)])
def test_a_container_s_quota_limits_the_cores(quota, usable, tmp_path, monkeypatch):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(cores, "_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    assert cores.usable_cores() == usable
