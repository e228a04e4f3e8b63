from pathlib import Path

from ai_economist_training.config import load_training_config


def test_a_training_config_finds_its_files_from_any_folder(tmp_path):
    for name in ("map.txt", "rates.csv", "old.safetensors"):
        (tmp_path / name).touch()
    (tmp_path / "economy.yaml").write_text("world: {layout: map.txt}")
    text = "{economy: economy.yaml, planner: rates.csv, start_from: old.safetensors}"
    (tmp_path / "train.yaml").write_text(text)
    config = load_training_config(tmp_path / "train.yaml")
    found = (config.economy.world.layout, config.planner, config.start_from)
    assert [Path(path).parent for path in found] == [tmp_path] * 3
