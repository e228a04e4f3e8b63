"""Seeds that train their workers, through Ray Tune."""

import inspect
from dataclasses import replace

import pytest

pytest.importorskip("ray", reason="the extra [train] is not installed")

from ai_economist_env.core.errors import SolverError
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


class Crashing:
    """Passes the try-out, which has one world."""

    def set_rates(self, view):
        return [0.1] * 7 if len(view.worlds) == 1 else {}["my_key"]


def test_a_crash_in_an_entry_is_named_and_the_others_are_kept(tmp_path, monkeypatch):
    (tmp_path / "crashing.py").write_text(inspect.getsource(Crashing))
    monkeypatch.chdir(tmp_path)
    entries = ["mine=crashing:Crashing", "free-market"]
    with pytest.raises(SolverError, match=r"of mine \(KeyError: 'my_key'; its traceback") as raised:
        benchmark_run("one-step/inverse-income-v1", entries, out="all", jobs=1)
    logs = [it for it in (tmp_path / "all" / "tune").glob("*.txt") if str(it) in str(raised.value)]
    assert ['{}["my_key"]' in it.read_text() for it in logs] == [True]
    assert "free-market" not in str(raised.value).replace(str(tmp_path), "")
    assert list((tmp_path / "all" / "seeds").glob("*.json"))
