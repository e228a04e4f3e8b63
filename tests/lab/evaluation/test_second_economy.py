"""Evaluation needs only the `Economy` protocol: it scores an economy whose answers are known."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from ai_economist_env import InputError, make_economy, register_economy, registry
from ai_economist_lab.evaluation import audit, compare, evaluate

second = runpy.run_path(str(Path(__file__).parents[2] / "env" / "test_economy.py"))
Diligent, SHIFT = second["Diligent"], {"kind": "shift"}

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    for table in ("_CONFIGS", "_ECONOMIES"):
        monkeypatch.setattr(registry, table, dict(getattr(registry, table)))
    register_economy("shift", second["ShiftConfig"], second["Shift"])


@pytest.fixture
def wages():
    worlds = make_economy(SHIFT, 16)
    worlds.reset(0)
    return worlds.outcomes()["skill"]


def test_compare_scores_it_and_writes_a_report(wages, tmp_path):
    planners = {"none": "flat:0", "all": "flat:1"}
    result = compare(planners, Diligent(), SHIFT, episodes=16, marginal=True, explain=True)
    assert result["none"]["productivity"].mean == pytest.approx(wages.sum(axis=1).mean())
    assert result["all"]["equality"].mean == pytest.approx(1)
    np.testing.assert_allclose(result["all"].episodes.by_skill["tax_due"], wages)
    np.testing.assert_allclose(result["none"].episodes.by_skill["net_income"], wages)
    # Utility is the mean wage less 1 for both, so any weights give that.
    assert result["all"]["inverse_income"].mean == pytest.approx(wages.mean() - 1)
    assert result.to_json()["planners"].keys() == planners.keys()
    page = result.write_report(tmp_path).read_text(encoding="utf-8")
    assert "Who pays" in page
    assert "house" not in page


def test_workers_who_would_do_better_idle_are_found(wages):
    many = {**SHIFT, "workers": {"count": 20}}  # of a wage under 10, a twentieth comes back
    assert evaluate("flat:0", Diligent(), SHIFT, episodes=16).idling == []
    assert evaluate("flat:1", Diligent(), many, episodes=16).idling[0].gain.mean > 0


def test_an_audit_that_trains_nobody(wages):
    pytest.importorskip("ray")
    seats = audit("flat:0", Diligent(), SHIFT, steps=0, episodes=16).seats
    assert [seat.utility.mean for seat in seats] == pytest.approx(wages.mean(axis=0) - 1)
    assert [seat.gain.mean for seat in seats] == [0, 0]


def test_evasion_is_refused_where_the_economy_has_none():
    with pytest.raises(InputError, match=r"workers\.compliance"):
        evaluate("flat:0", Diligent(), SHIFT, compliance=[0.5])
