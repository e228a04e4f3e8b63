"""What was written against the first release still works."""

import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
RELEASE = "3beed22"
SMALL = {"updates": 1, "worlds": 2, "steps": 16}


@pytest.fixture
def released(tmp_path, monkeypatch):
    """Runs one of the release's examples, and gives its globals."""

    def run(name, run_name=None):
        command = ["git", "show", f"{RELEASE}:examples/{name}.py"]
        try:
            source = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            pytest.skip(f"git cannot give the examples of {RELEASE} here")
        (tmp_path / "example.py").write_bytes(source)
        return runpy.run_path("example.py", run_name=run_name)

    monkeypatch.chdir(tmp_path)
    return run


def test_every_released_name_is_still_offered():
    script = ROOT.parent / "shared" / "released" / "surface.py"
    if not script.is_file():
        pytest.skip("the record of the released names is not beside the checkout")
    check = subprocess.run([sys.executable, script], cwd=ROOT, capture_output=True, text=True)
    assert check.returncode == 0, check.stdout + check.stderr


@pytest.mark.parametrize("part", ["map", "mechanic", "planner", "redistribution", "welfare"])
def test_its_examples_of_own_economics_run(released, capsys, part):
    released(f"own_{part}", "__main__")
    assert capsys.readouterr().out.strip()


@pytest.mark.parametrize(
    "name", ["pytorch_ppo", "sb3_maskable_ppo", "supersuit_ppo", "tianshou_dqn", "torchrl_mappo"]
)
def test_its_examples_of_other_libraries_make_an_update(released, name):
    assert released(name)["main"](**SMALL) is not None


@pytest.mark.parametrize("name", ["rllib_stock", "two_nodes"])
def test_its_examples_of_ray_import(released, name):
    """Today's copies of these two are run by the tests of training."""
    assert callable(released(name)["main"])
