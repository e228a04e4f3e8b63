"""The tutorials run from top to bottom in a Jupyter kernel, with few episodes and steps."""

from pathlib import Path

import nbclient
import nbformat
import pytest

FOLDER = Path(__file__).parent.parent / "docs" / "tutorials"
every_tutorial = pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.ipynb")), ids=lambda p: p.stem
)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


@every_tutorial
def test_it_is_stored_without_outputs(path):
    assert outputs(nbformat.read(path, as_version=4)) == []


@every_tutorial
def test_it_runs_to_a_chart_and_a_report(path, tmp_path, monkeypatch):
    monkeypatch.setenv("TUTORIAL_QUICK", "1")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbclient.execute(nbformat.read(path, as_version=4), cwd=str(tmp_path), timeout=600)
    assert any("image/png" in output.get("data", ()) for output in outputs(notebook))
    assert list(tmp_path.rglob("report.html"))
