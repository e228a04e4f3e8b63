"""How late a study's steps are when many groups play at once, on loopback.

It starts `ai-economist study` and one scripted WebSocket client per seat. Each client gathers and
builds, and answers every frame with an action. A step's lateness is measured twice: by the server,
when it has made the step, and by the clients, when its frame arrives.
"""

import argparse
import asyncio
import gc
import json
import random
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
from websockets.asyncio.client import connect
from websockets.typing import Subprotocol

from ai_economist_lab.study.store import Store

SEATS, STEPS_PER_SECOND = 4, 10
PLANNERS = ("us-federal", "free-market", "flat:0.3", "flat:0.6")
MOVES = ("left", "right", "up", "down")

Arrivals = list[tuple[int, float]]  # (step, time) of one seat in one episode


@contextmanager
def study_server(folder: Path, episodes: int, steps: int, seed: int) -> Iterator[str]:
    """Yield the participants' link."""
    settings = {
        "planners": PLANNERS[:episodes],
        "id_prompt": None,
        "economy_overrides": {"episode_length": steps},
        "pace": {"break_seconds": 1, "ready_seconds": 1},
    }
    (folder / "study.yaml").write_text(json.dumps(settings))
    command = [sys.executable, "-m", "ai_economist_lab", "study", str(folder / "study.yaml")]
    command += ["--out", str(folder), "--port", "0", "--seed", str(seed)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            if not (first_line := server.stdout and server.stdout.readline()):
                raise SystemExit("the server did not start")
            yield first_line.split()[-1]
        finally:
            server.terminate()


def join(address: str, invitation: str) -> str:
    headers = {"Authorization": f"Bearer {invitation}", "Content-Type": "application/json"}
    request = Request(f"{address}api/join", b"{}", headers)
    with build_opener(ProxyHandler({})).open(request) as response:
        return str(json.load(response)["token"])


def choose(frame: dict[str, Any], game: dict[str, Any], chance: random.Random) -> str:
    """Build if possible; else mostly head for the nearest stock of what is lacking."""
    me, (row, column) = frame["me"], frame["positions"][game["seat"]]
    if me["can_build"]:
        return "build"
    stocks = re.finditer("W" if me["wood"] <= me["stone"] else "S", frame["cells"])
    ways = [(r - row, c - column) for r, c in (divmod(s.start(), game["width"]) for s in stocks)]
    if not ways or chance.random() < 0.4:
        return chance.choice(MOVES)
    down, across = min(ways, key=lambda way: abs(way[0]) + abs(way[1]))
    if abs(across) > abs(down):
        return "right" if across > 0 else "left"
    return "down" if down > 0 else "up"


async def play(address: str, token: str, chance: random.Random) -> list[Arrivals]:
    episodes: list[Arrivals] = []
    game: dict[str, Any] = {}
    offered = [Subprotocol("seat"), Subprotocol(token)]
    async with connect(f"ws{address[4:]}ws", subprotocols=offered, proxy=None) as socket:
        await socket.send('{"type": "ready"}')
        async for text in socket:
            now, message = time.monotonic(), json.loads(text)
            if message["type"] == "frame":
                episodes[-1].append((message["step"], now))
                action = choose(message, game, chance)
                await socket.send(json.dumps({"type": "act", "action": action}))
            elif message.get("stage") == "game":
                game = message
                episodes.append([])
            elif "button" in message:
                break
    return episodes


async def play_all(link: str, seats: int, seed: int, patience: float) -> list[Arrivals]:
    address, invitation = link.split("#join=")
    tokens = [join(address, invitation) for _ in range(seats)]
    gc.disable()  # the clients' own pauses are not the server's
    clients = [play(address, token, random.Random(seed + n)) for n, token in enumerate(tokens)]
    played = await asyncio.wait_for(asyncio.gather(*clients), patience)
    return [episode for episodes in played for episode in episodes]


def measure(arrivals: list[Arrivals], steps: int) -> dict[str, float]:
    """Lateness is against a clock that never slips, set by the seat's most punctual frame."""
    lateness, rates = [], []
    for episode in arrivals:
        step, arrived = np.array([each for each in episode if each[0] > 0]).T
        offset = arrived - step / STEPS_PER_SECOND
        lateness.append(1000 * (offset - offset.min()))
        rates.append((step[-1] - step[0]) / (arrived[-1] - arrived[0]))
    late = np.concatenate(lateness)
    return {
        "frames": len(late),
        "frames_skipped": len(arrivals) * steps - len(late),
        "slowest_steps_per_second": min(rates),
        "client_late_median_ms": float(np.median(late)),
        "client_late_p99_ms": float(np.percentile(late, 99)),
        "client_late_max_ms": float(late.max()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--groups", type=int, default=25, choices=range(1, 51), metavar="1..50")
    parser.add_argument("--episodes", type=int, default=2, choices=range(1, len(PLANNERS) + 1))
    parser.add_argument("--steps", type=int, default=450, help="per episode")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    patience = 60 + 2 * options.episodes * options.steps / STEPS_PER_SECOND
    with TemporaryDirectory() as scratch:
        with study_server(Path(scratch), options.episodes, options.steps, options.seed) as link:
            arrivals = asyncio.run(play_all(link, SEATS * options.groups, options.seed, patience))
        [server] = Store(Path(scratch)).rows(
            "SELECT count(*) AS episodes_saved, avg(productivity) AS mean_productivity, "
            "max(late_p99_ms) AS server_worst_episode_p99_ms, max(late_max_ms) AS server_max_ms "
            "FROM episodes"
        )
    figures = {**vars(options), **measure(arrivals, options.steps), **server}
    print(json.dumps({name: round(value, 3) for name, value in figures.items()}, indent=2))


if __name__ == "__main__":
    main()
