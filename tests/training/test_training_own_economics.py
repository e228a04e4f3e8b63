"""`train` uses every part that the examples replace."""

import importlib
from pathlib import Path
from unittest import mock

import pytest

from ai_economist_env.reading import dump_yaml
from ai_economist_env.registry import resolve_workers
from ai_economist_training.runs.progress import read_progress

ECONOMY = {
    "episode_length": 40,
    "world": {"layout": "examples.own_map:lake", "size": [11, 13]},
    "tax": {"period": 10, "redistribution": "examples.own_redistribution:means_tested"},
    "welfare": "examples.own_welfare:atkinson",
    "mechanics": ["examples.own_mechanic:Schooling"],
}
RUN = {
    "economy": ECONOMY,
    "phase_one": {"steps": 320},
    "phase_two": {"steps": 640},
    "sampling": {"worlds": 8},
    "planner_policy": {"batch": 16, "sequence": 2},
}


@pytest.mark.parametrize("planner", ["learned", "examples.own_planner:InequalityPlanner"])
def test_train_with_own_economics(planner, cli, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])

    def spy(module, name):
        module = importlib.import_module(f"examples.{module}")
        monkeypatch.setattr(module, name, watcher := mock.Mock(wraps=getattr(module, name)))
        return watcher

    parts = [
        spy("own_map", "lake"),
        spy("own_redistribution", "means_tested"),
        spy("own_welfare", "atkinson"),
    ]
    own_planner = spy("own_planner", "equality")
    (tmp_path / "run.yaml").write_text(dump_yaml(RUN))
    out = tmp_path / "out"

    result = cli("train", tmp_path / "run.yaml", "--planner", planner, "--out", out, "--json")

    assert result.code == 0, result.err
    assert result.json()["env_steps"] == 960
    assert all(part.called for part in parts)
    assert own_planner.called == (planner != "learned")
    updates = [row for row in read_progress(out / "progress.csv") if "planner_entropy" in row]
    assert bool(updates) == (planner == "learned")
    assert resolve_workers(out).network.interface.choices == 51
