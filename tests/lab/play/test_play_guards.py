import asyncio
import json
import logging

import pytest

pytest.importorskip("fastapi", reason="the extra [play] is not installed")

from websockets.exceptions import ConnectionClosed, InvalidStatus

from ai_economist_lab.play import guards
from ai_economist_lab.play.player import Player

OTHER_SITE = "http://elsewhere.example"


def test_each_door_needs_its_own_token(study):
    site = study()
    seat, researcher = site.join("ann"), site.host.researcher_token
    assert site.seat(guards.new_token()).close_code() == 4401
    assert site.seat(site.invitation).close_code() == 4401
    assert site.seat(seat, subprotocols=None).close_code() == 4401
    assert site.api("join", seat, {"label": "bob"}).status_code == 401
    assert site.api("survey", researcher, {"answers": {}}).status_code == 401
    for token in ("", seat, site.invitation):
        for path, body in [("progress", None), ("bonuses.csv", None), ("start", {})]:
            request = site.http.build_request(
                "GET" if body is None else "POST",
                f"api/researcher/{path}",
                headers={"Authorization": f"Bearer {token}".strip()},
            )
            assert site.http.send(request).status_code == 401
    assert "ann" in site.api("researcher/bonuses.csv", researcher).text
    assert seat.encode() not in site.host.store.path.read_bytes()


def test_other_sites_are_refused(study):
    site = study(public_url="https://lab.example/game")
    token = site.join("ann")
    for origin in (OTHER_SITE, "null", "http://127.0.0.1:1"):
        with pytest.raises(InvalidStatus, match="403"):
            site.seat(token, origin=origin)
        assert site.api("join", site.invitation, {"label": "b"}, Origin=origin).status_code == 403
    assert site.http.get("/", headers={"Host": "elsewhere.example"}).status_code == 403
    for origin in (site.url.rstrip("/"), "https://lab.example"):
        assert site.seat(token, origin=origin).read()["stage"] == "tutorial"
    page = site.http.get("/", headers={"Host": "lab.example"})
    assert "default-src 'self'" in page.headers["content-security-policy"]


def test_oversized_and_malformed_messages_end_only_their_own_connection(study):
    site = study()
    token = site.join("ann")
    for message, code in [
        (" " * (guards.MAX_MESSAGE_BYTES + 1), 1009),
        (b"\x00", 1008),
        ("[" * 1000, 1008),
        ('{"type": "act", "action": "bid_wood_1"}', 1008),
        ('{"type": "act", "action": ["left"]}', 1008),
        ('{"type": "frame", "coin": 1000}', 1008),
    ]:
        seat = site.seat(token)
        seat.socket.send(message)
        assert seat.close_code() == code
    assert site.api("join", site.invitation, {"label": "x" * 300_000}).status_code == 413
    for body in ({"label": "x" * 101}, {"label": " "}, {"label": 5}, []):
        assert site.api("join", site.invitation, body).status_code == 422
    assert site.seat(token).read()["stage"] == "tutorial"


def test_floods_are_refused(study, monkeypatch):
    monkeypatch.setattr(guards, "_REQUESTS_PER_SECOND", 0)
    monkeypatch.setattr(guards, "_REQUEST_BURST", 150)
    site = study()
    flooding, calm = site.seat(site.join("ann")), site.seat(site.join("bob"))
    with pytest.raises(ConnectionClosed):
        for _ in range(2000):
            flooding.send(type="act", action="left")
        flooding.read(type="none")
    assert 429 in {site.api("researcher/progress", "wrong").status_code for _ in range(100)}
    assert site.api("researcher/progress", site.host.researcher_token).status_code == 200
    assert [site.http.get("/").status_code for _ in range(50)][-1] == 429
    calm.send(type="ready")
    assert calm.read(stage="lobby")["waiting"] == 1


def test_an_idle_connection_has_a_pulse(study, monkeypatch):
    monkeypatch.setattr("ai_economist_lab.play.player._PULSE_SECONDS", 0.01)
    site = study()
    seat = site.seat(site.join("ann"))
    assert [seat.read()["type"] for _ in range(3)] == ["screen", "pulse", "pulse"]


def test_a_reader_that_lags_gets_the_latest_frame_and_no_backlog():
    async def lag():
        player = Player("title")
        updates = player.updates(player.connect())
        player.show("game")
        assert json.loads(await anext(updates))["stage"] == "game"
        for step in range(100):
            player.draw({"step": step})
        return json.loads(await anext(updates))

    assert asyncio.run(lag()) == {"step": 99}


def test_a_server_leaves_the_programs_own_log_open(study, tmp_path):
    handler = logging.FileHandler(tmp_path / "own.log", "w")
    study()
    handler.handle(logging.makeLogRecord({"msg": "still heard"}))
    handler.close()
    assert (tmp_path / "own.log").read_text() == "still heard\n"
