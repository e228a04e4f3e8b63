"""The built wheel, used from outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from ai_economist_env.core import errors

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    wheel = next(WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"]))
    zipfile.ZipFile(wheel).extractall(folder / "site")
    return folder / "site"


def test_no_generic_top_level_name_is_installed(site):
    names = {entry.name for entry in site.iterdir() if entry.suffix != ".dist-info"}
    assert names == {f"ai_economist_{part}" for part in ("env", "baselines", "training", "lab")}


def test_the_wheel_finds_its_presets_and_policies(site, tmp_path):
    program = """
import json
from ai_economist_env import load_config, registry as planners
from ai_economist_env.reading import presets
from ai_economist_training import pretrained
planners.resolve_planner("olg", load_config("workers-10"))
planners.resolve_planner("ai-economist", load_config())
pretrained.choose("flat:0.1", load_config())
print(json.dumps([str(presets.preset_path("train", "quick")), str(pretrained.FOLDER)]))
"""
    environment = {**os.environ, "PYTHONPATH": str(site)}
    printed = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment
    )
    assert all(Path(path).is_relative_to(site) for path in json.loads(printed))


def test_the_wheel_holds_every_file_of_the_pages(site):
    source = ROOT / "lab"
    pages = [
        p.relative_to(source) for p in source.rglob("*") if p.suffix in (".html", ".js", ".css")
    ]
    assert pages
    assert [page for page in pages if not (site / page).is_file()] == []


@pytest.mark.parametrize(
    "arguments",
    [["train", "quick"], ["compare", "ai-economist"], ["compare", "--workers", "pretrained"]],
)
def test_without_torch_a_command_names_the_extra(cli, monkeypatch, tmp_path, arguments):
    monkeypatch.setattr(errors, "find_spec", lambda module: None)
    result = cli(*arguments, "--out", tmp_path / "out")
    assert (result.code, "[train]" in result.err) == (2, True)


def train_requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    names = [re.match(r"[\w-]+", line)[0] for line in project["optional-dependencies"]["train"]]
    return [name.replace("-", "_") for name in names]


@pytest.mark.parametrize("missing", train_requirements())
def test_training_names_whichever_part_of_the_extra_is_missing(cli, monkeypatch, tmp_path, missing):
    monkeypatch.setattr(errors, "find_spec", lambda module: None if module == missing else module)
    result = cli("train", "quick", "--out", tmp_path / "out")
    assert result.code == 2
    assert f"needs {missing}: install the extra [train]" in result.err


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_names_the_python_that_it_needs_and_the_second_try_works(tmp_path):
    old = tmp_path / ".venv" / "bin" / "python"  # as a first try with the first release left it
    old.parent.mkdir(parents=True)
    pretence = "import sys; sys.version_info = (3, 9, 6)"
    old.write_text(
        f'#!/bin/sh\n[ "$1" = -V ] && echo Python 3.9.6 && exit\n'
        f'exec "{sys.executable}" -c "{pretence}; $2"\n'
    )
    old.chmod(0o755)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)

    def make(goal, python):
        command = ["make", "-f", ROOT / "Makefile", goal, f"PYTHON={python}"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    first = make("run", old)
    assert first.returncode
    assert re.search(
        r"needs Python 3.11 or later, .* Python 3.9.6.\n.*make run PYTHON=", first.stderr
    )
    assert make("venv", sys.executable).returncode == 0
    assert subprocess.check_output([old, "-V"], text=True).split()[1] == sys.version.split()[0]
