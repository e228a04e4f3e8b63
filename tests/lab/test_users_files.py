"""Files as users have them, from the command line to the report, and in Python."""

import html
import warnings

import pytest

from ai_economist_env import InputError, TaxSchedule, ValidityWarning, load_config
from ai_economist_env.gather_build.maps import load_layout
from ai_economist_env.registry import resolve_planner


@pytest.fixture(autouse=True)
def among_the_files(samples, monkeypatch):
    monkeypatch.chdir(samples / "shapes")


@pytest.fixture
def compare(cli, tmp_path):
    def call(*arguments):
        quick = ["--workers", "scripted", "--episodes", 2, "--out", tmp_path / "out", "--json"]
        return cli("compare", *arguments, *quick)

    return call


def shown(result, tmp_path):
    """What the terminal, the JSON and the report say."""
    assert result.code == 0, result.err
    report = html.unescape((tmp_path / "out" / "report.html").read_text("utf-8"))
    return [
        " ".join(text.split()) for text in (result.err, " ".join(result.json()["notes"]), report)
    ]


@pytest.mark.parametrize(
    ("name", "cutoffs", "rates", "currency"),
    [
        ("from-to.csv", [0, 10_000, 40_000], [0.1, 0.2, 0.3], "$"),
        ("upper-limits.csv", [0, 15_000, 40_000], [0, 0.2, 0.4], None),
        ("two-statuses.csv#single", [0, 10_000], [0.1, 0.2], None),
        ("dated-scale.yaml", [0, 20_000], [0.1, 0.3], None),
        ("bracket-list.json", [0, 10_000], [0.1, 0.3], "EUR"),
        ("currency-as-coin.csv", [0, 13_000, 35_000, 90_000], [0, 0.2, 0.35, 0.5], None),
    ],
)
def test_a_schedule_is_read_and_rescaled(compare, tmp_path, name, cutoffs, rates, currency):
    with warnings.catch_warnings(action="ignore"):
        schedule = TaxSchedule.load(name)
    assert schedule == TaxSchedule(cutoffs, rates) and schedule.source.get("currency") == currency
    for text in shown(compare(name, "--mean-income", 40_000), tmp_path):
        assert "its mean income of 40,000" in text and "no income in the economy" not in text
        assert f"{100 * rates[1]:g}% from {cutoffs[1]:,}" in text


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("currency-as-coin.csv", ["economy reaches the second bracket", "--mean-income"]),
        ("mean-misnamed.csv", ["reaches the second bracket", "column 'mean' was not read"]),
        ("upper-limits.csv", ["taken as upper limits"]),
        ("percent-heading-fractions.csv", ["'rate (%)' is ambiguous"]),
        ("points-as-thousands.yaml", ["15.000 is ambiguous"]),
    ],
)
def test_a_doubt_is_said_everywhere(compare, tmp_path, name, phrases):
    with pytest.warns(ValidityWarning) as caught:
        resolve_planner(name, load_config())
    in_python = " ".join(str(each.message) for each in caught)
    for text in (in_python, *shown(compare(name), tmp_path)):
        assert all(phrase in text for phrase in phrases)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cutoff-mistyped.csv", "row 5: 20000 follows 50000"),
        ("two-statuses.csv", "holds 2 schedules"),
        ("two-statuses.csv", "two-statuses.csv#single"),
    ],
)
def test_a_schedule_is_refused(compare, name, cause):
    with pytest.raises(InputError, match=cause):
        TaxSchedule.load(name)
    result = compare(name)
    assert result.code and cause in " ".join(result.err.split())


@pytest.mark.parametrize(
    ("name", "phrase", "workers", "steps"),
    [
        ("foundation.yaml", "no counterpart", 6, 500),
        ("length-as-thousands.yaml", "1.000 is ambiguous", 4, 1),
    ],
)
def test_what_became_of_a_config_is_said(compare, tmp_path, name, phrase, workers, steps):
    with pytest.warns(ValidityWarning, match=phrase):
        config = load_config(name)
    assert (config.workers.count, config.episode_length) == (workers, steps)
    assert all(phrase in text for text in shown(compare("free-market", "--config", name), tmp_path))


def test_a_map_under_a_title():
    with pytest.warns(ValidityWarning, match="start in row 3"):
        assert load_layout("map-with-title.csv") == ("W...S", "..@..", "S.@.W")
