"""One episode of the kernel's economy, played by people and bots, with its record."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ai_economist_env.gather_build.kernel.state import MOVES, NOOP
from ai_economist_env.records import Record, Recorder
from ai_economist_lab.play.treatment import Treatment

ACTIONS = ("build", *MOVES)  # that a person can take

_FROM_KERNEL = ("house_price", "houses", "labor", "tax_paid", "transfers")


@dataclass(frozen=True)
class SeatOutcome:
    house_price: float
    houses: int
    labor: float
    tax_paid: float
    transfers: float
    coin: float
    utility: float
    bonus: float
    active_steps: int
    away_steps: int
    bot_steps: int


@dataclass(frozen=True)
class Outcome:
    productivity: float
    equality: float
    inverse_income_utility: float
    seats: list[SeatOutcome]
    record: Record

    def seat_rows(self, participants: Sequence[int | None]) -> list[dict[str, Any]]:
        """Each seat's results, with the number of its person or None for a bot's seat."""
        pairs = zip(participants, self.seats, strict=True)
        return [{"participant_id": number, **asdict(seat)} for number, seat in pairs]


class Game:
    def __init__(self, treatment: Treatment, seed: int) -> None:
        self.worlds, self._bots, self._observation = treatment.start(seed)
        self.payment = treatment.payment
        self.steps = 0
        self._notes = {"planner": treatment.name, "seed": seed}
        self._recorder = Recorder(self.worlds)
        self._codes = {name: self.worlds.action_names.index(name) for name in ACTIONS}
        self._active, self._away, self._by_bot = np.zeros((3, self.worlds.num_workers), int)

    @property
    def ended(self) -> bool:
        return bool(self.worlds.buffers.ended[0])

    def step(
        self, actions: Sequence[str | None], bots: Sequence[bool], away: Sequence[bool]
    ) -> None:
        """By seat: the person's action if any, whether a bot acts instead, and who is not there."""
        codes = np.array([[self._codes[action] if action else NOOP for action in actions]])
        self._active += codes[0] != NOOP
        self._away += away
        self._by_bot += bots
        if any(bots):
            codes = np.where(bots, self._bots.act(self._observation), codes)
        self._observation = self.worlds.step(codes)[0]
        self._recorder.capture()
        self.steps += 1

    def bot_share(self, seat: int) -> float:
        """How much of the whole episode a bot has played in the seat so far."""
        return int(self._by_bot[seat]) / self.worlds.config.episode_length

    def bonus(self, seat: int, utility: float) -> float:
        """The bonus for ending with `utility`, if no bot plays the seat from now on."""
        return self.payment.episode_bonus(utility, 1 - self.bot_share(seat))

    def outcome(self) -> Outcome:
        record = self._recorder.record(**self._notes, bot_steps=self._by_bot.tolist())
        seats = [
            SeatOutcome(
                **{name: worker[name].item() for name in _FROM_KERNEL},
                coin=float(worker["coin"] + worker["escrow_coin"]),
                utility=self._utility(seat),
                bonus=self.bonus(seat, self._utility(seat)),
                active_steps=int(self._active[seat]),
                away_steps=int(self._away[seat]),
                bot_steps=int(self._by_bot[seat]),
            )
            for seat, worker in enumerate(self.worlds.state.workers[0])
        ]
        metrics = record.metrics()
        return Outcome(
            metrics["productivity"], metrics["equality"], metrics["inverse_income"], seats, record
        )

    def _utility(self, seat: int) -> float:
        worker = self.worlds.state.workers[0, seat]
        return float(worker["coin_utility"] - worker["labor"])
