"""The protocol's rounds of feedback copy the moves that the findings say they do."""

from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest


def move(gain, ci95=0.1):
    return {"gain": {"mean": gain, "ci95": ci95}, "policy": "trained"}


@pytest.mark.parametrize(
    ("in_return", "copied"),
    [
        (False, {0: "seat-0", 2: "seat-2"}),
        (True, {1: "seat-1-discounted", 2: "seat-2-discounted"}),
    ],
)
def test_a_round_copies_the_clear_gains_by_its_own_measure(
    in_return, copied, monkeypatch, tmp_path
):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks" / "shipping")
    protocol, settling = map(import_module, ("protocol", "settling"))
    moves = [  # in utility and in return, where 2% is 2 and 1
        (move(3), move(0.9)),
        (move(1.5), move(1.5)),
        (move(3), move(3)),
        (move(3, ci95=4), move(3, ci95=4)),
    ]
    seats = [{"rank": k, **it, "discounted": other} for k, (it, other) in enumerate(moves)]
    found = {"seats": seats, "mean_utility": 100, "mean_return": 50}
    for rank in range(4):
        for kind in ("", "-discounted"):
            (tmp_path / f"seat-{rank}{kind}.safetensors").touch()
    runs = SimpleNamespace(audit=lambda *_, **__: found, deviations=lambda *_: tmp_path)
    policies = settling._worth_feeding(runs, "pair", protocol.Round(in_return=in_return), False)
    assert {rank: it.stem for rank, it in policies.items()} == copied
