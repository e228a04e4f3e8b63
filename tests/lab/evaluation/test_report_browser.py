"""The report of `compare` in headless Chromium."""

import pytest

from ai_economist_env import Timetable
from ai_economist_lab.evaluation import compare
from ai_economist_lab.reports.comparison.document import FILES

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

pytestmark = pytest.mark.filterwarnings("ignore::ai_economist_env.core.errors.ValidityWarning")

LONG = "my-proposal-with-a-long-name.yaml"
MARKUP = '=1+1</script><img src=x onerror="document.title=1">'


@pytest.fixture(scope="module")
def comparison():
    timetable = Timetable([0, 50], [[0.1, 0.6], [0.1, 0.4], [0, 0.2], [0, 0]])
    planners = {"free-market": "free-market", LONG: timetable, MARKUP: "us-federal"}
    config = {"episode_length": 200, "tax": {"period": 50}}
    extras = {"compliance": [0.5], "marginal": True, "explain": True}
    return compare(planners, "scripted", config, episodes=4, **extras)


@pytest.fixture(scope="module")
def report(comparison, tmp_path_factory):
    return comparison.write_report(tmp_path_factory.mktemp("report"))


@pytest.fixture(scope="module")
def page(browser, report):
    """It may log no error, and fetch nothing but itself."""
    opened, events = browser.new_page(), []
    opened.on("pageerror", lambda error: events.append(error.message))
    opened.on("console", lambda message: events.append(message.text))
    opened.on("request", lambda request: events.append(request.url))
    opened.clock.install(time=0)
    opened.goto(report.as_uri())
    opened.clock.pause_at(3600)
    yield opened
    assert events == [report.as_uri()]


def test_every_section_is_there_and_every_table_has_its_csv(page, report):
    assert page.locator("h2").all_inner_texts() == [
        *("Outcomes", "Frontier", "Why", "Evasion", "Marginal reforms", "Rates", "Who pays"),
        *("Who does what", "Tax gaming", "Replay", "Method"),
    ]
    linked = set(page.locator("a.csv").all_text_contents())
    assert linked == {path.name for path in report.parent.glob("*.csv")}
    assert {"rates-by-period.csv", "given-rates.csv", "imitation.csv", "lead.csv"} < linked
    assert linked < set(FILES)
    marks = "svgs => svgs.map(svg => svg.querySelectorAll('.series path').length)"
    assert min(page.locator(".chart > svg").evaluate_all(marks)) > 0


def test_a_label_stays_text(page, report):
    assert page.locator("img").count() == 0
    assert page.locator("#table-outcomes tr:last-child td").first.text_content() == MARKUP
    assert "\"'=1+1" in (report.parent / "outcomes.csv").read_text(encoding="utf-8")


def test_the_slider_shows_the_recorded_state(page, comparison):
    def picture():
        return page.locator("#replay-map").evaluate("canvas => canvas.toDataURL()")

    page.locator("#replay-slider").fill("0")
    start = picture()
    page.locator("#replay-planner").select_option(index=2)
    page.locator("#replay-slider").fill("170")
    assert picture() != start
    record = comparison[MARKUP].episodes.first
    top = record.steps[170, record.skills["house_price"].argmax()]
    cells = page.locator("#replay-workers tr:last-child td").all_text_contents()
    assert cells[:2] == ["22.2", str(round(top["coin"] + top["escrow_coin"]))]
    assert cells[4] == str(top["houses"])
    expect(page.locator("#replay-rates td").last).to_have_text("37%")


def test_play_runs_pause_holds_and_the_end_stops(page):
    slider, button = page.locator("#replay-slider"), page.locator("#replay-play")
    slider.fill("0")
    button.dispatch_event("click")
    page.clock.run_for(200)
    expect(button).to_have_text("Pause")
    button.dispatch_event("click")
    paused_at = slider.input_value()
    page.clock.run_for(200)
    assert slider.input_value() == paused_at != "0"
    slider.fill("197")
    button.dispatch_event("click")
    page.clock.run_for(200)
    expect(page.locator("#replay-step")).to_have_text("Step 200 of 200")
    expect(button).to_have_text("Play")


# The texts of each chart that overlap another, leave the window, or are under 10 pixels high.
UNREADABLE = """svgs => svgs.flatMap(svg => {
  const texts = [...svg.querySelectorAll("text")].filter(text => text.textContent);
  const boxes = texts.map(text => text.getBoundingClientRect());
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
  return texts.filter((_, i) => boxes[i].width && (boxes[i].left < 0 || boxes[i].right > innerWidth
    || 12 * svg.getScreenCTM().a < 10 || boxes.some((other, j) => i !== j && meet(boxes[i], other))
  )).map(text => `${svg.ariaLabel}: ${text.textContent}`);
})"""


@pytest.mark.parametrize("width", [390, 1280])
def test_every_label_can_be_read_without_scrolling_sideways(page, width):
    page.set_viewport_size({"width": width, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".chart > svg").evaluate_all(UNREADABLE) == []
    assert LONG in page.locator(".chart > svg").first.locator("text").all_text_contents()


def test_a_scrolled_table_keeps_the_planners_name_in_view(page):
    page.set_viewport_size({"width": 390, "height": 700})
    name = page.locator("#table-outcomes td").first
    before = name.bounding_box()["x"]
    scrolled = "table => (table.parentNode.scrollLeft = 300, table.parentNode.scrollLeft)"
    assert page.locator("#table-outcomes").evaluate(scrolled) == 300
    assert name.bounding_box()["x"] == pytest.approx(before, abs=1)


def test_after_back_the_replay_shows_the_planner_in_its_menu(browser, report):
    page = browser.new_page()
    page.goto(report.as_uri())
    page.locator("#replay-planner").select_option(index=2)
    page.goto("about:blank")
    page.go_back()
    chosen = page.locator("#replay-planner").evaluate("menu => menu.selectedIndex")
    lines = page.locator("#replay-history .chart").first.locator(".series")
    expect(lines.nth(4 * chosen)).to_be_visible(timeout=5000)
    shown = lines.evaluate_all("lines => lines.map(line => line.style.display !== 'none')")
    assert shown == [planner == chosen for planner in range(3) for _ in range(4)]
