from pathlib import Path

import pytest

from ai_economist_env import batched_env
from ai_economist_env.reading.paths import files_beside, files_here_or_beside


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine/saez").mkdir(parents=True)
    for name in ("mine/both.txt", "both.txt", "here.txt", "mine/there.txt"):
        Path(name).write_text("W.S")


def test_only_the_named_keys_of_a_file_are_moved(tmp_path):
    values = {"A": {"x": {"file": "a.csv"}, "y": {"file": str(tmp_path)}, "z": 3}, "file": "b.csv"}
    moved = files_beside("mine/config.yaml", values, "a.*.file")
    assert moved == values | {"A": values["A"] | {"x": {"file": str(Path("mine/a.csv"))}}}
    assert files_beside(values, values, "a.*.file") == values


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("there.txt", "mine/there.txt"),
        ("there.txt#joint", "mine/there.txt#joint"),
        *((name, name) for name in ("both.txt", "here.txt", "saez", "flat:0.3", "W.S\n" * 2000)),
    ],
    ids=range(7),
)
def test_the_working_folder_comes_first_and_a_name_stays_a_name(name, found):
    assert files_here_or_beside("mine/config.yaml", {"key": name}, "key") == {"key": found}


def test_an_economy_finds_its_map_from_any_folder():
    Path("mine/map.txt").write_text("W...S\n.....\n")
    Path("mine/economy.yaml").write_text("world: {layout: map.txt}")
    assert batched_env("mine/economy.yaml", num_worlds=1).layout == ("W...S", ".....")
