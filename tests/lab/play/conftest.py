"""Real servers on loopback, whose steps the tests release, and clients for them."""

import asyncio
import csv
import json
import os
import shutil
import threading
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from ai_economist_env.reading.settings import merge

PATIENCE = 60  # seconds; only a failing test waits this long

# Each seat has a row of its own: three steps to the right and a build make a house.
LANES = {
    "episode_length": 20,
    "world": {"layout": [".WS.WS.@", ".WS.WS..", ".WS.WS..", ".WS.WS.."], "regrowth": 0},
    "workers": {
        "starts": [[0, 0], [1, 0], [2, 0], [3, 0]],
        "gather_bonus": [0, 0, 0, 0],
        "shuffle": False,
    },
    "tax": {"period": 10},
}
SMALL_STUDY = {
    "economy_overrides": LANES,
    "planners": ["free-market", "us-federal"],
    "pace": {"steps_per_second": 50, "break_seconds": 0, "ready_seconds": 0},
    "analysis": {"min_productivity": 10},
}


def _until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.003)
    return result


@pytest.fixture
def until():
    """Waits for a condition, and returns its value."""
    return _until


@pytest.fixture
def lanes():
    return LANES


@pytest.fixture
def small_study():
    return SMALL_STUDY


@pytest.fixture
def steps(monkeypatch):
    """Stops the clock. `steps(n)` lets n steps pass, and `steps.free()` restores the clock."""
    from ai_economist_lab.play import pacing

    gate, by_the_clock = SimpleNamespace(allowed=0, made=0), pacing._sleep_until

    async def when_allowed(due):
        await asyncio.sleep(0)
        while gate.allowed == 0:
            await asyncio.sleep(0.002)
        if gate.allowed is None:
            await by_the_clock(due)
        else:
            gate.allowed -= 1
            asyncio.get_running_loop().call_soon(lambda: setattr(gate, "made", gate.made + 1))

    def allow(count):
        gate.made, gate.allowed = 0, count
        _until(lambda: gate.made == count)

    allow.free = lambda: setattr(gate, "allowed", None)
    monkeypatch.setattr(pacing, "_sleep_until", when_allowed)
    return allow


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def serve(cleanup):
    """Runs an application and its host in a thread, and returns a `Visitor` of it."""
    pytest.importorskip("fastapi", reason="the extra [play] is not installed")
    from ai_economist_lab.play.serving import Listener

    @contextmanager
    def running(app, host, public_url, port):
        with Listener("127.0.0.1", port, public_url) as listener:
            server = listener.server(app)
            thread = threading.Thread(target=lambda: asyncio.run(listener.serve(server, host)))
            thread.start()
            try:
                _until(lambda: server.started)
                yield f"http://127.0.0.1:{listener.port}/"
            finally:
                server.should_exit = True
                thread.join()

    def start(app, host, public_url=None, port=0):
        serving = cleanup.enter_context(ExitStack())
        visitor = Visitor(serving.enter_context(running(app, host, public_url, port)), cleanup)
        visitor.host, visitor.stop = host, serving.close
        return visitor

    return start


@pytest.fixture
def visit(cleanup):
    return lambda url: Visitor(url, cleanup)


@pytest.fixture
def study(serve, tmp_path):
    """Serves the small study, with the given changes, from `tmp_path`."""
    from ai_economist_lab.study.design import Design
    from ai_economist_lab.study.host import open_study
    from ai_economist_lab.study.routes import make_study_app

    def start(public_url=None, port=0, **changes):
        host = open_study(Design.load(merge(SMALL_STUDY, changes), None, 0), tmp_path)
        visitor = serve(make_study_app(host), host, public_url, port)
        visitor.invitation = host.invitation
        return visitor

    return start


@pytest.fixture
def solo(serve, tmp_path):
    """Serves a game for one, whose records go to `tmp_path`."""
    from ai_economist_lab.play.app import make_app
    from ai_economist_lab.play.payment import SCORE
    from ai_economist_lab.play.solo import Solo
    from ai_economist_lab.play.treatment import Treatment, playable_economy

    def start(planner, overrides, steps_per_second=10):
        economy = playable_economy("human", overrides)
        treatment = Treatment.resolve(economy, planner, "scripted", SCORE)
        host = Solo(treatment, steps_per_second, 0, tmp_path)
        visitor = serve(make_app(host), host)
        visitor.link, visitor.player = (
            f"{visitor.url}#seat={host.token}",
            host.player_of(host.token),
        )
        return visitor

    return start


