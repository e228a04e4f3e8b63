import json
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from ai_economist_lab.cli import run

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parent.parent


def pytest_collection_modifyitems(items):
    """Training's long files go early, so that no core is left to finish one of them alone."""
    items.sort(key=lambda item: not item.path.is_relative_to(ROOT / "tests" / "training"))


@pytest.fixture(scope="session")
def reference():
    """The folder of Foundation's traces and maps, which the repository does not hold."""
    folder = ROOT.parent / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip("the reference data (Foundation's traces and maps) is not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def samples():
    """One small file for each version of each stored format."""
    return ROOT / "tests" / "samples"


@pytest.fixture
def cli(capsys):
    """Runs `ai-economist` in this process: `cli("compare", "--json").json()`."""

    def call(*arguments):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err, json=lambda: json.loads(out))

    return call
