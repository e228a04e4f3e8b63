"""Leads each participant through a study. Nothing is shown as done before it is on disk."""

import asyncio
import secrets
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import numpy as np

from ai_economist_env.records import Record, save_record
from ai_economist_lab.play.game import Game
from ai_economist_lab.play.guards import digest, new_token
from ai_economist_lab.play.pacing import log, report_failure, run_episode
from ai_economist_lab.play.player import Deadline, Player
from ai_economist_lab.study import screens
from ai_economist_lab.study.design import Design
from ai_economist_lab.study.lobby import Lobby
from ai_economist_lab.study.people import Group, Participant, restore
from ai_economist_lab.study.store import FILE_NAME, Store, StoreError

T = TypeVar("T")

_CODE_LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"  # none that looks like another
_RETRY_SECONDS = 5


class Refusal(Exception):
    """A request that the study cannot grant, in words for whoever made it."""


class Study:
    """A `Host`. It begins the study in `store`, or goes on where that left off."""

    def __init__(self, design: Design, store: Store) -> None:
        self.design, self.config, self.store = design, design.config, store
        self.invitation: str = store.rows("SELECT invitation FROM study")[0]["invitation"]
        self.researcher_token = new_token()
        self.participants, self.groups = restore(store, self.config.title)
        self.lobby = Lobby(design.economy.workers.count, self.config.lobby.bots_after_seconds)
        self._by_digest = {person.token_digest: person for person in self.participants.values()}
        retired = store.rows("SELECT digest, reason FROM retired_tokens")
        self._retired: dict[str, str] = {row["digest"]: row["reason"] for row in retired}
        self._arrivals: dict[Group, asyncio.Event] = {}
        self._writer = ThreadPoolExecutor(1)  # so that no step waits for the disk
        self._registry = asyncio.Lock()
        for person in self.participants.values():
            if person.code:
                screens.show_done(person, self.config)
            elif person.reached == "survey":
                screens.show_survey(person, self.config)
            elif person.group is None and person.reached is None:
                screens.show_tutorial(person, design)
            elif person.group and person.group.finished:
                screens.show_break(person, person.group, design, button="Go on")

    def player_of(self, token: str) -> Participant | None:
        return self._by_digest.get(digest(token))

    def why_refused(self, token: str) -> str:
        return self._retired.get(digest(token), "unknown")

    def came_or_left(self, player: Player) -> None:
        if not isinstance(player, Participant):
            return
        if player.group is None:
            self.lobby.note(player)
        elif player.group in self._arrivals:
            self._arrivals[player.group].set()

    def ready(self, player: Player) -> None:
        if not isinstance(player, Participant):
            return
        if player.stage == "tutorial" and player.reached is None:
            self._reach(player, "lobby")
            self.lobby.note(player)
        elif player.stage == "break" and player.group and player.group.finished:
            self._reach(player, "survey")
            screens.show_survey(player, self.config)

    def _reach(self, person: Participant, stage: str) -> None:
        """Nobody waits for this change: to lose it costs them one screen again after a restart."""

        def keep() -> None:
            try:
                self.store.set_reached(person.number, stage)
            except StoreError as error:
                log.error("%s", error)

        person.reached = stage
        self._writer.submit(keep)

    async def join(self, label: str | None) -> str:
        """Enrol a participant, and return their token."""
        async with self._registry:
            people = self.participants.values()
            if len(people) >= self.config.lobby.max_participants:
                raise Refusal("The study is full.")
            if label and any(person.is_called(label) for person in people):
                raise Refusal("This ID has joined already. If you lost your page, ask for a link.")
            token = new_token()
            number = await self._write(self.store.add_participant, digest(token), label)
            person = Participant(self.config.title, number, label, digest(token))
            self.participants[number] = self._by_digest[person.token_digest] = person
        screens.show_tutorial(person, self.design)
        return token

    async def replace_token(self, number: int, reason: str = "replaced") -> str:
        """A new token for someone who lost theirs, or gave it up. The old one stops working."""
        if number not in self.participants:
            raise Refusal("There is no such participant.")
        person, token = self.participants[number], new_token()
        async with self._registry:
            await self._write(self.store.set_token, number, digest(token), reason)
            self._retired[person.token_digest] = reason
            del self._by_digest[person.token_digest]
            person.token_digest = digest(token)
            self._by_digest[person.token_digest] = person
        person.disconnect()
        self.came_or_left(person)
        return token

    async def finish(self, person: Participant, answers: Mapping[str, str]) -> None:
        """Keep the first survey that someone sends, and give them their code."""
        async with self._registry:
            if person.code is None:
                parts = ("".join(secrets.choice(_CODE_LETTERS) for _ in range(5)) for _ in range(2))
                code = "-".join(("GB", *parts))
                await self._write(self.store.finish, person.number, answers, code)
                person.code = code
                log.info("Participant %d finished", person.number)
        screens.show_done(person, self.config)

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                for group in self.groups.values():
                    if not group.finished:
                        tasks.create_task(self._lead(group))
                while True:
                    tasks.create_task(self._lead(await self._form_group()))
        finally:
            self._writer.shutdown()

    async def _form_group(self) -> Group:
        members = await self.lobby.next_group()
        number = len(self.groups) + 1
        # Groups with bots are analyzed apart, so they take their turns at the orders apart.
        seats = self.design.economy.workers.count
        alike = [(len(g.members) == seats) == (len(members) == seats) for g in self.groups.values()]
        plan = self.design.plan(number, turn=1 + sum(alike))
        group = self.groups[number] = Group(number, plan, members)
        for member in members:
            member.group = group
        await self._keep(self.store.add_group, number, group.plan, [m.number for m in members])
        log.info("Group %d formed, with %d of its seats taken by people", number, len(members))
        return group

    async def _lead(self, group: Group) -> None:
        arrival = self._arrivals[group] = asyncio.Event()
        rounds, pace = len(group.plan), self.config.pace
        while not group.finished:
            name = f"Round {group.rounds_played + 1} of {rounds}"
            while not any(member.connected for member in group.members):
                arrival.clear()
                await arrival.wait()
            start = Deadline(time.monotonic() + pace.break_seconds)
            self._show_break(group, next=name, starts_in=start)
            await asyncio.sleep(pace.break_seconds)
            if not any(member.connected for member in group.members):
                continue
            try:
                await self._play_round(group, name)
            except Exception as error:
                report_failure(f"Group {group.number}: {name}", error, group.members)
                return
            log.info("Group %d: %s is saved", group.number, name)
        self._show_break(group, button="Go on")

    async def _play_round(self, group: Group, name: str) -> None:
        planner, seed = group.plan[group.rounds_played]
        game, pace = Game(self.design.treatments[planner], seed), self.config.pace
        seats = [*group.members, *[None] * (self.design.economy.workers.count - len(group.members))]
        lateness = await run_episode(
            game,
            seats,
            pace.steps_per_second,
            subtitle=name,
            ready_seconds=pace.ready_seconds,
            stand_in_seconds=pace.stand_in_seconds,
        )
        outcome = game.outcome()
        episode = {
            "group_id": group.number,
            "round": group.rounds_played + 1,
            "planner": planner,
            "seed": seed,
            "productivity": outcome.productivity,
            "equality": outcome.equality,
            "inverse_income_utility": outcome.inverse_income_utility,
            "late_p99_ms": 1000 * float(np.percentile(lateness, 99)),
            "late_max_ms": 1000 * max(lateness),
        }
        rows = outcome.seat_rows([person.number if person else None for person in seats])
        await self._keep(
            lambda: self.store.add_episode({**episode, "record": _packed(outcome.record)}, rows)
        )
        group.count(episode, rows)

    def _show_break(self, group: Group, **onward: Any) -> None:
        for member in group.members:
            screens.show_break(member, group, self.design, **onward)

    async def _write(self, change: Callable[..., T], *arguments: Any) -> T:
        """Shielded, so that Ctrl-C lets a change that was asked for reach the disk."""
        loop = asyncio.get_running_loop()
        return await asyncio.shield(loop.run_in_executor(self._writer, change, *arguments))

    async def _keep(self, change: Callable[..., None], *arguments: Any) -> None:
        """Try until it works, so that a full disk delays a group but loses nothing."""
        while True:
            try:
                return await self._write(change, *arguments)
            except (StoreError, OSError) as error:
                log.error("%s; trying again in %d s", error, _RETRY_SECONDS)
                await asyncio.sleep(_RETRY_SECONDS)


def open_study(design: Design, folder: Path) -> Study:
    """Begin a study in `folder`, or go on with the one that is there."""
    if not (folder / FILE_NAME).exists():
        design.check_begins()
        return Study(design, Store.create(folder, design.terms()))
    store = Store(folder)
    design = design.continuing(store.terms(), folder)
    store.upgrade()
    store.set_config(design.config)
    return Study(design, store)


def _packed(record: Record) -> bytes:
    with TemporaryDirectory() as folder:
        path = Path(folder, "episode.npz")
        save_record(record, path)
        return path.read_bytes()
