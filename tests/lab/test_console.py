import os
import subprocess
import sys
import warnings

import pytest
from rich.console import Console

from ai_economist_env.core.errors import ValidityWarning
from ai_economist_lab import console
from ai_economist_lab.console import warnings_as_notes


def test_a_validity_warning_is_one_note_and_other_warnings_stay_warnings(capsys):
    with pytest.warns(RuntimeWarning) as caught, warnings_as_notes():
        for category in (ValidityWarning, ValidityWarning, RuntimeWarning):
            warnings.warn("rates were rescaled", category, stacklevel=1)
    assert capsys.readouterr().err == "note: rates were rescaled\n"
    assert len(caught) == 1


@pytest.mark.parametrize(("width", "parts"), [(50, 4), (80, 2), (200, 1)])
def test_a_table_too_wide_for_the_terminal_goes_on_below(width, parts, capsys, monkeypatch):
    monkeypatch.setattr(console, "out", Console(width=width))
    figures = [f"+1,{index}00.0 ± 1.{index}" for index in range(7)]
    header = ["Seat", *(f"Gain {index}" for index in range(7)), "Best policy found"]
    row = ["top", *figures, "working-less, trained at 1"]
    console.print_columns(header, [row], [False, *[True] * 7, False])
    shown = capsys.readouterr().out
    assert all(whole in shown for whole in (*figures, "working-less,"))
    assert shown.count("top") == parts
    assert max(map(len, shown.splitlines())) <= width


def test_a_pipe_that_lacks_our_letters_gets_them_spelled_out(tmp_path):
    words = "compare flat:0.9 --workers scripted --episodes 4 --marginal --set episode_length=200"
    done = subprocess.run(
        [sys.executable, "-m", "ai_economist_lab", *words.split(), "--out", tmp_path],
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        encoding="cp1252",
        check=True,
    )
    assert "90% -> 85%" in done.stdout
    assert "?" not in done.stdout
    assert (tmp_path / "report.html").is_file()
