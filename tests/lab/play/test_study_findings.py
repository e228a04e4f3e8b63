import pytest

from ai_economist_env import ValidityWarning
from ai_economist_lab.study.findings import analyze_study


def test_python_finds_what_the_command_prints_and_warns_of_its_notes(cli, sample):
    with pytest.warns(ValidityWarning) as caught:
        found = analyze_study(str(sample), include_bots=True)
    printed = cli("study", "analyze", sample, "--include-bots", "--json").json()
    assert [str(each.message) for each in caught] == printed["notes"]
    assert "Bots played" in str(found.notes)
    assert len(found.analysis.kept) == printed["episodes"] > 0
