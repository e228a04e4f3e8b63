"""The docs' examples run, their links lead somewhere, and the reference is the code's."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def python_of(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", list(filter(python_of, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "example.py"
    script.write_text("\n".join(python_of(page)))
    assert runpy.run_path(str(script))["__file__"] == str(script)


@every_page
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.+?\]\((docs/.+?)\)", PAGES[0].read_text(), re.MULTILINE)
    pages = [*PAGES[1:], *ROOT.glob("docs/tutorials/*.ipynb")]
    assert {ROOT / each for each in listed} == set(pages) - {ROOT / "docs" / "index.md"}


def test_the_reference_is_up_to_date():
    generator = runpy.run_path(str(ROOT / "docs" / "generate_reference.py"))
    assert generator["page"]() == generator["PAGE"].read_text(), "run docs/generate_reference.py"


def test_every_config_key_reads_in_full():
    assert "| As for" not in (ROOT / "docs" / "reference.md").read_text()


def test_the_site_loads_nothing_from_other_hosts():
    site = ROOT / "build" / "site"
    if not site.is_dir():
        pytest.skip("the site is not built: run make docs")
    loads = r"""(?:\bsrc=|<link\b[^>]*\bhref=|url\(|@import )["']?(?:https?:)?//[^\s"']+"""
    files = [*site.rglob("*.html"), *site.rglob("*.css")]
    assert site / "api" / "ai_economist_env.html" in files
    assert [url for file in files for url in re.findall(loads, file.read_text("utf-8"))] == []


def test_the_tables_of_results_are_those_of_the_recorded_scores(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks" / "shipping")
    pages = runpy.run_path(str(ROOT / "benchmarks" / "shipping" / "pages.py"))["filled"]()
    for page, text in pages.items():
        assert "<!-- table: " in text
        assert page.read_text("utf-8") == text, "run python benchmarks/shipping docs"
