import os
from pathlib import Path

import pytest

from ai_economist_env import load_config
from ai_economist_env.reading.settings import parse_overrides
from ai_economist_training.config import load_training_config
from ai_economist_training.runs import sweeps

NAMED, KEY = "economy=split-10", "economy.workers.eta=0.5"


def test_a_training_config_finds_its_files_from_any_folder(tmp_path):
    for name in ("map.txt", "rates.csv", "old.safetensors"):
        (tmp_path / name).touch()
    (tmp_path / "economy.yaml").write_text("world: {layout: map.txt}")
    text = "{economy: economy.yaml, planner: rates.csv, start_from: old.safetensors}"
    (tmp_path / "train.yaml").write_text(text)
    config = load_training_config(tmp_path / "train.yaml")
    found = (config.economy.world.layout, config.planner, config.start_from)
    assert [Path(path).parent for path in found] == [tmp_path] * 3


@pytest.mark.parametrize("folder", [".", "..", "../configs"])
def test_and_its_economy_when_it_also_changes_one_key_of_that(folder, tmp_path, monkeypatch):
    for name in ("configs", "elsewhere"):
        (tmp_path / name).mkdir()
    (tmp_path / "configs/economy.yaml").write_text("episode_length: 300")
    (tmp_path / "configs/train.yaml").write_text(
        "{economy: economy.yaml, economy.workers.eta: 0.5}"
    )
    monkeypatch.chdir(tmp_path / "elsewhere" / folder)
    economy = load_training_config(os.path.relpath(tmp_path / "configs/train.yaml")).economy
    assert (economy.episode_length, economy.workers.eta) == (300, 0.5)


@pytest.mark.parametrize("preset", ["quick", "adapt-10", "human"])
@pytest.mark.parametrize(
    "overrides",
    [
        parse_overrides([NAMED, KEY]),
        parse_overrides([KEY, NAMED]),
        {"economy.workers.eta": 0.5, "economy": "split-10"},
        {"economy": load_config("split-10"), "economy.workers.eta": 0.5},
    ],
)
def test_a_key_changes_the_economy_that_is_named_and_none_of_the_preset_s_stays(preset, overrides):
    expected = load_config("split-10", workers={"eta": 0.5})
    assert load_training_config(preset, overrides).economy == expected


@pytest.mark.parametrize(
    ("shared", "grid"),
    [(KEY, {"economy": ["split-10"]}), (NAMED, {"economy.workers.eta": [0.5]})],
)
def test_so_it_does_in_a_sweep(shared, grid, tmp_path, monkeypatch):
    runs, ended = {}, {"notes": [], "summary": {}}
    monkeypatch.setattr(
        sweeps, "_tune", lambda asked, *_: runs.update(asked) or dict.fromkeys(asked, ended)
    )
    sweeps.sweep("quick", tmp_path, grid, overrides=parse_overrides([shared]))
    assert [it.economy for it in runs.values()] == [load_config("split-10", workers={"eta": 0.5})]
