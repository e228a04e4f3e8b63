"""One person among bots, for as many episodes as they like."""

import asyncio
import itertools
import secrets
from pathlib import Path

from ai_economist_env.records import Record, save_record
from ai_economist_lab.play.game import Game
from ai_economist_lab.play.guards import digest, new_token
from ai_economist_lab.play.pacing import log, report_failure, result_for, run_episode
from ai_economist_lab.play.player import Player
from ai_economist_lab.play.treatment import Treatment


class Solo:
    """A `Host` that starts when the page opens. Episodes take the seeds from `seed` up."""

    def __init__(
        self, treatment: Treatment, steps_per_second: float, seed: int, records: Path | None = None
    ) -> None:
        self.token = new_token()
        self._treatment, self._steps_per_second = treatment, steps_per_second
        self._seed, self._records = seed, records
        self._player = Player("Gather and Build")
        self._wanted = asyncio.Event()

    def player_of(self, token: str) -> Player | None:
        return self._player if secrets.compare_digest(digest(token), digest(self.token)) else None

    def came_or_left(self, player: Player) -> None:
        if player.stage is None:
            self._wanted.set()

    def ready(self, player: Player) -> None:
        if player.stage == "break":
            self._wanted.set()

    async def run(self) -> None:
        player, treatment = self._player, self._treatment
        seats = [player, *[None] * (treatment.economy.workers.count - 1)]
        subtitle = f"Planner: {treatment.name}"
        for seed in itertools.count(self._seed):
            await self._wanted.wait()
            self._wanted.clear()
            try:
                game = Game(treatment, seed)
                await run_episode(game, seats, self._steps_per_second, subtitle=subtitle)
            except Exception as error:
                report_failure("The episode", error, seats)
                continue
            outcome = game.outcome()
            self._save(outcome.record)
            player.show(
                "break",
                subtitle=subtitle,
                heading="Time is up",
                result=result_for(outcome, 0),
                currency=treatment.payment.currency,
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
