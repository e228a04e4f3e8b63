"""Forms groups from those who are waiting and connected, longest wait first."""

import asyncio
import time
from contextlib import suppress

from ai_economist_lab.play.player import Deadline
from ai_economist_lab.study.people import Participant

_KEEPS_PLACE_SECONDS = 60  # a reload or a dropped connection is no new arrival


class Lobby:
    def __init__(self, seats: int, bots_after_seconds: float | None) -> None:
        self._seats, self._bots_after = seats, bots_after_seconds
        self._waiting: dict[Participant, float] = {}  # since when, longest first
        self._away: dict[Participant, tuple[float, float]] = {}  # since when, and when they left
        self._coming: set[Participant] = set()  # connected, and in the tutorial
        self._hurried = False
        self._changed = asyncio.Event()

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def coming(self) -> int:
        return len(self._coming)

    def note(self, person: Participant) -> None:
        """Someone without a group came, left, or finished the tutorial."""
        now = time.monotonic()
        self._coming.discard(person)
        if person.reached != "lobby":
            if person.connected:
                self._coming.add(person)
        elif not person.connected:
            if person in self._waiting:
                self._away[person] = self._waiting.pop(person), now
        elif person not in self._waiting:
            since, left = self._away.pop(person, (now, now))
            self._waiting[person] = since if now - left < _KEEPS_PLACE_SECONDS else now
            self._waiting = dict(sorted(self._waiting.items(), key=lambda pair: pair[1]))
        self._show()

    def hurry(self) -> None:
        """Let bots fill the next group now."""
        self._hurried = bool(self._waiting)
        self._changed.set()

    async def next_group(self) -> list[Participant]:
        """Wait for a full group, or for the time at which a smaller one starts."""
        while len(self._waiting) < self._seats and not (self._hurried and self._waiting):
            self._changed.clear()
            deadline = self._deadline()
            if deadline and not deadline.seconds_left():
                break
            with suppress(TimeoutError):
                async with asyncio.timeout(deadline.seconds_left() if deadline else None):
                    await self._changed.wait()
        members = list(self._waiting)[: self._seats]
        for member in members:
            del self._waiting[member]
        self._hurried &= len(members) == self._seats and bool(self._waiting)
        self._show()
        return members

    def _deadline(self) -> Deadline | None:
        if self._bots_after is None or not self._waiting:
            return None
        return Deadline(next(iter(self._waiting.values())) + self._bots_after)

    def _show(self) -> None:
        waiting, deadline = min(len(self._waiting), self._seats), self._deadline()
        for person in self._waiting:
            person.show(
                "lobby", waiting=waiting, seats=self._seats, coming=self.coming, bots_in=deadline
            )
        self._changed.set()
