"""Steps an episode by the clock, whatever the players do."""

import asyncio
import logging
import time
from collections.abc import Sequence

from ai_economist_lab.play.game import Game
from ai_economist_lab.play.player import Deadline, Player
from ai_economist_lab.play.view import View

_MOST_CATCHING_UP = 0.5  # seconds; after a longer stall the clock slips, so nobody loses steps

log = logging.getLogger("ai_economist_lab.play")


async def run_episode(
    game: Game,
    seats: Sequence[Player | None],
    steps_per_second: float,
    *,
    subtitle: str,
    solo: bool = False,
    ready_seconds: float = 0.0,
    stand_in_seconds: float | None = None,
) -> list[float]:
    """Play `game` to its end, and return how many seconds late each step was.

    Bots take the seats that are None, and those of players away for `stand_in_seconds`.
    """
    people = {seat: player for seat, player in enumerate(seats) if player}
    view = View(game, {seat: player.bonuses for seat, player in people.items()})
    due = time.monotonic() + ready_seconds
    pace = {"steps_per_second": steps_per_second, "starts_in": Deadline(due), "subtitle": subtitle}

    def draw(bots: list[bool]) -> None:
        for player, frame in zip(people.values(), view.frames(list(people), bots), strict=True):
            player.draw(frame)

    def needs_bot(player: Player | None) -> bool:
        if player is None or player.connected or stand_in_seconds is None:
            return player is None
        return time.monotonic() - player.since >= stand_in_seconds

    for seat, player in people.items():
        player.show("game", **view.setting(seat), **pace, solo=solo)
    draw([needs_bot(player) for player in seats])
    lateness = []
    while not game.ended:
        due += 1 / steps_per_second
        await _sleep_until(due)
        bots = [needs_bot(player) for player in seats]
        actions = [player.take_action() if player else None for player in seats]
        game.step(actions, bots, [not (player and player.connected) for player in seats])
        draw(bots)
        lateness.append(max(0.0, time.monotonic() - due))
        if lateness[-1] > _MOST_CATCHING_UP:
            due = time.monotonic()
    return lateness


async def _sleep_until(due: float) -> None:
    await asyncio.sleep(due - time.monotonic())


def report_failure(what: str, error: Exception, seats: Sequence[Player | None]) -> None:
    """An episode broke off, as a user's own planner or bots can make it. The server goes on."""
    log.error("%s broke off: %s: %s", what, type(error).__name__, error)
    for player in filter(None, seats):
        text = "The server met an error. Please tell whoever runs it, and keep this page open."
        player.show("notice", heading="The game has stopped", text=text)
