"""The worked example's commands run as written, and give the figures on its page."""

import html
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def test_the_example_gives_the_figures_on_its_page(cli, tmp_path, monkeypatch):
    page = (ROOT / "docs" / "cps-1991.md").read_text()
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "cps-1991", tmp_path / "example"))
    export, *commands = map(shlex.split, re.search(r"```sh\n(.*?)```", page, re.S)[1].splitlines())
    exec(export[2])
    day_after, fitted, report = (cli(*command[1:], "--json").json() for command in commands)

    assert (day_after["households"], fitted["understood"]["rows"]) == (5634, 4509)
    assert fitted["hours_fit"] == report["hours_fit"] and report["hours_fit"]["fits"]
    assert f"${report['baseline']['revenue']:,.0f}" in page
    for name, label in (("rise", "One point up"), ("cut", "One point down")):
        row = re.search(rf"\| {label} \|(.*)\|.*%", page)[1].replace("−", "-").replace(",", "")
        each = report["reforms"][name]
        parts = (each["mechanical"], each["behavioural"], each["ci95"], each["total"])
        stated = [float(figure) for figure in re.findall(r"-?\d+", row)]
        assert stated == pytest.approx([part["revenue"] for part in parts], rel=0.002)
    shown = html.unescape(Path("report/report.html").read_text())
    for words in ("Left out: 1,125 rows", "99996", "8.1% of", "0.326 ± 0.22", "Fit of the model"):
        assert words in shown
