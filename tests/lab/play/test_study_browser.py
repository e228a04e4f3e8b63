"""A class in headless Chromium: restarts, reloads, lost links and shared computers."""

from pathlib import Path

import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

ALONE = {"planners": ["us-federal"], "lobby": {"bots_after_seconds": 0}}


def join(open_page, site, label):
    page = open_page(f"{site.url}#join={site.invitation}")
    page.get_by_label("Your participant ID").fill(label)
    page.button("Take part").click()
    expect(page.part("progress")).to_contain_text("1 of 4")
    return page


def read_tutorial(page):
    for _ in range(4):
        page.keyboard.press("Enter")


def test_a_spare_student_waits_through_a_reload_and_a_restart(open_page, study, steps, shoot):
    site = study()
    page = join(open_page, site, "ann")
    reading = site.seat(site.join("bob"))
    read_tutorial(page)
    expect(page.part("missing")).to_have_text(
        "You start when 3 more arrive. 1 is still reading how to play."
    )
    reading.socket.close()
    expect(page.part("missing")).to_contain_text("Nobody else is on the way")
    expect(page.part("spare")).to_be_visible()
    shoot(page, "spare")
    site.host.lobby._waiting[site.host.participants[1]] -= 100
    page.reload()
    expect(page.part("bots")).to_contain_text("In 3:")

    site.stop()
    expect(page.locator("#offline")).to_contain_text("The server has stopped. Keep this page open")
    site = study(port=site.port)
    expect(page.locator("#offline")).to_be_hidden()
    expect(page.part("count")).to_have_text("1 of 4 players are here.")
    teacher = open_page(f"{site.url}researcher#token={site.host.researcher_token}")
    expect(teacher.part("spare")).to_contain_text("1 player in the lobby, and too few on the way")
    expect(teacher.part("notes")).to_contain_text("us-federal: rescaled")
    teacher.button("Start the lobby with bots").click()
    expect(page.locator(".board")).to_be_visible()


def test_pay_results_and_answers_outlast_absence_and_restart(
    open_page, study, steps, until, build_a_house, shoot, cli, rows, tmp_path
):
    fairest = {"text": "Fairest?", "choices": ["Round 1", "Round 2"], "required": True}
    settings = {
        "payment": {"currency": "JPY", "base": 500, "per_utility": 10, "max_bonus": 60},
        "pace": {"stand_in_seconds": 0},
        "survey": {"why": "Why?", "fairest": fairest},
    }
    site = study(**settings)
    ann, bob, *others = site.enter("Zoë", "bob", "cy", "di")
    ann.read(step=0)
    build_a_house(site, ann, bob, *others)
    for seat in (ann, bob):
        seat.socket.close()
    until(lambda: not any(site.host.participants[n].connected for n in (1, 2)))
    steps(5)
    page, bob = open_page(f"{site.url}#seat={ann.token}"), site.seat(bob.token)
    expect(page.part("bonus-note")).to_have_text("25% less: a bot stood in")
    first = page.part("bonus").inner_text()
    steps(11)
    bob.read(subtitle="Round 2 of 2")
    build_a_house(site, bob, *others)
    expect(page.part("episode-left")).to_have_text("0:01")
    steps(16)
    page.part("productivity").wait_for()
    results = page.locator("main").inner_text()

    site.stop()
    site = study(port=site.port, **settings)
    page.reload()
    expect(page.locator("main")).to_have_text(results, use_inner_text=True)
    page.keyboard.press("Enter")
    expect(page.locator("legend")).to_have_text("Fairest? (required)")
    page.get_by_label("Round 2").check()
    page.get_by_label("Why?").focus()
    page.keyboard.insert_text("é" * 2003)
    page.reload()
    expect(page.get_by_label("Why?")).to_have_value("é" * 2003)
    expect(page.get_by_label("Round 2")).to_be_checked()
    expect(page.get_by_text("3 over the limit of 2,000 characters")).to_be_visible()
    shoot(page, "survey")
    page.button("Send answers").click()
    page.get_by_label("Why?").fill("Café")
    page.button("Send answers").click()
    page.part("code").wait_for()

    assert cli("study", "export", tmp_path).code == 0
    players, [paid, capped, *_] = (
        rows(tmp_path / f"export/{n}.csv") for n in ("players", "bonuses")
    )
    assert first == f"¥{float(players[0]['bonus_paid']):.0f}" != "¥0"
    assert float(paid["bonus"]) == int(page.part("bonus").inner_text().removeprefix("¥"))
    assert (
        capped["bonus"] == "60.0" and float(players[1]["bonus"]) + float(players[5]["bonus"]) > 60
    )
    assert (tmp_path / "export/survey.csv").read_bytes().decode().startswith("\ufeffparticipant")
    assert rows(tmp_path / "export/survey.csv")[0]["why"] == "Café"

    page = open_page(f"{site.url}#seat={bob.token}")
    expect(page.part("bonus-note")).to_have_text("¥60 in all. You have reached the cap")
    expect(page.part("bonus")).to_have_text(f"¥{float(players[5]['bonus_paid']):.0f}")
    report = cli("study", "analyze", tmp_path, "--include-bots", "--include-idle", "--json").json()
    page = open_page(Path(report["report"]).as_uri())
    expect(page.get_by_text("By the planner that each person had in that round")).to_be_visible()
    expect(page.get_by_text("Too few different orders were played")).to_be_visible()


