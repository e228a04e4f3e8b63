"""One person among bots, for as many episodes as they like."""

import asyncio
import itertools
import secrets
from pathlib import Path
from typing import Any

from ai_economist_env.records import Record, save_record
from ai_economist_lab.play.game import Game
from ai_economist_lab.play.guards import digest, new_token
from ai_economist_lab.play.pacing import log, report_failure, run_episode
from ai_economist_lab.play.player import Player
from ai_economist_lab.play.screens import result_for, rules_for
from ai_economist_lab.play.treatment import Treatment, notes_on

_READY_SECONDS = 3.0


class Solo:
    """A `Host` that starts each episode when asked. They take the seeds from `seed` up."""

    def __init__(
        self, treatment: Treatment, steps_per_second: float, seed: int, records: Path | None = None
    ) -> None:
        self.token = new_token()
        self.notes = notes_on({treatment.name: treatment})
        self._treatment, self._steps_per_second = treatment, steps_per_second
        self._seed, self._records = seed, records
        self._player = Player("Gather and Build")
        self._wanted = asyncio.Event()
        self._common: dict[str, Any] = {"subtitle": f"Planner: {treatment.name}", "solo": True}
        self._rules = rules_for(treatment.economy, steps_per_second, treatment.payment)
        self._player.show("tutorial", **self._common, **self._rules)

    def player_of(self, token: str) -> Player | None:
        return self._player if secrets.compare_digest(digest(token), digest(self.token)) else None

    def why_refused(self, token: str) -> str:
        return "other-game"

    def came_or_left(self, player: Player) -> None:
        """Nothing waits for the page."""

    def ready(self, player: Player) -> None:
        if player.stage == "tutorial":
            player.show("ready", **self._common, **self._rules, notes=self.notes)
        elif player.stage in ("ready", "break"):
            self._wanted.set()

    async def run(self) -> None:
        player, treatment, pace = self._player, self._treatment, self._steps_per_second
        bots = [None] * (treatment.economy.workers.count - 1)
        seats = [player, *bots]
        for seed in itertools.count(self._seed):
            await self._wanted.wait()
            self._wanted.clear()
            try:
                game = Game(treatment, seed)
                await run_episode(game, seats, pace, ready_seconds=_READY_SECONDS, **self._common)
            except Exception as error:
                report_failure("The episode", error, seats)
                continue
            outcome = game.outcome()
            self._save(outcome.record)
            episode = {**vars(outcome), "length": game.steps}
            player.show(
                "break",
                **self._common,
                **treatment.payment.unit,
                heading="Time is up",
                result=result_for(0, episode, outcome.seat_rows([1, *bots]), treatment.payment),
                button="Play again",
            )

    def _save(self, record: Record) -> None:
        if self._records is None:
            return
        paths = (self._records / f"episode-{n}.npz" for n in itertools.count(1))
        path = next(path for path in paths if not path.exists())
        try:
            save_record(record, path)
            log.info("Saved %s", path)
        except OSError as error:
            log.error("%s was not saved: %s", path, error.strerror)
