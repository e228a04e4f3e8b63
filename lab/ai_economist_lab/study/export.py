"""A study's data as tables, and as files."""

import json
from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from ai_economist_env.writing import write_atomic, write_csv
from ai_economist_lab.study.store import Row, Store

EXPORT_VERSION = 1

_EPISODES = """
    SELECT id AS episode, group_id AS "group", round, planner, seed, finished_at, productivity,
        equality, productivity * equality AS equality_times_productivity, inverse_income_utility,
        EXISTS (SELECT 1 FROM seats WHERE episode_id = id AND bot_steps > 0) AS has_bot,
        late_p99_ms, late_max_ms
    FROM episodes ORDER BY group_id, round"""
_SEATS = """
    SELECT id AS episode, group_id AS "group", round, planner, participant_id AS participant,
        seats.*
    FROM seats JOIN episodes ON episode_id = id ORDER BY group_id, round, seat"""
_PARTICIPANTS = """
    SELECT id AS participant, label AS id, group_id AS "group", joined_at, finished_at, code,
        answers
    FROM participants ORDER BY participants.id"""

_COLUMNS = {
    "episodes": "episode group round planner seed finished_at productivity equality "
    "equality_times_productivity inverse_income_utility has_bot late_p99_ms late_max_ms",
    "players": "episode group round planner seat participant house_price houses coin labor utility "
    "tax_paid transfers bonus active_steps away_steps bot_steps",
    "bonuses": "participant id group joined_at finished_at code episodes base bonus total currency",
    "survey": "participant id group",
}


class Table(NamedTuple):
    columns: list[str]
    rows: list[Row]


def read_tables(store: Store) -> dict[str, Table]:
    """`episodes`, `players`, `bonuses` and `survey`, all as of one moment."""
    config = store.terms().config
    episodes, seats, people = store.snapshot((_EPISODES,), (_SEATS,), (_PARTICIPANTS,))
    earned = defaultdict(list)
    for seat in seats:
        earned[seat["participant"]].append(seat["bonus"])

    def pay(person: Row) -> Row:
        bonuses = earned[person["participant"]]
        base = config.payment.base if person["code"] else 0.0
        bonus = config.payment.total_bonus(bonuses)
        amounts = {"base": base, "bonus": bonus, "total": round(base + bonus, 2)}
        return {**person, **amounts, "episodes": len(bonuses), "currency": config.payment.currency}

    rows = {
        "episodes": episodes,
        "players": seats,
        "bonuses": [pay(person) for person in people],
        "survey": [person | json.loads(person["answers"]) for person in people if person["code"]],
    }
    columns = {name: names.split() for name, names in _COLUMNS.items()}
    columns["survey"] += config.survey
    return {name: Table(columns[name], rows[name]) for name in rows}


def save_table(table: Table, path: Path) -> Path:
    write_csv(path, table.columns, ([row[name] for name in table.columns] for row in table.rows))
    return path


def export_study(store: Store, folder: Path) -> dict[str, int]:
    """Write the tables, the settings and every episode's record. Returns each table's length."""
    tables, terms = read_tables(store), store.terms()
    for name, table in tables.items():
        save_table(table, folder / f"{name}.csv")
    for episode in tables["episodes"].rows:
        [row] = store.rows("SELECT record FROM episodes WHERE id = ?", episode["episode"])
        name = f"episode-{episode['episode']:d}.npz"
        write_atomic(folder / "records" / name, row["record"])
    settings = {**asdict(terms), "config": terms.config.model_dump(mode="json")}
    write_atomic(
        folder / "study.json", json.dumps({"version": EXPORT_VERSION, **settings}, indent=2)
    )
    return {name: len(table.rows) for name, table in tables.items()}
