"""A study's participants and groups, as the server holds them and the database restores them."""

import json
from collections import defaultdict
from dataclasses import dataclass, field

from ai_economist_lab.play.player import Player
from ai_economist_lab.study.store import Plan, Row, Store


class Participant(Player):
    def __init__(self, title: str, number: int, label: str | None, token_digest: str) -> None:
        super().__init__(title)
        self.number, self.label, self.token_digest = number, label, token_digest
        self.group: Group | None = None
        self.reached: str | None = None  # the lobby or the survey, once they chose to go on
        self.idle_rounds = 0  # in which they never acted
        self.code: str | None = None

    def is_called(self, label: str) -> bool:
        return label.casefold() == (self.label or "").casefold()


@dataclass(eq=False)
class Group:
    number: int
    plan: Plan
    members: list[Participant] = field(default_factory=list)  # by seat; bots have the other seats
    rounds_played: int = 0
    last_episode: Row = field(default_factory=dict)
    last_seats: list[Row] = field(default_factory=list)

    @property
    def finished(self) -> bool:
        return self.rounds_played == len(self.plan)

    def count(self, episode: Row, seats: list[Row]) -> None:
        """Take in a round that is on disk."""
        self.rounds_played += 1
        self.last_episode, self.last_seats = episode, seats
        for member, seat in zip(self.members, seats, strict=False):
            member.bonuses.append(seat["bonus"])
            member.idle_rounds += not seat["active_steps"]


def restore(store: Store, title: str) -> tuple[dict[int, Participant], dict[int, Group]]:
    """Everyone by number, and the groups, as of the last change that reached the disk."""
    group_rows, people_rows, episodes, seat_rows = store.snapshot(
        ("SELECT id, plan FROM groups",),
        ("SELECT * FROM participants ORDER BY seat, id",),
        ("SELECT id, group_id, productivity, equality FROM episodes ORDER BY round",),
        ("SELECT * FROM seats ORDER BY seat",),
    )
    groups = {row["id"]: Group(row["id"], json.loads(row["plan"])) for row in group_rows}
    people = {}
    for row in people_rows:
        person = people[row["id"]] = Participant(
            title, row["id"], row["label"], row["token_digest"]
        )
        person.code, person.group = row["code"], groups.get(row["group_id"])
        person.reached = row["reached"]
        if person.group:
            person.group.members.append(person)
    seats = defaultdict(list)
    for row in seat_rows:
        seats[row["episode_id"]].append(row)
    for row in episodes:
        groups[row["group_id"]].count(row, seats[row["id"]])
    return dict(sorted(people.items())), groups
