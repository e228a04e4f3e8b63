"""A study's participants and groups, as the server holds them and the database restores them."""

import json
from dataclasses import dataclass, field

from ai_economist_lab.play.player import Player
from ai_economist_lab.study.store import Plan, Store


class Participant(Player):
    def __init__(self, title: str, number: int, label: str | None, token_digest: str) -> None:
        super().__init__(title)
        self.number, self.label, self.token_digest = number, label, token_digest
        self.group: Group | None = None
        self.bonuses: list[float] = []  # of each finished episode
        self.code: str | None = None


@dataclass(eq=False)
class Group:
    number: int
    plan: Plan
    members: list[Participant] = field(default_factory=list)  # by seat; bots have the other seats
    rounds_played: int = 0

    @property
    def finished(self) -> bool:
        return self.rounds_played == len(self.plan)


def restore(store: Store, title: str) -> tuple[dict[int, Participant], dict[int, Group]]:
    """Everyone by number, and the groups, as of the last change that reached the disk."""
    group_rows, people_rows, played, bonuses = store.snapshot(
        ("SELECT id, plan FROM groups",),
        ("SELECT * FROM participants ORDER BY seat, id",),
        ("SELECT group_id, count(*) AS rounds FROM episodes GROUP BY group_id",),
        ("SELECT participant_id, bonus FROM seats WHERE participant_id ORDER BY episode_id",),
    )
    groups = {row["id"]: Group(row["id"], json.loads(row["plan"])) for row in group_rows}
    people = {}
    for row in people_rows:
        person = people[row["id"]] = Participant(
            title, row["id"], row["label"], row["token_digest"]
        )
        person.code, person.group = row["code"], groups.get(row["group_id"])
        if person.group:
            person.group.members.append(person)
    for row in played:
        groups[row["group_id"]].rounds_played = row["rounds"]
    for row in bonuses:
        people[row["participant_id"]].bonuses.append(row["bonus"])
    return dict(sorted(people.items())), groups
