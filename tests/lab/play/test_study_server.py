import csv
import io
import json
import subprocess
import sys

import pytest

from ai_economist_env.records import load_record, replay
from ai_economist_lab.study.export import export_study, read_tables
from ai_economist_lab.study.store import Store, StoreError

FOUR = ("ann", "bob", "cy", "di")


def table(folder, name):
    return read_tables(Store(folder))[name].records()


def test_a_player_gets_one_action_a_step_the_latest(study, steps, until):
    site = study()
    ann, *_ = site.enter(*FOUR)
    ann.read(step=0)
    for action in ("left", "build", *["down"] * 5, "right"):
        ann.send(type="act", action=action)
    until(lambda: site.host.participants[1].action == "right")
    steps(3)
    assert ann.read(step=3)["positions"] == [[0, 1], [1, 0], [2, 0], [3, 0]]


def test_the_absent_stall_nobody_and_return_to_their_seat(study, steps, until, tmp_path):
    site = study(planners=["us-federal"], pace={"stand_in_seconds": 0})
    ann, bob, cy, _ = site.enter(*FOUR)
    bob.read(step=0)
    bob.socket.close()
    until(lambda: not site.host.participants[2].connected)
    steps(5)
    assert ann.read(step=5)["bots"] == [False, True, False, False]
    bob = site.seat(bob.token)
    assert (bob.read()["seat"], bob.read()["step"]) == (1, 5)
    assert site.seat(cy.token).read()["seat"] == 2
    assert cy.close_code() == 4409
    steps(15)
    ann.read(button="Go on")
    assert [(p["away_steps"], p["bot_steps"]) for p in table(tmp_path, "players")] == [
        (0, 0),
        (5, 5),
        (0, 0),
        (0, 0),
    ]
    assert table(tmp_path, "episodes")[0]["has_bot"] == 1


def test_the_lobby_groups_those_who_are_there(study, steps, until):
    site = study(lobby={"bots_after_seconds": None, "max_participants": 7})
    [gone] = site.enter("gone")
    gone.socket.close()
    until(lambda: not site.host.lobby)
    site.seat(site.join("reading"))
    *group, fifth = site.enter(*FOUR, "fifth")
    assert [seat.read(step=0)["bots"] for seat in group] == [[False] * 4] * 4
    assert [m.label for m in site.host.groups[1].members] == list(FOUR)
    assert site.api("join", site.invitation, {"label": "eighth"}).status_code == 409
    site.api("researcher/start", site.host.researcher_token, {})
    assert fifth.read(step=0)["bots"] == [False, True, True, True]


def test_bots_fill_a_group_after_the_wait(study, steps):
    [alone] = study(lobby={"bots_after_seconds": 0.05}).enter("ann")
    assert alone.read(step=0)["bots"] == [False, True, True, True]


def test_an_id_joins_once_and_a_lost_link_is_replaced(study):
    site = study()
    old = site.join("Ann")
    assert site.api("join", site.invitation, {"label": " ann "}).status_code == 409
    new = site.api("researcher/new-link", site.host.researcher_token, {"participant": 1}).json()
    assert site.seat(old).close_code() == 4401
    assert site.seat(new["token"]).read()["stage"] == "tutorial"


def test_the_survey_is_checked_and_kept_once_as_text(study, steps, tmp_path):
    survey = {"why": {"text": "Why?"}, "fair": {"text": "?", "choices": [1, 2], "required": True}}
    site = study(planners=["us-federal"], survey=survey, lobby={"bots_after_seconds": 0})
    [ann] = site.enter("@ann")

    def answer(**answers):
        return site.api("survey", ann.token, {"answers": answers}).status_code

    assert answer(fair="1") == 409
    steps(20)
    ann.read(button="Go on")
    assert answer() == answer(fair="3") == answer(fair="1", more="x") == 422
    assert answer(fair="1", why="x" * 2001) == 422
    assert answer(fair="1", why="\x00=1+1\x1b\ud800,\n'); DROP TABLE seats; -- é") == 204
    code = ann.read(stage="done")["code"]
    assert answer(fair="2") == 204
    text = site.api("researcher/survey.csv", site.host.researcher_token).text
    [row] = csv.DictReader(io.StringIO(text))
    assert (row["id"], row["fair"]) == ("'@ann", "1")
    assert row["why"] == "'=1+1,\n'); DROP TABLE seats; -- é"
    assert table(tmp_path, "bonuses")[0]["code"] == code


def test_an_episode_that_cannot_be_saved_is_kept_until_it_can(study, steps, monkeypatch, tmp_path):
    site = study(planners=["us-federal"], lobby={"bots_after_seconds": 0})
    failures, add = [StoreError("database or disk is full")] * 2, site.host.store.add_episode

    def flaky(*arguments):
        if failures:
            raise failures.pop()
        add(*arguments)

    monkeypatch.setattr("ai_economist_lab.study.host._RETRY_SECONDS", 0)
    monkeypatch.setattr(site.host.store, "add_episode", flaky)
    [ann] = site.enter("ann")
    steps(20)
    ann.read(button="Go on")
    assert not failures and len(table(tmp_path, "episodes")) == 1


def test_groups_with_bots_do_not_upset_the_balance(study, steps, until):
    site = study(lobby={"bots_after_seconds": None})
    for number, size in enumerate([4, 1, 4, 1], 1):
        site.enter(*(f"{number}-{seat}" for seat in range(size)))
        if size == 1:
            site.api("researcher/start", site.host.researcher_token, {})
        until(lambda number=number: number in site.host.groups)
    first = [group.plan[0][0] for group in site.host.groups.values()]
    assert first[0] != first[2] and first[1] != first[3]


