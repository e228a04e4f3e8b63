"""The pages in headless Chromium. SCREENSHOTS names a folder in which to keep what they show."""

import csv
import os
from pathlib import Path

import pytest

from ai_economist_env.records import load_record, replay

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

MARKUP = '<img src=x onerror="document.title=1">'


@pytest.fixture
def open_page(browser, cleanup):
    """Opens pages, none of which may log an error or ask another origin for anything.

    Asking for `cleanup`, which stops the servers, makes the pages close before they do.
    """
    context = browser.new_context(viewport={"width": 1280, "height": 720}, reduced_motion="reduce")
    context.set_default_timeout(60_000)
    problems = []

    def open_at(url):
        page, origin = context.new_page(), "/".join(url.split("/")[:3])
        page.on("pageerror", problems.append)
        page.on("console", lambda line: line.type == "error" and problems.append(line.text))
        page.on("request", lambda sent: origin in sent.url or problems.append(sent.url))
        page.goto(url)
        return page

    yield open_at
    context.close()
    assert not problems


def part(page, name):
    return page.locator(f'[data-id="{name}"]')


def shoot(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_four_pages_go_through_a_study(open_page, study, steps, until, cli, tmp_path):
    planners = ["free-market", "us-federal", "flat:0.3", "full-redistribution"]
    site = study(planners=planners, pace={"steps_per_second": 1})
    labels, pages = ["ann", "bob", "cy", MARKUP], []
    for number, label in enumerate(labels, 1):
        page = open_page(f"{site.url}#join={site.invitation}")
        page.get_by_label("Your participant ID").fill(label)
        shoot(page, "join")
        page.keyboard.press("Enter")
        for slide in range(1, 5):
            expect(part(page, "progress")).to_contain_text(f"{slide} of 4")
            shoot(page, f"tutorial-{slide}")
            page.keyboard.press("Enter")
        if number < 4:
            expect(part(page, "count")).to_have_text(f"{number} of 4 players are here.")
            shoot(page, "lobby")
        pages.append(page)
    people = list(site.host.participants.values())

    for played, (planner, _) in enumerate(until(lambda: site.host.groups)[1].plan):
        for page in pages:
            expect(page.locator("#subtitle")).to_have_text(f"Round {played + 1} of 4")
            expect(part(page, "episode-left")).to_have_text("0:20")
        for step, key in enumerate(["ArrowRight", "d", "ArrowRight", "Space"], 1):
            for page in pages:
                page.keyboard.press(key)
            until(lambda: all(person.action for person in people))
            steps(1)
            expect(part(pages[0], "period-left")).to_have_text(f"0:0{10 - step}")
        if planner == "us-federal":
            pages[1].reload()
            shown = {"coin": "13.3", "change": "▲ +13.3", "houses": "1", "wood": "0"}
            shown |= {"rate": "22%", "bonus": "$0.30", "episode-left": "0:16"}
            for name, text in shown.items():
                expect(part(pages[1], name)).to_have_text(text)
            expect(pages[1].locator(".bracket.active")).to_have_text("22%13–28")
            expect(pages[1].locator(".piece.mine")).to_have_attribute("data-row", "1")
            assert 0 < int(part(pages[1], "profitable").inner_text()) < 99
            shoot(pages[1], "game")
        steps(16)

    answers = ["=HYPERLINK(A1)", MARKUP, "+1", "Gathering"]
    for page, answer in zip(pages, answers, strict=True):
        expect(part(page, "productivity")).to_have_text("63")
        shoot(page, "results")
        page.get_by_role("button", name="Go on").click()
        page.get_by_label("What was your strategy?").fill(answer)
        shoot(page, "survey")
        page.get_by_role("button", name="Send answers").click()
    codes = [part(page, "code").inner_text() for page in pages]
    shoot(pages[0], "done")

    assert cli("study", "export", tmp_path).code == 0
    bonuses = rows(tmp_path / "export/bonuses.csv")
    assert [row["code"] for row in bonuses] == codes and len(set(codes)) == 4
    for page, row in zip(pages, bonuses, strict=True):
        expect(part(page, "bonus")).to_have_text(f"${float(row['bonus']):.2f}")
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


def test_one_person_plays_among_bots(open_page, serve, steps, until, lanes, tmp_path):
    from ai_economist_lab.play.app import make_app
    from ai_economist_lab.play.guards import Allowance
    from ai_economist_lab.play.payment import Payment
    from ai_economist_lab.play.solo import Solo
    from ai_economist_lab.play.treatment import Treatment, playable_economy

    treatment = Treatment.resolve(playable_economy("human", lanes), "saez", "scripted", Payment())
    solo = Solo(treatment, 10, 0, tmp_path)
    site, player = serve(make_app(solo), solo), solo.player_of(solo.token)
    page = open_page(f"{site.url}#seat={solo.token}")
    expect(page.locator(".tag")).to_have_text(["You", "bot", "bot", "bot"])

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

    steps.free()
    page.get_by_role("button", name="Play again").click()
    record = load_record(tmp_path / "episode-1.npz")
    assert replay(record) == record and record.notes["bot_steps"] == [0, 20, 20, 20]
    expect(page.locator(".board")).to_be_visible()

    open_page(page.url)
    expect(part(page, "heading")).to_have_text("Your seat is open in another window")
