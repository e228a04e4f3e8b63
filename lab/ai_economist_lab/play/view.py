"""What a player's page is told about a running episode."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ai_economist_env.core.arrays import Array
from ai_economist_env.gather_build.kernel.state import BUILD, SOURCE, STOCK, STONE, WATER, WOOD
from ai_economist_env.tax.schedule import TaxSchedule
from ai_economist_env.tax.timetable import Timetable
from ai_economist_lab.play.advice import MOST_ADVISED, profitable_houses, tax_and_rate
from ai_economist_lab.play.game import Game
from ai_economist_lab.play.periods import is_taxed
from ai_economist_lab.play.settling import settled_utilities

Message = dict[str, Any]


def _symbols() -> Array:
    """The character of each set of a cell's bits. A house is its owner's digit instead."""
    bits = np.arange(256)
    table = np.full(256, ord("."), np.uint8)
    table[bits & WATER > 0] = ord("@")
    for resource, letter in ((STONE, "S"), (WOOD, "W")):
        table[bits & SOURCE << resource > 0] = ord(letter.lower())
        table[bits & STOCK << resource > 0] = ord(letter)
    return table


_SYMBOLS = _symbols()


class View:
    """Everyone sees the whole map and the rates, but only their own holdings and skill."""

    def __init__(
        self, game: Game, earlier_bonuses: Mapping[int, Sequence[float]] | None = None
    ) -> None:
        """`earlier_bonuses`, by seat, count toward the cap."""
        self._game, self._earlier = game, earlier_bonuses or {}
        self._workers = game.worlds.state.workers[0]
        self._coin: list[float] = self._total_coin()
        self._changes: list[Message] = [{"change": 0.0} for _ in self._coin]
        self._advice: dict[int, int] = {}
        self._settled: list[float] = []
        self._reckoned_for: object = None

    def setting(self, seat: int) -> Message:
        """What stays the same for the whole episode."""
        game, config = self._game, self._game.worlds.config
        return {
            "seat": seat,
            "seats": config.workers.count,
            "height": len(game.worlds.layout),
            "width": len(game.worlds.layout[0]),
            "episode_length": config.episode_length,
            "period": config.tax.period,
            "cutoffs": config.tax.cutoffs,
            "house_price": float(self._workers["house_price"][seat]),
            **game.payment.unit,
            "most_advised": MOST_ADVISED,
        }

    def frames(self, seats: list[int], bots: list[bool]) -> list[Message]:
        """One for each of `seats`, complete in itself. Call it once after every step."""
        worlds, steps = self._game.worlds, self._game.steps
        taxed = is_taxed(worlds.config, steps)
        known = self._rates() if taxed else None
        rates = known or [0.0] * len(worlds.config.tax.cutoffs)
        self._note_changes()
        labor = self._workers["labor"].tolist()
        situation = (self._coin, labor, rates, steps // worlds.config.tax.period)
        if situation != self._reckoned_for:
            self._reckoned_for = situation
            self._advice = {seat: profitable_houses(worlds, seat, rates) for seat in seats}
            self._settled = settled_utilities(worlds, steps)
        public = {
            "type": "frame",
            "step": steps,
            "cells": self._cells(),
            "positions": self._workers[["row", "column"]].tolist(),
            "bots": bots,
            "rates": rates,
            "tax": "due" if known else "undecided" if taxed else "none",
        }
        return [{**public, "me": self._private(seat, rates, taxed)} for seat in seats]

    def _rates(self) -> list[float] | None:
        """Those of the running period. A planner that reacts has set none before step 1."""
        worlds, steps = self._game.worlds, self._game.steps
        planner, config = worlds.planner, worlds.config
        if isinstance(planner, Timetable):
            planner = planner.schedules[min(steps, config.episode_length - 1) // config.tax.period]
        if isinstance(planner, TaxSchedule):
            return list(planner.rates.tolist())
        return list(worlds.state.rates[0].tolist()) if steps else None

    def _total_coin(self) -> list[float]:
        return list((self._workers["coin"] + self._workers["escrow_coin"]).tolist())

    def _note_changes(self) -> None:
        before, self._coin = self._coin, self._total_coin()
        taxed = bool(self._game.worlds.buffers.taxed[0])
        for seat, (old, new) in enumerate(zip(before, self._coin, strict=True)):
            if new != old:
                step = self._game.steps
                self._changes[seat] = {"change": new - old, "taxed": taxed, "changed_at": step}

    def _cells(self) -> str:
        worlds = self._game.worlds
        border = int(worlds.rules.constants["border"][0])
        inside = (0, slice(border, -border), slice(border, -border))
        owner = worlds.state.owner[inside]
        symbols = np.where(owner < 0, _SYMBOLS[worlds.state.cells[inside]], ord("0") + owner)
        return symbols.astype(np.uint8).tobytes().decode()

    def _private(self, seat: int, rates: list[float], taxed: bool) -> Message:
        worker, worlds = self._workers[seat], self._game.worlds
        cutoffs = worlds.config.tax.cutoffs
        income = self._coin[seat] - float(worker["period_start_coin"])
        held = worker["held"].tolist()
        payment, earlier = self._game.payment, self._earlier.get(seat, ())
        bonus = self._game.bonus(seat, self._settled[seat])
        return {
            "coin": self._coin[seat],
            "wood": held[WOOD],
            "stone": held[STONE],
            "houses": int(worker["houses"]),
            "can_build": bool(worlds.buffers.legal[0, seat, BUILD]),
            "bonus": payment.paid_for(bonus, earlier),
            "capped": payment.is_capped([*earlier, bonus]),
            "bot_share": self._game.bot_share(seat),
            "income": income,
            "bracket": bisect_right(cutoffs, income) - 1,
            "rate": tax_and_rate(cutoffs, rates, income)[1],
            "profitable": self._advice[seat],
            "tax_owed": float(worker["tax_owed"]) if taxed else 0.0,
            **{name: float(worker[name]) for name in ("last_tax", "last_transfer")},
            **self._changes[seat],
        }
