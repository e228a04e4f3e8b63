"""The pages in headless Chromium. SCREENSHOTS names a folder in which to keep what they show."""

from pathlib import Path

import pytest

from ai_economist_baselines.planners import US_FEDERAL
from ai_economist_env.reading.settings import merge
from ai_economist_env.records import load_record, replay

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

MARKUP = '<img src=x onerror="document.title=1">'


def test_four_pages_go_through_a_study(open_page, study, steps, until, cli, shoot, rows, tmp_path):
    planners = ["free-market", "us-federal", "flat:0.3", "full-redistribution"]
    site = study(planners=planners, pace={"steps_per_second": 1})
    labels, pages = ["ann", "bob", "cy", MARKUP], []
    for number, label in enumerate(labels, 1):
        page = open_page(f"{site.url}#join={site.invitation}")
        page.get_by_label("Your participant ID").fill(label)
        look = shoot if number == 3 else lambda *_: None
        look(page, "join")
        page.keyboard.press("Enter")
        for slide in range(1, 5):
            expect(page.part("progress")).to_contain_text(f"{slide} of 4")
            look(page, f"tutorial-{slide}")
            page.keyboard.press("Enter")
        if number < 4:
            expect(page.part("count")).to_have_text(f"{number} of 4 players are here.")
            look(page, "lobby")
        pages.append(page)
    people = list(site.host.participants.values())

    for played, (planner, _) in enumerate(until(lambda: site.host.groups)[1].plan):
        for page in pages:
            expect(page.locator("#subtitle")).to_have_text(f"Round {played + 1} of 4")
            expect(page.part("episode-left")).to_have_text("0:20")
        for step, key in enumerate(["ArrowRight", "d", "ArrowRight", "Space"], 1):
            for page in pages:
                page.keyboard.press(key)
            until(lambda: all(person.action for person in people))
            steps(1)
            expect(pages[0].part("period-left")).to_have_text(f"0:0{10 - step}")
        if planner == "us-federal":
            pages[1].reload()
            shown = {"coin": "13.3", "change": "▲ +13.3", "houses": "1", "wood": "0"}
            shown |= {"rate": "22%", "episode-left": "0:16"}
            pay, earlier = site.host.config.payment, people[1].bonuses
            tax = [US_FEDERAL.tax(3 * price) / 3 for price in (11.3, 13.3, 16.5, 22.2)]
            utility = ((13.3 - tax[1] + sum(tax) / 4) ** 0.77 - 1) / 0.77 - 3.15
            shown["bonus"] = f"${pay.paid_for(0.06 * utility, earlier):.2f}"
            for name, text in shown.items():
                expect(pages[1].part(name)).to_have_text(text)
            expect(pages[1].locator(".bracket.active")).to_have_text("22%13–28")
            expect(pages[1].locator(".piece.mine")).to_have_attribute("data-row", "1")
            assert 0 < int(pages[1].part("profitable").inner_text()) < 99
        steps(16)

    answers = ["=HYPERLINK(A1)", MARKUP, "+1", "Gathering"]
    for page, answer in zip(pages, answers, strict=True):
        expect(page.part("productivity")).to_have_text("63")
        page.get_by_role("button", name="Go on").click()
        page.get_by_label("What was your strategy?").fill(answer)
        page.get_by_role("button", name="Send answers").click()
    codes = [page.part("code").inner_text() for page in pages]
    shoot(pages[0], "done")

    assert cli("study", "export", tmp_path).code == 0
    bonuses = rows(tmp_path / "export/bonuses.csv")
    assert [row["code"] for row in bonuses] == codes and len(set(codes)) == 4
    for page, row in zip(pages, bonuses, strict=True):
        expect(page.part("bonus")).to_have_text(f"${float(row['bonus']):.2f}")
    exported = [row["strategy"] for row in rows(tmp_path / "export/survey.csv")]
    assert exported == ["'=HYPERLINK(A1)", MARKUP, "'+1", "Gathering"]
    assert {row["houses"] for row in rows(tmp_path / "export/players.csv")} == {"1"}
    for record in map(load_record, (tmp_path / "export/records").iterdir()):
        assert replay(record) == record

    researcher = open_page(f"{site.url}researcher#token={site.host.researcher_token}")
    expect(researcher.get_by_role("cell", name=MARKUP)).to_be_visible()
    shoot(researcher, "researcher")
    with researcher.expect_download() as download:
        researcher.get_by_role("button", name="bonuses.csv").click()
    assert rows(download.value.path()) == bonuses

    analysis = cli("study", "analyze", tmp_path, "--json").json()
    assert analysis["planners"]["full-redistribution"]["equality"]["mean"] == pytest.approx(1)
    report = open_page(Path(analysis["report"]).as_uri())
    assert MARKUP in report.locator("body").text_content() and not report.locator("img").count()


