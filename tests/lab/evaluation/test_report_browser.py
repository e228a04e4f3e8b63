"""The report of `compare` in headless Chromium."""

import pytest

from ai_economist_lab.evaluation import compare

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

MARKUP = '=1+1</script><img src=x onerror="document.title=1">'


@pytest.fixture(scope="module")
def comparison():
    planners = {"free-market": "free-market", MARKUP: "us-federal"}
    config = {"episode_length": 200, "tax": {"period": 50}}
    return compare(planners, "scripted", config, episodes=4, compliance=[0.5], marginal=True)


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
        *("Outcomes", "Frontier", "Evasion", "Marginal reforms", "Rates", "Who pays"),
        *("Who does what", "Tax gaming", "Replay", "Method"),
    ]
    linked = set(page.locator("a.csv").all_text_contents())
    assert linked == {path.name for path in report.parent.glob("*.csv")}
    marks = "svgs => svgs.map(svg => svg.querySelectorAll('rect, polyline, polygon').length)"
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
    page.locator("#replay-planner").select_option(index=1)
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


def test_a_phone_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
