"""Seeds that train their workers, through Ray Tune."""

from dataclasses import replace

import pytest

pytest.importorskip("ray", reason="the extra [train] is not installed")

from ai_economist_lab.benchmark import TASKS, benchmark_run
from ai_economist_training.rllib.session import loopback_cluster

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

PAPER = TASKS["paper/equality-times-productivity-v1"]
FAST = {"sampling": {"worlds": 4}, "phase_two": {"learning_rate": [0.003, 0.003]}}
SMALL = replace(
    PAPER,
    name="small-v1",
    economy={"episode_length": 100},
    episodes=4,
    adapt_steps=480,
    adapt_overrides={**PAPER.adapt_overrides, **FAST},
    repeats=2,
    audit_episodes=2,
)


def test_on_a_cluster_each_seed_adapts_anew_and_is_audited(tmp_path):
    shares = []
    with loopback_cluster([1]) as cluster:
        options = {"address": cluster.address, "on_progress": lambda _, done: shares.append(done)}
        there = benchmark_run(SMALL, ["free-market"], out=tmp_path, **options)[SMALL.name]
    assert shares == [0, 0.5, 1]
    first, second = there.results.entries["free-market"].scores
    assert first.objective != second.objective
    assert [seat.rank for seat in first.audit] == [1, 2, 3, 4]