def test_someone_who_was_away_is_no_bot(open_page, study, steps, until, shoot):
    site = study(planners=["us-federal"], pace={"stand_in_seconds": 0})
    ann, bob, _ = site.enter("ann", "bob", "cy")
    site.api("researcher/start", site.host.researcher_token, {})
    bob.read(step=0)
    bob.socket.close()
    until(lambda: not site.host.participants[2].connected)
    steps(2)
    site.seat(bob.token).read(step=2)
    steps(18)
    page = open_page(f"{site.url}#seat={ann.token}")
    names = page.locator("td:first-child")
    expect(names).to_have_text(["You", "2Player 2away 10%", "3Player 3", "4Bot 4"])
    shoot(page, "results-away")


def test_a_new_link_is_in_sight_and_the_old_one_says_so(computer, study, shoot):
    site, open_page = study(public_url="https://lab.example/game"), computer()
    for number in range(30):
        site.join(f"student {number}")
    page = join(open_page, site, "ann")
    teacher = computer()(f"{site.url}researcher#token={site.host.researcher_token}")
    expect(teacher.part("invitation")).to_have_value(
        f"https://lab.example/game/#join={site.invitation}"
    )
    teacher.on("dialog", lambda question: question.accept())
    teacher.button("New link").last.click()
    link = teacher.get_by_label("New link for participant 31 (ann)")
    expect(link).to_be_in_viewport()
    shoot(teacher, "new-link")
    address, token = link.input_value().split("#seat=")
    assert address == "https://lab.example/game/"

    expect(page.part("heading")).to_have_text("Your seat has a new link")
    page.reload()
    expect(page.part("heading")).to_have_text("Your seat has a new link")
    page.goto(f"{site.url}#join={site.invitation}")
    expect(page.part("replaced")).to_be_visible()
    expect(page.button("Return to your seat")).to_be_hidden()
    page.goto(f"{site.url}#seat={token}")
    expect(page.part("progress")).to_be_visible()
    page.goto(f"{site.url}#join={site.invitation}")
    page.get_by_label("Your participant ID").fill("Ann")
    page.button("Return to your seat").click()
    expect(page).to_have_url(f"{site.url}#seat={token}")


def test_the_next_student_cannot_open_the_last_ones_seat(open_page, study, steps, shoot):
    site = study(**ALONE)
    page = join(open_page, site, "ann")
    read_tutorial(page)
    steps(20)
    page.button("Go on").click()
    invitation, seat = f"{site.url}#join={site.invitation}", page.url
    other = open_page(invitation)
    other.get_by_label("Your participant ID").fill("bob")
    other.button("Return to your seat").click()
    expect(other.part("error")).to_have_text("That seat was taken with another ID.")
    shoot(other, "returning")

    page.button("Send answers").click()
    code = page.part("code").inner_text()
    page.reload()
    expect(page.part("code")).to_have_text(code)
    page.goto(invitation)
    expect(page.button("Take part")).to_be_visible()
    expect(page.button("Return to your seat")).to_be_hidden()
    assert seat.split("=")[1] not in page.evaluate("JSON.stringify([localStorage, sessionStorage])")
    page.go_back()
    expect(page.get_by_text("This seat is locked")).to_be_visible()
    other.goto(seat)  # from the browser's history
    expect(other.get_by_text("This seat is locked")).to_be_visible()
    assert code not in other.content()
    for label, shown in (("bob", "error"), ("ann", "code")):
        other.get_by_label("Your participant ID").fill(label)
        other.button("Open my seat").click()
        expect(other.part(shown)).to_be_visible()
    other.button("sign out").click()
    expect(other.part("heading")).to_have_text("Signed out")
    assert site.seat(seat.split("=")[1]).close_code() == 4401
    other.get_by_role("link", name="for the next person").click()
    expect(other.button("Take part")).to_be_visible()


def test_a_seat_left_unfinished_is_locked_once_the_next_student_joins(open_page, study):
    site = study()
    page = join(open_page, site, "ann")
    page.goto(f"{site.url}#join={site.invitation}")
    page.get_by_label("Your participant ID").fill("bob")
    page.button("Take part").click()
    expect(page.part("progress")).to_be_visible()
    page.go_back()
    expect(page.get_by_text("This seat is locked")).to_be_visible()
    assert not site.host.participants[1].connected