def test_one_person_plays_among_bots(open_page, solo, steps, until, shoot, lanes, tmp_path):
    from ai_economist_lab.play.guards import Allowance

    site = solo("saez", lanes)
    page, player = open_page(site.link), site.player
    for heading in ("Move and gather", "Build houses", "Pay tax", "Raise your score"):
        expect(page.get_by_role("heading", name=heading)).to_be_visible()
        assert player.stage == "tutorial"
        page.keyboard.press("Enter")
    expect(page.get_by_text("Your goal is the highest score after 2 seconds")).to_be_visible()
    expect(page.part("notes")).to_contain_text("saez: it learns from the incomes of one episode")
    shoot(page, "ready")
    assert player.stage == "ready"
    page.keyboard.press("Enter")
    expect(page.locator(".tag")).to_have_text(["You", "bot", "bot", "bot"])
    expect(page.locator(".banner")).to_contain_text("Starting in")
    expect(page.part("rate")).to_have_text("not set yet")
    expect(page.part("bonus")).to_have_text("0.00 points")

    page.keyboard.down("ArrowRight")
    page.wait_for_timeout(200)  # a held key repeats
    for _ in range(3):
        until(lambda: player.action == "right")
        steps(1)
    page.keyboard.up("ArrowRight")
    expect(page.locator(".piece.mine")).to_have_attribute("data-column", "3")

    with page.expect_websocket():  # the server ends a connection that floods it; the page returns
        player.allowance = Allowance(per_second=0, burst=0)
        steps(1)
        page.keyboard.press("Space")
        expect(page.locator("#offline")).to_be_visible()
    player.allowance = Allowance(per_second=100, burst=100)
    expect(page.locator("#offline")).to_be_hidden()
    expect(page.locator(".piece.mine")).to_have_attribute("data-row", "0")

    page.evaluate("performance.now = () => 0")
    steps(16)
    expect(page.button("Play again")).to_be_focused()
    page.keyboard.press("Space")  # as of someone who was still building
    page.wait_for_timeout(100)
    assert player.stage == "break"
    page.keyboard.press("Enter")
    record = load_record(tmp_path / "episode-1.npz")
    assert replay(record) == record and record.notes["bot_steps"] == [0, 20, 20, 20]
    expect(page.locator(".board")).to_be_visible()

    second = open_page(page.url)
    expect(page.part("heading")).to_have_text("Your seat is open in another window")
    expect(second.locator(".board")).to_be_visible()
    site.stop()
    expect(second.locator("#offline")).to_have_text(
        "The server has stopped. If you start it again, open the new address that it prints."
    )
    shoot(second, "stopped")


SIZES = [(390, 664), (390, 844), (360, 640), (844, 390), (860, 700), (860, 1100), (1280, 720)]
OUTSIDE = """(selector) => [...document.querySelectorAll(selector)].filter((node) => {
  const box = node.getBoundingClientRect();
  return !box.width || box.left < 0 || box.top < 0 || box.right > innerWidth
    || (document.body.dataset.stage === "game" && box.bottom > innerHeight);
}).map((node) => node.outerHTML.slice(0, 60))"""


def assert_in_view(page, selector):
    """At each size, without scrolling sideways, and in a game without scrolling at all."""
    for width, height in SIZES:
        page.set_viewport_size({"width": width, "height": height})
        assert not page.evaluate(OUTSIDE, selector), (width, height)
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_game_and_its_results_fit_every_screen(computer, solo, steps, until, shoot):
    site = solo("ai-economist:timetable", {"episode_length": 600})
    phone = computer(390, 664, has_touch=True)(site.link)
    expect(phone.get_by_text("Press or hold the arrows on the screen")).to_be_visible()
    phone.button("Skip").tap()
    expect(phone.part("notes")).to_contain_text("10 periods are spread over the game's 2")
    phone.button("Start").tap()
    steps(350)
    expect(phone.part("episode-left")).to_have_text("0:25")
    figures = ("episode-left", "period-left", "coin", "bonus", "rate", "owed", "wood", "schedule")
    wanted = ", ".join([".board", *(f'[data-id="{name}"]' for name in figures)])
    assert_in_view(phone, f"{wanted}, [data-action]")
    for button in phone.locator("[data-action]").all():
        box = button.bounding_box()
        assert min(box["width"], box["height"]) >= 44  # of a fingertip
        button.tap()
        assert until(lambda: site.player.action) == button.get_attribute("data-action")
        steps(1)
    shoot(phone, "game-touch", SIZES)
    page = computer()(site.link)
    expect(page.part("episode-left")).to_have_text("0:25")
    assert_in_view(page, wanted)
    shoot(page, "game")
    steps(245)
    expect(page.part("productivity")).to_be_visible()
    assert_in_view(page, "td, th, .tiles b, button")
    shoot(page, "results")


def test_a_phone_builds_and_owes_only_what_is_collected(computer, solo, steps, until, shoot, lanes):
    walled = {"layout": [".WS.WS.@", "@" * 8, *[".WS.WS.."] * 3]}
    starts = {"starts": [[0, 0], [2, 0], [3, 0], [4, 0]]}
    site = solo(
        "flat:0.5", merge(lanes, {"episode_length": 19, "world": walled, "workers": starts})
    )
    page = computer(390, 664, has_touch=True, is_mobile=True)(site.link)
    page.button("Skip").tap()
    expect(page.part("notes")).to_contain_text(
        "The last 9 of an episode's 19 steps are never taxed"
    )
    page.button("Start").tap()
    expect(page.part("period-name")).to_have_text("Tax period 1 of 1")

    def tap(*names):
        for name in names:
            page.button(name).tap()
            assert until(lambda: site.player.action) == name.lower()
            steps(1)

    tap("Right", "Right", "Right", "Build")
    expect(page.part("owed")).to_have_text("5.7")
    steps(6)
    finger, box = page.context.new_cdp_session(page), page.button("Right").bounding_box()
    point = {"x": box["x"] + 20, "y": box["y"] + 20}
    finger.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [point]})
    page.wait_for_timeout(200)  # a held arrow repeats
    for column in "456":
        until(lambda: site.player.action == "right")
        if column == "6":
            finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        steps(1)
        expect(page.locator(".piece.mine")).to_have_attribute("data-column", column)
    tap("Build")
    expect(page.part("houses")).to_have_text("2")
    expect(page.part("no-tax")).to_be_visible()
    expect(page.part("owing")).to_be_hidden()
    expect(page.part("rate")).to_have_text("0%")
    shoot(page, "untaxed")
    score = page.part("bonus").inner_text()
    steps(5)
    expect(page.part("bonus-name")).to_have_text("Your score")
    expect(page.part("bonus")).to_have_text(score)