@pytest.fixture
def sample(samples, tmp_path):
    """Scripted clients played it: three full groups and one with bots, under three planners."""
    shutil.copy(samples / "study-v1.sqlite", tmp_path / "study.sqlite")
    return tmp_path


@pytest.fixture
def rows():
    """Reads a CSV file."""
    return lambda path: list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture
def computer(browser, cleanup):
    """Makes a browser with its own storage, and returns the function that opens a page in it.

    No page may log an error, but for a server that is down, or ask another origin for anything.
    Asking for `cleanup`, which stops the servers, makes the pages close before they do.
    """
    contexts, problems = [], []

    def logged(line):
        if line.type == "error" and "ERR_CONNECTION_REFUSED" not in line.text:
            problems.append(line.text)

    def make(width=1280, height=720, **options):
        size = {"width": width, "height": height}
        contexts.append(browser.new_context(viewport=size, reduced_motion="reduce", **options))
        context = contexts[-1]
        context.set_default_timeout(1000 * PATIENCE)

        def open_at(url):
            page, origin = context.new_page(), "/".join(url.split("/")[:3])
            page.on("pageerror", lambda error: problems.append(error))
            page.on("console", logged)
            page.on("request", lambda sent: origin in sent.url or problems.append(sent.url))
            page.goto(url)
            page.part = lambda name: page.locator(f'[data-id="{name}"]')
            page.button = lambda name: page.get_by_role("button", name=name)
            return page

        return open_at

    yield make
    for context in contexts:
        context.close()
    assert not problems


@pytest.fixture
def open_page(computer):
    return computer()


@pytest.fixture
def shoot():
    """Keeps pictures of a page at three widths, in the folder that SCREENSHOTS names."""

    def keep(page, name, sizes=((390, 664), (860, 700), (1280, 720))):
        if folder := os.environ.get("SCREENSHOTS"):
            own = page.viewport_size
            for width, height in sizes:
                page.set_viewport_size({"width": width, "height": height})
                page.screenshot(path=Path(folder, f"{name}-{width}x{height}.png"), full_page=True)
            page.set_viewport_size(own)

    return keep


@pytest.fixture
def build_a_house(steps):
    """Has each of the seats in `LANES` build a house, in four steps."""

    def build(site, *seats):
        for action in ("right", "right", "right", "build"):
            for seat in seats:
                seat.send(type="act", action=action)
            _until(lambda: all(site.host.player_of(seat.token).action for seat in seats))
            steps(1)

    return build


class Visitor:
    def __init__(self, url, cleanup):
        import httpx

        self.url, self._cleanup = url, cleanup
        self.port = httpx.URL(url).port
        self.http = cleanup.enter_context(httpx.Client(base_url=url, trust_env=False, verify=False))

    def api(self, path, token, body=None, **headers):
        headers = {"Authorization": f"Bearer {token}", **headers}
        if body is None:
            return self.http.get(f"api/{path}", headers=headers)
        headers["Content-Type"] = "application/json"
        return self.http.post(f"api/{path}", headers=headers, content=json.dumps(body))

    def join(self, label):
        return self.api("join", self.invitation, {"label": label}).json()["token"]

    def seat(self, token, **options):
        from websockets.sync.client import connect

        options = {"subprotocols": ["seat", token], "proxy": None, "max_queue": None, **options}
        return Seat(self._cleanup.enter_context(connect(f"ws{self.url[4:]}ws", **options)), token)

    def enter(self, *labels):
        """Join, and go through the tutorial into the lobby, one after another."""
        seats = []
        for label in labels:
            seats.append(self.seat(self.join(label)))
            seats[-1].send(type="ready")
            seats[-1].read(lambda message: message.get("stage", "tutorial") != "tutorial")
        return seats


class Seat:
    def __init__(self, socket, token):
        self.socket, self.token = socket, token

    def send(self, **message):
        self.socket.send(json.dumps(message))

    def read(self, wanted=None, **fields):
        """The next message that passes `wanted` and has these fields."""
        deadline = time.monotonic() + PATIENCE
        while True:
            message = json.loads(self.socket.recv(deadline - time.monotonic()))
            if (not wanted or wanted(message)) and fields.items() <= message.items():
                return message

    def close_code(self):
        from websockets.exceptions import ConnectionClosed

        with pytest.raises(ConnectionClosed) as closed:
            self.read(type="none")
        return closed.value.rcvd and closed.value.rcvd.code