def test_a_long_absence_from_the_lobby_is_a_new_arrival(study, until, monkeypatch):
    site = study()
    [ann] = site.enter("ann")
    site.host.lobby._waiting[site.host.participants[1]] -= 200
    ann.socket.close()
    until(lambda: not site.host.lobby)
    monkeypatch.setattr("ai_economist_lab.study.lobby._KEEPS_PLACE_SECONDS", 0)
    assert site.seat(ann.token).read()["bots_in"] > 200


def test_a_replaced_link_is_known_after_a_restart_and_only_the_finished_sign_out(study):
    site = study()
    old = site.join("ann")
    assert site.api("sign-out", old, {}).status_code == 409
    site.api("researcher/new-link", site.host.researcher_token, {"participant": 1})
    site.stop()
    assert study().api("seat", old, {"label": "ann"}).json() == {
        "state": "replaced",
        "yours": False,
    }


def test_a_restart_between_rounds_shows_the_last_results(study, steps, build_a_house):
    site = study(lobby={"bots_after_seconds": 0})
    [ann] = site.enter("ann")
    ann.read(step=0)
    build_a_house(site, ann)
    steps(16)
    ann.read(subtitle="Round 2 of 2")
    site.stop()
    shown = study(pace={"break_seconds": 60}).seat(ann.token).read()
    assert (shown["heading"], shown["next"]) == ("Round 1 is over", "Round 2 of 2")
    assert shown["result"]["players"][0]["houses"] == 1 and shown["result"]["bonus"] > 0


def test_links_for_others_are_never_this_machines_own_name(serve):
    from ai_economist_lab.play.serving import Listener

    with Listener("127.0.0.1", 0) as listener:
        assert listener.url_for_others("localhost") is None
        listener.is_exposed, listener.url = True, "http://teacher:8765/"
        assert listener.url_for_others("localhost") == listener.url
        assert listener.url_for_others("192.0.2.1") is None


def test_a_killed_server_loses_nothing_and_goes_on(study, small_study, visit, cli, tmp_path):
    config = tmp_path / "small.yaml"
    config.write_text(json.dumps(small_study | {"lobby": {"bots_after_seconds": 0}}))
    arguments = ["study", str(config), "--out", str(tmp_path), "--port", "0"]
    command = [sys.executable, "-m", "ai_economist_lab", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url, invitation = server.stdout.readline().split()[-1].split("#join=")
            assert url.startswith("http://127.0.0.1:")
            assert "another server runs this study" in cli(*arguments).err
            site = visit(url)
            site.invitation = invitation
            [ann] = site.enter("ann")
            ann.read(button="Go on")
            site.api("survey", ann.token, {"answers": {"strategy": "kept"}})
            done = ann.read(stage="done")
            [bob] = site.enter("bob")
            bob.read(subtitle="Round 2 of 2")
        finally:
            server.kill()

    copy = tmp_path / "copy.sqlite"
    copy.write_bytes((tmp_path / "study.sqlite").read_bytes())
    assert [(e["group"], e["round"]) for e in table(copy, "episodes")] == [(1, 1), (1, 2), (2, 1)]
    assert table(copy, "survey")[0]["strategy"] == "kept"
    changed = cli(*arguments, "--set", "payment.base=1", "--seed", "1")
    assert changed.code == 2 and "differs in: seed, payment" in changed.err

    site = study()
    assert site.invitation == invitation and site.seat(ann.token).read() == done
    bob = site.seat(bob.token)
    assert bob.read(stage="game")["subtitle"] == "Round 2 of 2"
    bob.read(button="Go on")
    assert export_study(Store(tmp_path), tmp_path / "export")["episodes"] == 4
    for episode in table(tmp_path, "episodes"):
        record = load_record(tmp_path / f"export/records/episode-{episode['episode']}.npz")
        assert replay(record) == record
        assert record.metrics()["productivity"] == episode["productivity"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["play", "--planner", "us-fedral"], "did you mean 'us-federal'"),
        (["play", "--steps-per-second", "nan"], "--steps-per-second must be"),
        (["play", "--config", "workers-100"], "workers.count"),
        (["play", "--public-url", "lab.example"], "--public-url"),
        (["play", "--host", ""], "--host"),
        (["study", "papr", "--out", "."], "did you mean 'paper'"),
        (["study", "--out", ".", "--set", "planners=[saez, saez]"], "listed twice"),
        (["study", "--out", ".", "--set", "pace.brake_seconds=1"], "break_seconds"),
        (["study", "--out", ".", "--set", "survey.id.text=Who"], "rename the question"),
        (["study", "--out", "new", "--set", "economy_overrides.episode_length=100"], "No tax is"),
        (["study", "export", "."], "no study here"),
    ],
)
def test_mistakes_get_one_line(cli, serve, tmp_path, monkeypatch, arguments, complaint):
    monkeypatch.chdir(tmp_path)
    result = cli(*arguments)
    assert result.code == 2 and complaint in result.err and result.err.count("\n") == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("arguments", [["play"], ["study", "--out", "unused"]])
def test_without_the_extra_the_commands_name_it(cli, monkeypatch, arguments):
    monkeypatch.setattr("ai_economist_env.core.errors.find_spec", lambda name: None)
    result = cli(*arguments)
    assert result.code == 2 and "[play]" in result.err
