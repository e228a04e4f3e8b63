"""A study's data as tables, and as files."""

import json
from collections import defaultdict
from pathlib import Path

from ai_economist_env.reading.writing import write_atomic
from ai_economist_lab.files import mark_encoding, remove_others
from ai_economist_lab.study.store import Row, Store
from ai_economist_lab.tables import Table

EXPORT_VERSION = 1
NEVER_ACTED = "never acted"

_EPISODES = """
    SELECT id AS episode, group_id AS "group", round, planner, seed, finished_at, productivity,
        equality, productivity * equality AS equality_times_productivity, inverse_income_utility,
        EXISTS (SELECT 1 FROM seats WHERE episode_id = id AND bot_steps > 0) AS has_bot,
        late_p99_ms, late_max_ms,
        EXISTS (SELECT 1 FROM seats WHERE episode_id = id AND participant_id AND NOT active_steps)
            AS has_idle,
        (SELECT sum(tax_paid) FROM seats WHERE episode_id = id) AS tax_collected
    FROM episodes ORDER BY group_id, round"""
_SEATS = """
    SELECT id AS episode, group_id AS "group", round, planner, participant_id AS participant,
        seats.*, participant_id IS NOT NULL AND active_steps = 0 AS idle
    FROM seats JOIN episodes ON episode_id = id ORDER BY group_id, round, seat"""
_PARTICIPANTS = """
    SELECT id AS participant, label AS id, group_id AS "group", joined_at, finished_at, code,
        answers
    FROM participants ORDER BY participants.id"""

_COLUMNS = {
    "episodes": "episode group round planner seed finished_at productivity equality "
    "equality_times_productivity inverse_income_utility has_bot late_p99_ms late_max_ms "
    "has_idle tax_collected",
    "players": "episode group round planner seat participant house_price houses coin labor utility "
    "tax_paid transfers bonus active_steps away_steps bot_steps idle bonus_paid",
    "bonuses": "participant id group joined_at finished_at code episodes base bonus total currency "
    "idle_episodes",
    "survey": "participant id group",
}


def read_tables(store: Store) -> dict[str, Table]:
    """`episodes`, `players`, `bonuses` and `survey`, all as of one moment."""
    config = store.terms().config
    episodes, seats, people = store.snapshot((_EPISODES,), (_SEATS,), (_PARTICIPANTS,))
    payment = config.payment
    earned: dict[int, list[float]] = defaultdict(list)
    idle: dict[int, int] = defaultdict(int)
    for seat in seats:
        seat["bonus_paid"] = payment.paid_for(seat["bonus"], earned[seat["participant"]])
        earned[seat["participant"]].append(seat["bonus"])
        idle[seat["participant"]] += seat["idle"]
    for person in people:
        bonuses = earned[person["participant"]]
        base = payment.rounded(payment.base if person["code"] else 0.0)
        bonus = payment.total_bonus(bonuses)
        person |= {"base": base, "bonus": bonus, "total": payment.rounded(base + bonus)}
        person |= {"episodes": len(bonuses), "idle_episodes": idle[person["participant"]]}
        person["currency"] = payment.currency

    rows = {
        "episodes": episodes,
        "players": seats,
        "bonuses": people,
        "survey": [_answered(person) for person in people if person["code"]],
    }
    columns = {name: names.split() for name, names in _COLUMNS.items()}
    columns["survey"] += [*config.survey, NEVER_ACTED]
    return {
        name: Table(name, "", dict.fromkeys(keys, ""), [[r[k] for k in keys] for r in rows[name]])
        for name, keys in columns.items()
    }


def _answered(person: Row) -> Row:
    """A question may have any name but the first three columns', so the mark's has a space."""
    never_acted = 0 < person["episodes"] == person["idle_episodes"]
    return {**person, **json.loads(person["answers"]), NEVER_ACTED: int(never_acted)}


def save_table(table: Table, folder: Path) -> Path:
    table.save(folder)
    mark_encoding(path := folder / f"{table.name}.csv")
    return path


def export_study(store: Store, folder: Path) -> dict[str, int]:
    """Write the tables, the settings and every episode's record. Returns each table's length."""
    tables, terms = read_tables(store), store.terms()
    for table in tables.values():
        save_table(table, folder)
    numbers = (row["episode"] for row in tables["episodes"].records())
    names = {number: f"episode-{number:d}.npz" for number in numbers}
    for number, name in names.items():
        [row] = store.rows("SELECT record FROM episodes WHERE id = ?", number)
        write_atomic(folder / "records" / name, row["record"])
    remove_others(folder / "records", r"episode-\d+\.npz", names.values())
    settings = {"version": EXPORT_VERSION, **terms.as_json()}
    write_atomic(folder / "study.json", json.dumps(settings, indent=2))
    return {name: len(table.rows) for name, table in tables.items()}
